"""Which layout computes a function."""

import contextlib
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from sidbsim.batch.jobs import JOB_ERRORS, Job
from sidbsim.batch.task import Form, Task
from sidbsim.building.circuit import CircuitOptions, find_circuit
from sidbsim.building.circuit_report import CircuitReport
from sidbsim.building.logic.sources import LogicSource, source_of
from sidbsim.commands.circuit import design_file as built_design
from sidbsim.commands.circuit import record as circuit_records
from sidbsim.commands.circuit.checkpoint import CircuitCheckpoint, circuit_fingerprint
from sidbsim.formats.checkpoints import storage
from sidbsim.formats.logic.includes import find_includes
from sidbsim.formats.logic.logic_files import read_logic
from sidbsim.formats.logic.source_text import source_text
from sidbsim.formats.records.csv_checksum import FINGERPRINT_DIGITS
from sidbsim.formats.records.json_result import Record
from sidbsim.formats.records.seals import ALIKE_DIGITS
from sidbsim.gates.formulas import Formulas
from sidbsim.gates.gate import GATE_BASE
from sidbsim.model.parameters import Parameters
from sidbsim.running.resources import Resources

if TYPE_CHECKING:
    pass


@dataclass(frozen=True)
class CircuitTask(Task[CircuitReport]):
    options: CircuitOptions
    formulas: Formulas | None  # Without them, the job's file has the function.
    # Neither field bears on the output.
    checkpoint: str | None = field(default=None, repr=False)
    resume: bool = field(default=False, repr=False)

    formats, columns = ("table", "json", "jsonl", "csv", "sqd"), circuit_records.COLUMNS
    takes, keeps_partial, resumes_alone, has_page = "file", True, True, True
    writes_pins = True

    @property
    def timeout(self) -> float | None:
        return self.options.timeout

    def answer(self, job: Job, resources: Resources) -> CircuitReport:
        def read(limited: Resources) -> LogicSource:
            return (
                source_of(self.formulas)
                if self.formulas
                else read_logic(job.source.read(), job.name, limited)
            )

        stored = (
            CircuitCheckpoint(self.checkpoint, self._fingerprint(job), self.resume)
            if self.checkpoint
            else None
        )
        report = find_circuit(read, _parameters(job), self.options, resources, stored)
        return (
            replace(report, _fingerprint=self.finish_mark(job))
            if report.complete and report.layout
            else report
        )

    def _fingerprint(self, job: Job) -> str:
        logic = repr(self.formulas).encode() if self.formulas else job.source.read()
        if not self.formulas:
            logic += "".join(find_includes(source_text(logic, job.name), job.name).values()).encode()
        return circuit_fingerprint(logic, _parameters(job), self.options)

    def finish_mark(self, job: Job) -> str | None:
        with contextlib.suppress(*JOB_ERRORS):  # `answer` will report it.
            # Jobs that differ only in --improve share the first digits, and so are known to be alike.
            improve = storage.digest(float(self.options.improve))
            return (self._fingerprint(job)[:ALIKE_DIGITS] + improve)[:FINGERPRINT_DIGITS]
        return None

    def render(self, report: CircuitReport, form: Form, fingerprint: str | None) -> bytes:
        if form.format == "sqd":
            return built_design.design_file(report, report._fingerprint)
        return circuit_records.render(report, form.format)

    def render_pins(self, report: CircuitReport) -> bytes:
        return built_design.pins_beside(report)

    def summarise(self, report: CircuitReport) -> Record:
        return {"complete": report.complete, "built": report.layout is not None}


def _parameters(job: Job) -> Parameters:
    return replace(Parameters(base=GATE_BASE), **job.point)
