"""The page of --plot FILE.html, as a browser runs it."""

import html
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from formulas import needs_fiction
from support import SAMPLES, lone_pairs, save_layout

import sidbsim

CHROMIUM = shutil.which("chromium")
needs_chromium = pytest.mark.skipif(not CHROMIUM, reason="needs Debian's chromium on the PATH")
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
    command = [CHROMIUM, "--headless", "--disable-gpu", "--no-first-run", "--window-size=1000,800"]
    command += [f"--disable-{each}" for each in ("quic", "background-networking", "component-update", "sync")]
    if hasattr(os, "geteuid") and os.geteuid() == 0:  # Chromium does not start as root otherwise.
        command.append("--no-sandbox")
    command += [
        f"--user-data-dir={Path('profile').resolve()}",
        "--dump-dom",
        Path("probe.html").resolve().as_uri(),
    ]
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
    assert seen == ["Site 495,147,0\nCharge not known", [138, 143, 152]]


def test_it_needs_no_network_and_says_what_it_leaves_out(cli):
    save_layout("many.sqd", lone_pairs(8))
    cli("run", "many.sqd", "--plot", "a.html")
    page = Path("a.html").read_text("utf-8")
    assert not re.search(r"https?:|src=|href=|url\(|@import", page) and "default-src 'none'" in page
    assert "lowest 200 of 256 states" in page and len(data_of("a.html")["groups"][0]["states"]) == 200


@pytest.mark.compiled
def test_a_repair_has_each_pattern_before_and_after(cli):
    cli("repair", SAMPLES / "broken/and.sqd", "--expect", "and", "--plot", "a.html")
    groups = data_of("a.html")["groups"]
    assert [group["name"][:6] for group in groups] == ["Before"] * 4 + ["After:"] * 4
    assert any("wrong" in group["name"] for group in groups[:4])
    assert [group["name"][-1] for group in groups[4:]] == list("0001")


@pytest.mark.compiled
@needs_fiction
def test_a_circuit_has_its_signals_and_patterns(cli):
    cli("circuit", "y = a | b", "--plot", "a.html")
    data = data_of("a.html")
    assert {"a", "b", "y"} <= {mark["label"] for mark in data["marks"]}
    assert [group["name"][-1] for group in data["groups"]] == list("0111")


def test_a_map_is_refused_before_the_work(cli):
    assert cli("domain", SAMPLES / "or.sqd", "--plot", "a.html").is_one_line_error(2, ".svg")
