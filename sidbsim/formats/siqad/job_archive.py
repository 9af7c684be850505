"""The job archive (.sqjx.zip) that SiQAD's "Import Past Results" opens."""

import io
import os
import zipfile
import zlib

from lxml import etree

from sidbsim.errors import InputError
from sidbsim.formats.io import files
from sidbsim.formats.io.text import printable
from sidbsim.formats.siqad import sim_out, sqd_output
from sidbsim.formats.siqad.xml_input import Document, text_of
from sidbsim.formats.siqad.xml_output import add, serialise, xml_safe
from sidbsim.model.result import Result, caveat_words, lowest_states, notes_on

STEP, PROBLEM, RESULT = "step_0", "step_0/sim_problem_0.xml", "step_0/sim_result_0.xml"
NO_STATE = "No valid state was found. SiQAD then draws every dot neutral, which is not a result."


def archive(result: Result, extra: dict[str, object]) -> bytes:
    manifest = etree.Element("simjob")
    # The name is all that the GUI shows, so it carries the caveats.
    flaws = caveat_words(result.exact, result.complete, result.truncated)
    if not len(result.energies):
        flaws.append("no_valid_state")
    if result.free_energy:
        flaws.insert(0, "free_energy")
    if result._pattern:
        flaws.insert(0, f"pattern_{result._pattern.inputs}")
    name = os.path.splitext(os.path.basename(result.layout.file or "layout"))[0]
    add(manifest, "name", "_".join([xml_safe(name), *flaws]))
    add(manifest, "state", "FinishedNormally")
    step = add(add(manifest, "job_steps"), "job_step")
    for tag, text in (
        ("placement", 0),
        ("step_dir", STEP),
        ("problem_path", PROBLEM),
        ("result_path", RESULT),
    ):
        add(step, tag, text)
    etree.indent(manifest)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as zipped:
        zipped.comment = str(extra.get("fingerprint", "")).encode()
        zipped.writestr("manifest.xml", serialise(manifest))
        zipped.writestr(
            PROBLEM, serialise(sqd_output.new_design(result.layout, result.parameters, with_tags=False))
        )
        zipped.writestr(RESULT, sim_out.result_file(result, extra))
        found = f"{len(result.energies):,} valid states listed." if len(result.energies) else NO_STATE
        found = printable(" ".join([found, *notes_on(result)]))
        problems = [*result.warnings, *result.caveats, *surprises(result)]
        zipped.writestr(
            f"{STEP}/runtime_stdout.log", f"sidbsim {result.engine}: {result.parameters}\n{found}\n"
        )
        zipped.writestr(
            f"{STEP}/runtime_stderr.log", "".join(f"Warning: {printable(line)}\n" for line in problems)
        )
    return packed.getvalue()


def surprises(result: Result) -> list[str]:
    """Gives a warning if the first state that the GUI shows is not a ground state.

    The GUI sorts by net charge.
    """
    if not len(result.energies):
        return [NO_STATE]
    electrons = -result.charges.sum(axis=1)
    if lowest_states(result)[electrons.argmin()]:
        return []
    return ["SiQAD will open this on an excited state, as it shows the fewest electrons first. Use --ground."]


def result_bytes(data: bytes, name: str) -> bytes:
    """Gives the result file of the archive's last step."""

    def member(path: str) -> bytes:
        files.check_size(zipped.getinfo(path).file_size, name)
        return zipped.read(path)

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as zipped:
            manifest = min((path for path in zipped.namelist() if path.endswith("manifest.xml")), key=len)
            paths = Document(member(manifest), name).root.findall("job_steps/job_step/result_path")
            return member(manifest.removesuffix("manifest.xml") + text_of(paths[-1]))
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, LookupError, ValueError, RuntimeError, EOFError) as error:
        raise InputError(f"{name}: not a whole SiQAD job archive ({error}). Export it again.") from None
