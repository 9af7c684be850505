"""What a file has stored."""

from collections.abc import Sequence
from dataclasses import dataclass

from sidbsim import registry
from sidbsim.batch.jobs import Job
from sidbsim.batch.task import Task
from sidbsim.commands.show import conversion
from sidbsim.commands.show.contents import Stored, only_item
from sidbsim.errors import InputError
from sidbsim.formats import layout_files, site_list, stored, surface_array, writers
from sidbsim.formats.io.packing import unpacked
from sidbsim.formats.records import seals
from sidbsim.formats.records.csv_rows import record_of_row
from sidbsim.formats.records.declaration import Record, encode
from sidbsim.formats.records.kinds import kind_of
from sidbsim.formats.siqad import plain_design
from sidbsim.formats.storage import RECORD_FORMATS, restore, storage_of
from sidbsim.formats.writers import Form
from sidbsim.model.layout import Layout
from sidbsim.model.result import Result
from sidbsim.running.resources import Resources


@dataclass(frozen=True)
class ShowTask(Task[Stored]):
    is_converted_or_drawn: bool  # A batch is then taken as one table.
    details: writers.Details

    formats, takes = ("table", *writers.SUFFIXES, "tex"), "file"

    def answer(self, job: Job, resources: Resources) -> Stored:
        data, name = unpacked(job.source.read(), job.name), job.name
        if surface_array.is_array(data) or site_list.is_a_design(data, name):
            return Stored(name, [layout_files.parse(data, name)], [])
        records = stored.json_records(data, name) or []
        if self._is_a_table(records):
            data = conversion.as_csv(records, name, self.details)
        elif records:
            items = [restore(record, name) for record in records]
            seal = str(records[0].get("fingerprint") or "")
            is_intact = seal and seals.is_intact(data, seals.fingerprint_in(seal))
            return self._checked(Stored(name, items, records, seal if is_intact else None))
        return self._checked(Stored(name, list(stored.read(data, name)), records))

    def _is_a_table(self, records: list[Record]) -> bool:
        if any(kind_of(record) in ("csv_row", "design_line") for record in records):
            return True
        return len(records) > 1 and self.is_converted_or_drawn

    def _checked(self, found: Stored) -> Stored:
        state, items = self.details.state, found.items
        for index, item in enumerate(items):
            if isinstance(item, Result) and state > max(1, len(item.energies)):
                items[index] = InputError(
                    f"{found.name}: has {len(item.energies):,} states, so there is no --state {state}."
                )
        if len(items) == 1 and isinstance(items[0], InputError):
            raise items[0]
        return found

    def warnings(self, report: Stored, form: Form) -> Sequence[str]:
        first = report.items[0]
        own = [message for item in report.items for message in getattr(item, "warnings", ())]
        return own + (writers.surprises(first, form.format) if isinstance(first, Result) else [])

    def summarise(self, report: Stored) -> Record:
        return {"complete": True, "failed": any(isinstance(item, InputError) for item in report.items)}

    def render(self, report: Stored, form: Form, fingerprint: str | None) -> bytes:
        data = self._converted(report, form)
        # The old checksum is dropped, and the driver adds one for the new bytes.
        return data.replace(report.seal.encode(), str(report._fingerprint).encode()) if report.seal else data

    def _converted(self, report: Stored, form: Form) -> bytes:
        item, format = only_item(report), form.format
        if isinstance(item, Result):
            return writers.render(item, form)
        if isinstance(item, Layout):
            return _converted_layout(item, report.records, format)
        if format not in RECORD_FORMATS:
            raise InputError(
                f"It holds no single list of states, so it converts to json, jsonl or csv, not {format}."
            )
        records = report.records
        if isinstance(item, stored.Rows):
            records = records or list(map(record_of_row, item.rows))
        elif format == "csv":
            storage = storage_of(registry.command_of(item))
            if kind_of(records[0]) not in storage.csv_rows:
                return storage.render(item, form, records[0].get("fingerprint"))
        return (
            conversion.as_csv(records, report.name, self.details)
            if format == "csv"
            else _as_json(records, format)
        )


def _converted_layout(layout: Layout, records: list[Record], format: str) -> bytes:
    """Only a layout stored as JSON is converted.

    With a design file, the user expected it to hold a result.
    """
    if records and format == "sqd":
        return plain_design.design_file(layout)
    if records and format in ("json", "jsonl"):
        return _as_json(records, format)
    raise InputError("holds no stored result. Add one with `sidbsim run --in-place`.")


def _as_json(records: list[Record], format: str) -> bytes:
    """Stored records are passed on unchanged, so that nothing is lost or inferred."""
    if format == "json" and len(records) > 1:
        raise InputError("It holds several records, and json only one. Use jsonl or csv.")
    return b"".join(map(encode, records))
