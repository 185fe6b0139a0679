"""Pictures, drawn by the real gnuplot."""

import os
import re
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest
from helpers import MODELS, run, simulate, write

SHOP = (MODELS / "shop.devs", "--until", 20)


def words_in(path):
    tree = ElementTree.parse(path)
    assert all(float(node.get("font-size", 9)) >= 9 for node in tree.iter())
    return {"".join(node.itertext()).strip() for node in tree.iterfind(".//{*}text")}


def script_of(model, *args):
    """What gnuplot is given: `cat` stands in for it."""
    write("bin/gnuplot", "#!/bin/sh\nexec /bin/cat\n").chmod(0o755)
    return simulate(model, *args, "--plot", "-", env={"PATH": str(Path("bin").resolve())}).out


def test_gnuplot_reads_the_table():
    table = run(*SHOP, "--watch", "gen.made").out
    commands = "set datafile separator ','; set table; plot '-' using 1:2 title columnhead"
    points = subprocess.run(["gnuplot", "-e", commands], input=table, text=True, capture_output=True, check=True).stdout
    assert re.findall(r"^ *(\d+) +(\d+) +i$", points, re.MULTILINE) == [(str(2 * k), str(k)) for k in range(11)]


@pytest.mark.parametrize(("path", "magic"), [("a.png", b"\x89PNG"), ("a.PDF", b"%PDF")])
def test_kinds(path, magic):
    result = run(*SHOP, "--watch", "cpu.phase,done", "--plot", path)
    assert (result.out, result.err) == ("", "") and Path(path).read_bytes().startswith(magic)


def test_panels_are_named_and_so_are_phases():
    run(*SHOP, "--watch", "cpu.phase,gen.made,done.born", "--plot", "a.svg", "-o", "a.csv")
    assert {"cpu.phase", "gen.made", "done.born", "idle", "busy", "time"} <= words_in("a.svg")
    assert open("a.csv").read() == run(*SHOP, "--watch", "cpu.phase,gen.made,done.born").out


def test_terminal():
    out = run(*SHOP, "--watch", "cpu.phase", "--plot", "-").out
    assert all(word in out for word in ("cpu.phase", "busy", "idle", "***")) and out.endswith(" time\n")


def test_names_and_paths_stay_text():
    texts = ["`touch made`", "\"; print 1; '", "100% @x \\ #"]
    literal = ", ".join('"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"' for text in texts)
    model = f"atomic A {{ state a_b: string; state k: int; after 1 {{ a_b = [{literal}][k]; k += 1; }} }}"
    path = "|touch made 'x\".svg"
    simulate(model, "--until", 3, "--watch", 'a_b,a_b == "`touch made`"', "--plot", path)
    assert {*texts, "a_b", 'a_b == "`touch made`"'} <= words_in(path)
    assert sorted(os.listdir()) == ["model.devs", path]


@pytest.mark.parametrize(
    "value", ["0", "5", "inf", "0 / 0", "1e308", "1e-320", "1e9 + now * 1e-6", "-1e308 * (now - 1)"]
)
def test_any_value_can_be_drawn(value):
    model = f"atomic A {{ output never: real; state x: real = {value}; after 1 {{ x = {value}; }} }}"
    simulate(model, "--until", 2, "--watch", "x,never", "--plot", "a.svg")
    assert {"x", "never"} <= words_in("a.svg")


def test_a_run_of_no_length():
    simulate("atomic A { state x: int; }", "--plot", "a.svg")
    assert "x" in words_in("a.svg")


def test_thinning_keeps_the_peaks():
    model = """atomic A {
      state k: int;
      state x: int;
      after 1 { k += 1; x = if k == 123457 then 900 else if k == 7 then -400 else k % 5; }
    }"""
    points = re.findall(r"^(\d+) (-?\d+)$", script_of(model, "--until", 300000, "--watch", "x"), re.MULTILINE)
    assert len(points) < 25000
    assert {("0", "0"), ("7", "-400"), ("123457", "900"), ("300000", "0")} <= set(points)


def test_a_wildcard_with_many_matches_shares_a_panel():
    model = "atomic A { state n: int; } coupled C(n: int = 20) { component a[k in 0..n] = A(); }"
    simulate(model, "--until", 1, "--watch", "a[*].n", "--plot", "a.svg")
    assert "a[*].n" in words_in("a.svg")
    assert "at most" in simulate(model, "--set", "n=1001", "--watch", "a[*].n", "--plot", "a.svg", code=2).err


def test_a_missing_gnuplot_names_its_package():
    assert "gnuplot-nox" in run(*SHOP, "--plot", "a.png", env={"PATH": "/nowhere"}, code=3).err


def test_a_failing_gnuplot_leaves_the_old_picture():
    write("a.png", "old")
    write("bin/gnuplot", "#!/bin/sh\necho no such terminal >&2\nexit 1\n").chmod(0o755)
    assert "no such terminal" in run(*SHOP, "--plot", "a.png", env={"PATH": "bin"}, code=3).err
    assert open("a.png").read() == "old"
