"""How large a logic file may be. A truth table doubles with each input, so reading has limits of its own."""

from sidbsim.errors import InputError, TooLargeError

MAX_BYTES = 1 << 20
MAX_INPUTS, MAX_OUTPUTS, MAX_GATES = 16, 64, 50_000


def check_bytes(name: str, count: int) -> None:
    if count > MAX_BYTES:
        raise TooLargeError(
            f"{name}: larger than the limit of {MAX_BYTES >> 20} MB for a circuit's logic. Build it in parts."
        )


def check_pin_counts(name: str, input_count: int, output_count: int) -> None:
    for pins, count, limit in (("inputs", input_count, MAX_INPUTS), ("outputs", output_count, MAX_OUTPUTS)):
        if not count:
            raise InputError(f"{name}: it has no {pins}. Declare at least one input and one output.")
        if count > limit:
            raise TooLargeError(
                f"{name}: it has {count:,} {pins}; a logic file may have {limit}. Build it in parts."
            )


def check_gate_count(name: str, count: int) -> None:
    if count > MAX_GATES:
        raise TooLargeError(
            f"{name}: it has more than the limit of {MAX_GATES:,} gates for a logic file. Build it in parts."
        )
