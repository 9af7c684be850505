"""The starts of the search that `repair` and `circuit` share, as they stand in a checkpoint."""

from sidbsim.building.search import Standing, Tally
from sidbsim.commands.repair.record import miss_record, repair_record
from sidbsim.formats.records.json_result import Record
from sidbsim.formats.restoring.building import stored_miss, stored_repair


def starts_record(tally: Tally) -> list[Record]:
    return [
        {
            "number": each.number,
            "done": each.is_done,
            "best": each.best and repair_record(each.best),
            "nearest": each.nearest and miss_record(each.nearest),
        }
        for each in list(tally.standings.values())
    ]


def restore_starts(records: list[Record], tally: Tally) -> None:
    for each in records:
        best, nearest = (
            each["best"] and stored_repair(each["best"]),
            each["nearest"] and stored_miss(each["nearest"]),
        )
        tally.add(Standing(int(each["number"]), best, nearest, bool(each["done"])))
