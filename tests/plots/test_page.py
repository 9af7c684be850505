"""The page of --plot FILE.html, as a browser runs it."""

import dataclasses
import html
import json
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from browser import chromium_command, needs_chromium, new_tab
from formulas import needs_fiction
from scans import random_codes, save_codes
from support import SAMPLES, design, dot, lone_pairs, save_layout

import sidbsim
from sidbsim.building.edits import Edit

HELPERS = """
const pointAt = (name, [x, y], more = {}) => {
  const box = canvas.getBoundingClientRect(), Kind = name === "wheel" ? WheelEvent : PointerEvent;
  canvas.dispatchEvent(new Kind(name, { clientX: box.left + x, clientY: box.top + y, ...more }));
  draw();
};
const screenOf = (site) => toScreen(placeOf(site));
const tipAt = (screen) => (pointAt("pointermove", screen), tip.hidden ? null : tip.textContent);
const colourAt = ([x, y]) => [...pen.getImageData(x, y, 1, 1).data.slice(0, 3)];
const press = (key) => (document.dispatchEvent(new KeyboardEvent("keydown", { key })), draw());
"""
BLUE, WHITE = [11, 111, 184], [255, 255, 255]


def in_browser(path, script):
    """Runs the script after the page's own, and gives what it returns."""
    probe = f"""<script>{HELPERS}
    let seen;
    try {{ seen = (() => {{ {script} }})(); }} catch (error) {{ seen = {{ error: String(error) }}; }}
    const report = Object.assign(document.createElement("pre"), {{ textContent: JSON.stringify(seen) }});
    document.body.replaceChildren(report);
    </script>"""
    Path("probe.html").write_text(
        Path(path).read_text("utf-8").replace("</body>", probe + "</body>"), "utf-8"
    )
    command = [*chromium_command(), "--dump-dom", Path("probe.html").resolve().as_uri()]
    dom = subprocess.run(command, capture_output=True, timeout=120, check=True).stdout.decode()
    return json.loads(html.unescape(re.search("<pre>(.*)</pre>", dom)[1]))


def data_of(path):
    return json.loads(
        re.search('<script id="data" type="application/json">(.*?)</script>', Path(path).read_text("utf-8"))[
            1
        ]
    )


@needs_chromium
def test_hover_zoom_pan_switch_and_find(cli):
    name = "<img src=x onerror=document.title=1>&amp;{{data}}.sqd"
    shutil.copy(SAMPLES / "and.sqd", name)
    cli("check", name, "--plot", "a.html")
    seen = in_browser(
        "a.html",
        """
        const site = [15, 15, 0], seen = { title: document.title, images: document.images.length };
        seen.before = [tipAt(screenOf(site)), colourAt(screenOf(site)), tipAt(screenOf([2, 1, 0]))];
        for (let step = 0; step < 3; step++) press("ArrowRight");
        seen.after = [tipAt(screenOf(site)), colourAt(screenOf(site))];
        const start = screenOf(site).map(Math.round), scale = view.scale;
        pointAt("wheel", start, { deltaY: -300 });
        seen.zoom = [view.scale / scale, ...screenOf(site).map((value, axis) => value - start[axis])];
        pointAt("pointerdown", start);
        pointAt("pointermove", [start[0] - 100, start[1] - 50]);
        pointAt("pointerup", start);
        seen.pan = screenOf(site).map((value, axis) => value - start[axis]);
        byId("find").value = "24,2,1";
        byId("find").dispatchEvent(new Event("input"));
        draw();
        seen.found = tip.textContent;
        return seen;
        """,
    )
    assert seen["title"].startswith(name) and seen["images"] == 0
    result = sidbsim.check_gate(sidbsim.load(name)).patterns[3].result
    dot = result.layout.dots.index((15, 15, 0))
    assert "neutral" in seen["before"][0] and seen["before"][1:] == [WHITE, None]
    assert seen["after"] == [
        f"Site 15,15,0\nCharge negative\nPotential {result.local_potentials()[dot]:.6f} V\n"
        f"Margin {result.margins()[dot] * 1000:.3f} meV",
        BLUE,
    ]
    assert seen["zoom"][0] > 1.5 and seen["zoom"][1:] == pytest.approx([0, 0], abs=2)
    assert seen["pan"] == pytest.approx([-100, -50], abs=2) and seen["found"].startswith("Site 24,2,1")


@needs_chromium
def test_five_thousand_dots_are_drawn_and_can_be_pointed_at(cli):
    sidbsim.save(sidbsim.Layout([(5 * (i % 100), 3 * (i // 100), 0) for i in range(5000)]), "a.html")
    seen = in_browser(
        "a.html", "const screen = screenOf([495, 147, 0]); return [tipAt(screen), colourAt(screen)];"
    )
    assert seen == ["Site 495,147,0\nCharge not known", pytest.approx([138, 143, 152], abs=2)]


def test_it_needs_no_network_and_says_what_it_leaves_out(cli):
    save_layout("many.sqd", lone_pairs(8))
    cli("run", "many.sqd", "--plot", "a.html")
    page = Path("a.html").read_text("utf-8")
    assert not re.search(r"https?:|src=|href=|url\(|@import", page) and "default-src 'none'" in page
    assert "lowest 200 of 256 states" in page and len(data_of("a.html")["groups"][0]["states"]) == 200


@needs_chromium
@pytest.mark.compiled
def test_a_repair_lists_its_edits_and_flips_within_one_pattern(cli):
    cli("repair", SAMPLES / "broken/and.sqd", "--expect", "and", "--plot", "a.html")
    seen = in_browser(
        "a.html",
        """
        const labels = () => (draw(), labelBoxes.map(({ text }) => text));
        const type = (text) => {
          byId("find").value = text;
          byId("find").dispatchEvent(new Event("input"));
          return [byId("find-note").textContent, found?.label ?? null];
        };
        const seen = { before: [stage, group.inputs, group.name, labels()] };
        press("b");
        seen.after = [stage, group.inputs, group.name, labels()];
        const left = view.left;
        press("d");
        seen.panned = view.left > left;
        seen.edits = [...byId("edits").querySelectorAll("button")].map((button) => button.textContent);
        seen.finds = ["OUT1", "in", "carry", "99,0,0", "13,8,0", "12,8,0", ""].map(type);
        canvas.style.width = "170px";
        showAllDots();
        onResize();
        draw();
        const dotsPx = dots.map(({ place }) => toScreen(place));
        seen.narrow = labelBoxes.map((box) => [
          box.text,
          box.left >= 0 && box.right <= 170,
          dotsPx.some(([x, y]) => x > box.left && x < box.right && y > box.top && y < box.bottom),
        ]);
        return seen;
        """,
    )
    (stage, inputs, name, before), after = seen["before"], seen["after"]
    wanted = str(int(inputs == "11"))
    assert (stage, after[:2]) == ("Before", ["After", inputs]) and "wrong" in name and "wrong" not in after[2]
    assert before[0].startswith(("signal lost", "old")) and f"out 1 = {wanted}" not in before
    assert {f"in 1 = {inputs[0]}", f"in 2 = {inputs[1]}", f"out 1 = {wanted}"} <= set(after[3])
    assert seen["panned"] and seen["edits"] == ["move 13,8,0 to 12,8,0"]
    assert [(note[:13], label) for note, label in seen["finds"]] == [
        ("", "out 1"),
        ("1 of 2. Enter", "in 1"),
        ("Nothing found", None),
        ("No dot at 99,", "99,0,0"),
        ("No dot at 13,", "13,8,0"),
        ("", "12,8,0"),
        ("", None),
    ]
    assert seen["narrow"][0][0] == "new 12,8,0"
    assert all(is_inside and not hides_a_dot for _, is_inside, hides_a_dot in seen["narrow"])


@pytest.mark.compiled
@needs_fiction
def test_a_circuit_has_its_signals_and_patterns(cli):
    cli("circuit", "y = a | b", "--plot", "a.html")
    data = data_of("a.html")
    assert {"a", "b", "y"} <= {mark["label"] for mark in data["marks"]}
    assert [group["name"][-1] for group in data["groups"]] == list("0111")
    assert "A pattern has a, b, in that order." in Path("a.html").read_text("utf-8")


def test_a_map_is_refused_before_the_work(cli):
    assert cli("domain", SAMPLES / "or.sqd", "--plot", "a.html").is_one_line_error(2, ".svg")


@needs_chromium
def test_the_key_0_and_the_back_button_after_a_pattern_was_picked(cli):
    cli("check", SAMPLES / "and.sqd", "--plot", "a.html")
    Path("other.html").write_text("<p>Another page</p>")
    listed = "[byId('group').selectedIndex, byId('state').selectedIndex]"
    drawn = "[data.groups.indexOf(group), group.states.indexOf(state)]"
    with new_tab() as tab:
        tab.open("a.html")
        for name in ("group", "group", "state"):
            tab.value(f"byId('{name}').focus()")
            tab.press("ArrowDown", 40)
        tab.value("byId('group').focus(); zoom(3)")
        tab.press("0", 48)
        assert tab.value(listed) == tab.value(drawn) == [2, 1] and tab.value("view.isMoved") is False
        tab.open("other.html")
        tab.value("history.back()")
        tab.wait_for("a.html")
        assert tab.value(listed) == tab.value(drawn) == [0, 0]


@needs_chromium
def test_it_has_the_warnings_of_the_terminal(cli):
    electrode = '<layer type="Electrode"><electrode><dim x1="0" y1="0" x2="9" y2="9"/></electrode></layer>'
    Path("a.sqd").write_text(design("".join(dot(n, 0, 0) for n in range(4)), layers=electrode))
    said = cli("run", "a.sqd", "--base", 2, "--top", 1, "--plot", "a.html")
    header = in_browser("a.html", "return document.querySelector('header').innerText;")
    warnings = [
        line.partition("a.sqd: ")[2] or line[9:]
        for line in said.err.splitlines()
        if line.startswith("Warning")
    ]
    assert len(warnings) == 2 and all(warning in header for warning in warnings)
    assert "The lowest 1 valid configuration" in header
    Path("p.json").write_text('{"pots": [[0.01, 0, 0, 0]]}')
    cli("run", "a.sqd", "--ext-pots", "p.json", "--plot", "a.html")
    assert "with external potentials" in Path("a.html").read_text("utf-8")


def test_each_state_has_its_own_verdict(cli):
    cli("check", SAMPLES / "and.sqd", "--expect", "or", "--plot", "a.html")
    report = sidbsim.check_gate(sidbsim.load(SAMPLES / "and.sqd"), "or")
    result, one = report.patterns[1].result, report.pins.outputs[0].bit.one
    is_one = (result.charges[:, result.layout.dots.index(one)] == -1).tolist()
    group = next(group for group in data_of("a.html")["groups"] if group["name"].startswith("01"))
    assert "ground state" in group["name"] and set(is_one) == {True, False}
    assert [state["name"].endswith("\N{RIGHTWARDS ARROW} 1") for state in group["states"]] == is_one


@pytest.mark.compiled
def test_the_nearest_miss_of_a_repair_may_have_lost_a_wires_dot(cli):
    report = sidbsim.repair_gate(sidbsim.load(SAMPLES / "broken/and.sqd"), "and")
    edits = (Edit(report.pins.inputs[0].wire[0].zero, None),)
    sidbsim.save(dataclasses.replace(report, edits=edits), "a.html")
    assert len(data_of("a.html")["groups"]) == 8


def test_a_state_of_one_pattern_names_its_output_once(cli):
    cli("run", SAMPLES / "and.sqd", "--pattern", "01", "--ground", "--plot", "a.html")
    (state,) = data_of("a.html")["groups"][0]["states"]
    assert state["name"] == "ground state, E = 0.713819 eV, output 0"


@needs_chromium
def test_a_scan_has_its_defects_by_type_at_their_size(cli):
    codes = random_codes(0, 400, 400, share=0.15)
    codes[100:120, 100:120] = 0
    codes[110:112, 108:111] = 7
    cli("show", save_codes("scan.txt", codes), "--plot", "a.html")
    seen = in_browser(
        "a.html",
        """
        const seen = { legend: byId("legend").textContent, hasOverview: Boolean(overview) };
        moveView(placeOf([109, 55, 0]), middlePx(), 40);
        draw();
        seen.colours = [107, 108, 110, 111].map((n) => colourAt(screenOf([n, 55, 0])));
        seen.tips = [110, 111].map((n) => tipAt(screenOf([n, 55, 1])));
        return seen;
        """,
    )
    assert (
        seen["hasOverview"]
        and "siloxane" in seen["legend"]
        and seen["tips"] == ["Covered by: siloxane", None]
    )
    assert [colour == [188, 189, 220] for colour in seen["colours"]] == [False, True, True, False]


@needs_chromium
@pytest.mark.compiled
def test_the_slider_plays_an_evolution(cli):
    flags = "--start=-0", "--duration", 50, "--runs", 400, "--plot", "a.html", "--format", "json"
    record = cli("evolve", SAMPLES / "pair.sqd", *flags).json
    seen = in_browser(
        "a.html",
        """
        const site = [0, 0, 0], note = byId("time-note");
        const look = () => [tipAt(screenOf(site)), colourAt(screenOf(site)), note.value];
        const seen = { last: look(), title: document.querySelector("header p").textContent };
        byId("time").value = 0;
        byId("time").dispatchEvent(new Event("input"));
        seen.first = look();
        press("p");
        for (let frame = 0; frame < 500 && playing; frame++) showNextFrame();
        seen.played = [look(), byId("play").textContent];
        press("ArrowDown");
        seen.one = look()[0];
        return seen;
        """,
    )
    percent = round(100 * record["occupation"][-1][0])
    assert seen["first"] == ["Site 0,0,0\nNegative in 100 % of the runs", BLUE, "0 s of model time"]
    assert seen["last"][::2] == [f"Site 0,0,0\nNegative in {percent} % of the runs", "50 s of model time"]
    assert BLUE < seen["last"][1] < WHITE and seen["played"] == [seen["last"], "Play"]
    charge = {"-": "negative", "0": "neutral"}[record["first_run"][-1][0]]
    assert seen["one"].endswith(f"Charge {charge}") and "prefactors" in seen["title"]
