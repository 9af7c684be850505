"""fiction reads netlists that are not quite Verilog. These functions make Verilog of them, line for line."""

import re

from sidbsim.formats.logic import includes

_COMMENT_OR_STRING = rf'{includes.COMMENT}|"[^"\n]*"'


def with_numbers_escaped(text: str) -> str:
    r"""fiction's netlists use numbers as names, which Verilog allows only after a backslash.

    >>> print(with_numbers_escaped("input 1, 2; assign y = ~1 | 2 & 1'b1;"))
    input \1 , \2 ; assign y = ~\1  | \2  & 1'b1;
    """
    code = re.sub(_COMMENT_OR_STRING, " ", text, flags=re.DOTALL)
    declared = re.findall(r"\b(?:input|output|wire)\s([^;=()\[\]{}]*)[;)]", code)
    items = [item.strip() for names in declared for item in names.split(",")]
    numbers = {item for item in items if re.fullmatch(r"\d\w*", item)}
    if not numbers:
        return text
    # The first alternatives skip everything that may contain digits without being a name.
    token = rf"{_COMMENT_OR_STRING}|`timescale[^\n]*|\\\S+|\[[^\]]*\]|\d*\s*'\w+|[\w$]+"
    return re.sub(
        token, lambda match: f"\\{match[0]} " if match[0] in numbers else match[0], text, flags=re.DOTALL
    )


def with_header_from_declarations(text: str) -> str | None:
    """Rewrites a module's header from its declarations, since fiction ignores the header's list of ports.

    Gives None unless the text is one module with such a list.

    >>> print(with_header_from_declarations("module m(p, q); input [1:0] a; output y; endmodule"))
    module m(a, y); input [1:0] a; output y; endmodule
    """
    code = re.sub(_COMMENT_OR_STRING, lambda match: " " * len(match[0]), text, flags=re.DOTALL)
    headers = list(re.finditer(r"\bmodule\s+[^\s(]+\s*\(([^()]*)\)", code))
    if len(headers) != 1 or len(re.findall(r"\bmodule\b", code)) != 1:
        return None
    start, end = headers[0].span(1)
    declarations = list(re.finditer(r"\b(?:input|output|inout)\b([^;]*);", code))
    if not declarations or declarations[0].start() < end:
        return None
    items = [item.strip() for match in declarations for item in match[1].split(",") if item.strip()]
    names = [item.split()[-1] + " " if "\\" in item else re.split(r"[\s\]]", item)[-1] for item in items]
    return text[:start] + ", ".join(names) + "\n" * text.count("\n", start, end) + text[end:]
