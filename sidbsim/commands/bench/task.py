"""Engines side by side, summed over all inputs."""

from dataclasses import dataclass

from sidbsim.batch.jobs import JOB_ERRORS, Job
from sidbsim.batch.task import Task
from sidbsim.bench import groups, measure
from sidbsim.errors import SidbsimError
from sidbsim.formats.records.declaration import Record
from sidbsim.model.layout import Layout
from sidbsim.model.parameters import Parameters
from sidbsim.running.resources import Resources


@dataclass(frozen=True)
class BenchTask(Task[groups.Timings]):
    options: measure.BenchOptions

    formats, takes = ("table", "csv", "json", "tex"), "all"

    def answer(self, job: Job, resources: Resources) -> groups.Timings:
        jobs, quiet = [(each, each.load()) for each in (job, *job.others)], Resources(resources.threads)
        # Run each engine once first, so that no engine's time includes its import.
        measure.compare(Layout([(0, 0, 0), (2, 0, 0)]), Parameters(), self.options, quiet)
        comparisons = []
        for each, problem in jobs:
            try:
                comparisons.append(measure.compare(*problem, self.options, quiet))
            except JOB_ERRORS as error:
                raise SidbsimError(each._replace(others=()).explain(error)) from None
            if resources.progress:
                resources.progress(len(comparisons) / len(jobs))
        return groups.Timings(
            [*groups.group_by(comparisons, self.options.by), groups.summed("sum", comparisons)],
            self.options,
            list(dict.fromkeys(parameters for _, (_, parameters) in jobs)),
            resources.workers,
            sum(comparison.cross_checked for comparison in comparisons),
            [line for comparison in comparisons for line in comparison.disagreements],
            {engine: measure.kernel_of(engine) for engine in self.options.contestants},
        )

    def summarise(self, report: groups.Timings) -> Record:
        return {"complete": True, "failed": bool(report.disagreements)}
