"""Designs as SiQAD, fiction and text editors save them, and as they break."""

import codecs
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import COMMAND, SAMPLES, design, dot

import sidbsim
from sidbsim import SI_111, InputError, Parameters
from sidbsim.formats.siqad import sqd
from sidbsim.formats.siqad.xml_input import Document

CLEAN = (SAMPLES / "or.sqd").read_text().replace("Surface", "Oberfläche [1]")
DOTS = sidbsim.load(SAMPLES / "or.sqd").dots
PAIR = dot(0, 0, 0) + dot(2, 0, 0)


def parse(text):
    return sqd.parse(text.encode() if isinstance(text, str) else text, "test.sqd")


def lattice(vectors):
    return f"<layers><layer_prop><lat_vec>{vectors}</lat_vec></layer_prop></layers>"


SAVED_AS = {
    "bom": codecs.BOM_UTF8 + CLEAN.encode(),
    "utf-16": CLEAN.replace("UTF-8", "UTF-16").encode("utf-16"),
    "utf-16 that claims utf-8": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "utf-8 that claims utf-16": CLEAN.replace("UTF-8", "UTF-16").encode(),
    "latin-1": CLEAN.replace("UTF-8", "ISO-8859-1").encode("latin-1"),
    "latin-1 that claims utf-8": CLEAN.encode("latin-1"),
    "crlf": CLEAN.replace("\n", "\r\n").encode(),
    "one line": CLEAN.replace("\n", "").encode(),
    "blank lines first": b"\n\n  " + CLEAN.encode(),
    "padded numbers": CLEAN.replace('n="', 'n=" ').replace('l="0"', 'l="00 "').encode(),
    "3.0 for 3": CLEAN.replace('" m="', '.0" m="').encode(),
    "a namespace": CLEAN.replace("<siqad>", '<siqad xmlns="urn:example">').encode(),
    "a missing end tag": CLEAN.replace("</layer>", "").encode(),
}


@pytest.mark.parametrize("way", SAVED_AS)
def test_however_it_was_saved_it_is_read_and_written_back_whole(way, cli):
    path = Path("é [1] x.SQD")
    path.write_bytes(SAVED_AS[way])
    assert cli("run", path, "--in-place").status == 0
    layout = sidbsim.load(path)
    assert (layout.dots, layout.warnings, len(layout.tags)) == (DOTS, (), 10)
    assert "Oberfläche [1]" in path.read_text("utf-8")
    assert sidbsim.load_result(path).configurations == sidbsim.simulate(layout).configurations


def test_potentials_follow_siqads_order_through_groups_and_layers():
    groups = (
        f"<aggregate><aggregate>{dot(4, 0, 0)}</aggregate>{dot(3, 0, 0)}</aggregate>"
        f"{dot(1, 0, 0)}<aggregate>{dot(-5, 0, 0)}</aggregate>"
    )
    layout = parse(design(groups, layers=f'<layer type="DB">{dot(2, 0, 0)}</layer>')).with_potentials(
        [1, 2, 3, 4, 5]
    )
    assert dict(zip((n for n, _, _ in layout.dots), layout.local_potentials, strict=True)) == {
        1: 1,
        2: 2,
        3: 3,
        4: 4,
        -5: 5,
    }


def test_deep_groups():
    assert len(parse(design("<aggregate>" * 1500 + PAIR + "</aggregate>" * 1500))) == 2


def test_latcoord_wins_and_physloc_is_snapped():
    stale = '<dbdot><latcoord n="1" m="0" l="0"/><physloc x="99" y="99"/></dbdot>'
    old = (
        '<dbdot><physloc x="-7.68" y="9.93"/></dbdot><dbdot>'
        '<latcoord n="0" m="0" l="-1"/><physloc x="38.4" y="0"/></dbdot>'
    )
    assert parse(design(stale + old)).dots == ((1, 0, 0), (10, 0, 0), (-2, 1, 1))


def test_the_lattice_comes_from_its_vectors_not_its_name():
    si111 = (
        '<name>Si(100) 2x1</name><a1 x="6.65" y="0"/>'
        '<a2 x="0" y="3.84"/><b2 x="3.3255" y="1.92"/><b1 x="0" y="0"/>'
    )
    assert parse(design(PAIR, lattice(si111))).lattice == SI_111
    oblique = parse(design(dot(1, 2, 0), lattice('<a1 x="4" y="1"/><a2 x="2" y="5"/><b1 x="1" y="0"/>')))
    assert oblique.positions_nm.tolist() == [[0.9, 1.1]]


def test_both_dialects_of_defects():
    coulomb = '<coulomb charge="-1" eps_r="9" lambda_tf="2"/>'
    defects = (
        '<defect><incl_coords><latcoord n="10" m="0" l="0"/>'
        f'<latcoord n="10" m="0" l="1"/></incl_coords>{coulomb}</defect>'
        f'<defect><latcoord n="10" m="2" l="0"/><latdim w="2" h="2"/>{coulomb}</defect>'
        f'<defect><physloc x="1" y="2" z="-30"/>{coulomb}</defect>'
        '<defect><incl_coords><latcoord n="0" m="5" l="0"/></incl_coords></defect>'
    )
    read = parse(design(PAIR, layers=f'<layer type="Defects">{defects}</layer>')).defects
    places = [(3.84, 0.1125, 0), (4.224, 1.92, 0), (0.1, 0.2, -3)]
    expected = [*((x, y, z, -1, 9, 2) for x, y, z in places), (0, 3.84, 0, 0, 5.6, 5)]
    found = [(each.x_nm, each.y_nm, each.z_nm, each.charge, each.eps_r, each.lambda_tf) for each in read]
    assert found == list(map(pytest.approx, expected))
    assert read[0].sites == ((10, 0, 0), (10, 0, 1))


def test_a_positive_global_v0_is_the_size_of_mu(cli):
    Path("problem.xml").write_text(design(PAIR, "<sim_params><global_v0>0.3</global_v0></sim_params>"))
    assert cli("run", "problem.xml", "--format", "json").json["parameters"]["mu"] == -0.3


def test_flags_override_the_file_which_overrides_the_defaults(cli):
    settings = (
        "<sim_params><global_v0>-0.25</global_v0><debye>4</debye><base_number>2</base_number></sim_params>"
    )
    Path("problem.xml").write_text(design(PAIR, settings))
    assert cli("run", "problem.xml", "--lambda-tf", 3, "--format", "json").json["parameters"] == vars(
        Parameters(-0.25, 5.6, 3, 2)
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (design(PAIR + dot(0, 0, 0)), "counts once"),
        (design(PAIR, layers='<layer type="Electrode"><electrode/></layer>'), "electrodes"),
        (design(PAIR, layers=f'<layer type="Misc">{dot(9, 9, 0)}</layer>'), "outside any DB layer"),
    ],
)
def test_warnings(text, words, cli):
    Path("a.sqd").write_text(text)
    outcome = cli("run", "a.sqd", "--format", "json")
    assert (outcome.status, len(outcome.json["dots"])) == (0, 2)
    assert words in outcome.err and words in outcome.json["warnings"][0]


BROKEN = {
    "empty": ("", ["empty"]),
    "not xml": ("some words\n", ["not a SiQAD file"]),
    "other xml": ("<svg/>", ["not a SiQAD design"]),
    "truncated": (CLEAN[:-400], ["truncated"]),
    "truncated after a dot": (CLEAN[: CLEAN.rindex("<dbdot>")], ["truncated"]),
    "fraction": (design(dot(1.5, 0, 0)), ["line 4", 'n="1.5"', "integer"]),
    "word": (design(dot("x", 0, 0)), ["line 4", 'n="x"']),
    "comma": (design(dot("1,0", 0, 0)), ["decimal point"]),
    "bad l": (design(dot(0, 0, 2)), ["line 4", 'l="2"', "l=0 and l=1"]),
    "far out": (design(dot(10**12, 0, 0)), ["too far"]),
    "no place": (design("<dbdot/>"), ["neither"]),
    "nan": (design(PAIR, "<sim_params><eps_r>nan</eps_r></sim_params>"), ["line 2", "eps_r", "nan"]),
    "zero": (design(PAIR, "<sim_params><debye_length>0</debye_length></sim_params>"), ["greater than 0"]),
    "flat lattice": (
        design(PAIR, lattice('<a1 x="1" y="0"/><a2 x="2" y="0"/><b1 x="0" y="0"/>')),
        ["no area"],
    ),
    "entity": ('<!DOCTYPE siqad [<!ENTITY n SYSTEM "secret.txt">]>' + design(dot("&n;", 0, 0)), ["entities"]),
}


@pytest.mark.parametrize("fault", BROKEN)
def test_bad_input_is_one_line_and_touches_nothing(fault, cli):
    text, words = BROKEN[fault]
    Path("bad.sqd").write_text(text, "utf-8")
    Path("out.json").write_text("earlier")
    for flags in (["--in-place"], ["-o", "out.json"]):
        assert cli("run", "bad.sqd", *flags).is_one_line_error(1, "bad.sqd", *words)
    assert (Path("bad.sqd").read_text("utf-8"), Path("out.json").read_text()) == (text, "earlier")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ('{"pots": [[0.1]]}', "1 local potentials for 2 dots"),
        ('{"pots": [[0.1, NaN]]}', "not a finite"),
        ("{", "not valid JSON"),
        ("{}", '"pots"'),
    ],
)
def test_bad_potentials(content, words, cli):
    Path("pots.json").write_text(content)
    assert cli("run", SAMPLES / "pair.sqd", "--ext-pots", "pots.json").is_one_line_error(
        1, "pots.json", words
    )


def test_a_positive_potential_favours_the_electron(cli):
    Path("pots.json").write_text(json.dumps({"pots": [[0.1, 0], [0, 0.1]]}), "utf-16")
    for step, charges in enumerate(["-0", "0-"]):
        record = cli(
            "run",
            SAMPLES / "pair.sqd",
            "--ext-pots",
            "pots.json",
            "--ext-pots-step",
            step,
            "--format",
            "json",
        ).json
        assert record["configurations"] == [
            {"charges": charges, "energy_ev": pytest.approx(-0.1), "ground": True}
        ]


@pytest.mark.skipif(sys.platform != "linux", reason="caps memory with setrlimit")
@pytest.mark.parametrize("excess", ["dots", "nesting", "tags", "size"])
def test_past_the_limits_the_refusal_is_clear_under_a_cap(excess, tmp_path):
    import resource

    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))
        resource.setrlimit(resource.RLIMIT_CPU, (30, 30))

    path = tmp_path / "large.sqd"
    with path.open("w") as file:
        if excess == "size":
            file.truncate(1 << 32)
        else:
            nested = "<aggregate>" * 100_000 + "</aggregate>" * 100_000
            file.write(
                design(
                    {
                        "dots": "".join(dot(n, 0, 0) for n in range(10_001)),
                        "nesting": nested,
                        "tags": "<a/>" * 2_000_000,
                    }[excess]
                )
            )
    done = subprocess.run([*COMMAND, "run", path], capture_output=True, text=True, preexec_fn=cap)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1) and "limit" in done.stderr


@settings(max_examples=1000)
@given(
    st.integers(0, len(CLEAN) - 1),
    st.integers(0, 60),
    st.sampled_from([*'<>/"&=-. \n\0x1', "", "<!--", "</layer>", None]),
)
def test_a_mutated_file_is_read_right_or_refused_cleanly(start, length, filling):
    """None cuts the file off. The standard library's parser is the witness of what the text says."""
    from xml.etree import ElementTree

    text = CLEAN[:start] + ("" if filling is None else filling + CLEAN[start + length :])
    try:
        layout = parse(text)
    except InputError as error:
        assert str(error).startswith("test.sqd")
        return
    try:
        places = ElementTree.fromstring(text[text.index("<siqad") :]).iter("latcoord")
        stated = {tuple(int(float(place.get(axis))) for axis in "nml") for place in places}
    except (ElementTree.ParseError, ValueError, TypeError):
        stated = set(DOTS)
    assert set(layout.dots) == stated


@pytest.mark.parametrize(
    ("text", "is_plain"),
    [
        (CLEAN, True),
        (CLEAN.replace("<type>input", "<type>normal", 1), True),
        (design(PAIR + dot(0, 0, 0), "<sim_params><muzm>-0.2</muzm></sim_params>"), True),
        (design(f"<aggregate>{PAIR}</aggregate>"), True),
        (design(f"<!-- {PAIR} -->"), False),
        (design("", layers=f'<layer type="Misc">{PAIR}</layer>'), False),
        (design(f"{dot(5, 5, 1)}<!-- {PAIR} -->"), False),
    ],
)
def test_the_quick_reader_gives_what_the_parser_gives(text, is_plain):
    assert (sqd._read_plain(text.encode(), "test.sqd") is not None) == is_plain
    quick, general = parse(text), sqd.read_layout(Document(text.encode(), "test.sqd"))
    for field in ("dots", "tags", "parameters", "warnings", "lattice", "defects"):
        assert getattr(quick, field) == getattr(general, field)


@pytest.mark.parametrize(
    "doctype",
    [
        '<!DOCTYPE siqad SYSTEM "outside.dtd">',
        '<!DOCTYPE siqad [<!NOTATION a SYSTEM "<!--"><!ENTITY e "7"><!-- -->]>',
        '<!DOCTYPE siqad [<!ENTITY % p SYSTEM "outside.dtd">%p;]>',
    ],
)
def test_no_entity_is_resolved(doctype, cli):
    Path("outside.dtd").write_text('<!ENTITY e "7">')
    Path("a.sqd").write_text(doctype + design(dot("1&e;", 0, 0)))
    assert cli("run", "a.sqd").is_one_line_error(1, "entities")


@pytest.mark.skipif(sys.platform == "win32", reason="needs a FIFO")
def test_a_dtd_is_never_opened(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    (tmp_path / "a.sqd").write_text(
        f'<!DOCTYPE siqad SYSTEM "{tmp_path}/pipe">{design(PAIR)}<!-- <!ENTITY -->'
    )
    assert (
        subprocess.run([*COMMAND, "run", tmp_path / "a.sqd"], capture_output=True, timeout=30).returncode == 0
    )


def test_a_tag_named_depth_is_not_deep():
    with pytest.raises(InputError, match="not well-formed"):
        parse(design("<depth>"))


@pytest.mark.parametrize(
    "text",
    [
        '// from PoisSolver\n{"pots": [[0, 0.1,],], /* "x" */}',
        '{"pots":\xa0[["0", " 0.1"]]}\n',
        '{"pots": [[0, 1e-1]], "note": "a, ] // b"}\x1a',
    ],
)
def test_potentials_as_people_type_them(text, cli):
    Path("pots.json").write_text(text, "utf-8")
    record = cli("run", SAMPLES / "pair.sqd", "--ext-pots", "pots.json", "--format", "json").json
    assert [dot["external_potential_v"] for dot in record["dots"]] == [0, 0.1]


def test_a_stored_result_as_people_paste_it(cli):
    clean = cli("run", SAMPLES / "pair.sqd", "--format", "json")
    quoted = json.dumps(json.loads(clean.out, parse_int=str, parse_float=str), indent=2)
    Path("a.json").write_text(f"// mine\n{quoted[:-2]},\n}}")
    assert cli("show", "a.json", "--format", "json").json == clean.json
