"""What a file has stored."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from sidbsim.batch.jobs import Job
from sidbsim.batch.task import Form, Task
from sidbsim.errors import InputError
from sidbsim.formats import stored, writers
from sidbsim.formats.records.json_result import Record
from sidbsim.layout import Layout
from sidbsim.result import Result
from sidbsim.running.resources import Resources

if TYPE_CHECKING:
    from sidbsim.plots.pictures import Figure

Stored = list[Result | Layout | stored.Rows | InputError]


@dataclass(frozen=True)
class ShowTask(Task[Stored]):
    details: writers.Details

    formats, takes = ("table", *writers.SUFFIXES), "file"

    def answer(self, job: Job, resources: Resources) -> Stored:
        items, state = list(stored.read(job.source.read(), job.name)), self.details.state
        for index, item in enumerate(items):
            if isinstance(item, Result) and state > max(1, len(item.energies)):
                count = len(item.energies)
                items[index] = InputError(
                    f"{job.name}: has {count:,} states, so there is no --state {state}."
                )
        if len(items) == 1 and isinstance(items[0], InputError):
            raise items[0]
        return items

    def warnings(self, report: Stored, form: Form) -> Sequence[str]:
        own = [message for item in report for message in getattr(item, "warnings", ())]
        return own + (writers.surprises(report[0], form.format) if isinstance(report[0], Result) else [])

    def summarise(self, report: Stored) -> Record:
        return {"complete": True, "failed": any(isinstance(item, InputError) for item in report)}

    def render(self, report: Stored, form: Form, fingerprint: str | None) -> bytes:
        if not isinstance(item := _only(report), Result):
            raise InputError("holds no stored result. Add one with `sidbsim run --in-place`.")
        return writers.render(item, form.format, self.details)

    def draw(self, report: Stored) -> "Figure":
        from sidbsim.plots import states

        item = _only(report)
        return (
            states.draw_result(item, self.details.state - 1)
            if isinstance(item, Result)
            else states.draw_layout(item)
        )


def _only(report: Stored) -> Result | Layout:
    if isinstance(report[0], stored.Rows):
        raise InputError("A CSV holds no positions, so it cannot be drawn or converted. Use JSON for that.")
    if len(report) > 1 or isinstance(report[0], InputError):
        raise InputError(
            "It holds several results, and only one can be drawn or converted. "
            "Pipe one line to `sidbsim show -`."
        )
    return report[0]
