"""Chooses the output that a plan calls for."""

from sidbsim.batch.outputs.single import FolderOutput, Output, TableOutput
from sidbsim.batch.plan import Plan
from sidbsim.batch.worker import Worker
from sidbsim.formats.writers import TEX


def open_output(worker: Worker, plan: Plan, resume: bool) -> Output:
    if plan.form.alone:
        return FolderOutput(worker, plan, resume) if plan.is_folder else Output(worker, plan, resume)
    if plan.form.format == TEX:
        return TableOutput(worker, plan, resume)
    # Only a batch pays for these imports.
    from sidbsim.batch.outputs.stream import StreamOutput
    from sidbsim.batch.outputs.tree import TreeOutput

    return TreeOutput(worker, plan, resume) if plan.form.own_file else StreamOutput(worker, plan, resume)
