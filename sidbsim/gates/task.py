"""Checking gates in a batch."""

from dataclasses import dataclass
from typing import Any

from sidbsim.batch.jobs import Job
from sidbsim.batch.tasks import Row, Task
from sidbsim.formats.json_result import Record
from sidbsim.gates import records
from sidbsim.gates.check import check_gate


@dataclass(frozen=True)
class CheckTask(Task):
    columns = records.REPORT_COLUMNS

    def perform(self, job: Job, options: dict[str, Any]) -> Row:
        layout, parameters = job.load(self.potentials)
        record = records.report_record(check_gate(layout, parameters=parameters, **options))
        record["fingerprint"] = job.fingerprint
        data = b"" if self.format == "table" else records.render_report(record, self.format, self.own_files)
        return Row(data, self.summarise_record(record))

    def summarise_record(self, record: Record) -> Record:
        return records.report_row(record)
