"""`devsim graph`, as Graphviz reads it."""

import html
import json
import re
import subprocess
from pathlib import Path

import pytest

from helpers import MODELS, run, write
from reference.hierarchies import Hierarchy

NESTED = """
atomic A { input in: int; output out: int; }
coupled Inner { input in: int; output out: int; component a = A(); connect in -> a.in; connect a.out -> out; }
coupled Outer(n: int = 2) {
  component first = A();
  component inner[i in 0..n] = Inner();
  for i in 0..n { connect first.out?v if v < 3 and "<&>\\\\N" != "" -> inner[i].in!v + 1; }
  select inner, first;
}"""


def plain(label):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", label)).split())


def graph(*args):
    """Each frame's nodes, and the edges as (tail, head, style, label), by their labels."""
    done = subprocess.run(["dot", "-Tdot_json"], input=run("graph", *args).out, capture_output=True, text=True, check=True)
    assert done.stderr == ""
    picture = json.loads(done.stdout)
    labels = [plain(item.get("label", "")).replace("\\N", "") for item in picture["objects"]]
    frames = {
        label: sorted(labels[node] for node in item["nodes"])
        for label, item in zip(labels, picture["objects"])
        if item["name"].startswith("cluster")
    }
    edges = [
        (labels[e["tail"]], labels[e["head"]], e.get("style", "") + e.get("arrowhead", ""), plain(e.get("label", "")))
        for e in picture.get("edges", [])
    ]
    return frames, sorted(edges)


def test_nested_couplings():
    frames, edges = graph(write("m.devs", NESTED), "--set", "n=1")
    assert frames == {
        "Outer select inner[0], first": ["a A in out", "first A in out", "in", "out"],
        "inner[0] : Inner": ["a A in out", "in", "out"],
    }
    assert [edge[:2] for edge in edges] == [("a A in out", "out"), ("first A in out", "in"), ("in", "a A in out")]
    run("graph", "m.devs", "-o", "m.svg")
    assert '?v if v < 3 and "<&>\\\\N" != ""' in html.unescape(Path("m.svg").read_text())


def test_feedback_runs_backwards_through_turned_ports():
    source = NESTED + """coupled Loop { component a = Inner(); component b = Inner(); connect a.out -> b.in; connect b.out -> a.in; }"""
    text = run("graph", write("m.devs", source)).out
    assert (text.count("dir=back"), text.count("orientation=180"), len(graph("m.devs")[1])) == (3, 2, 6)


def test_graphviz_lays_out_random_hierarchies():
    texts = []
    for seed in range(12):
        texts += [run("graph", write("m.devs", Hierarchy(seed).source), *options).out for options in ([], ["--phases"])]
    done = subprocess.run(["dot", "-Tplain"], input="".join(texts), capture_output=True, text=True, check=True)
    assert done.stdout.count("\nedge ") == sum(len(re.findall(r"^  \S+ -> ", text, re.MULTILINE)) for text in texts)


def test_depth_closes_the_inner_models():
    frames, edges = graph(write("m.devs", NESTED), "--depth", 1, "--mode", "parallel")
    assert frames == {"Outer": ["first A in out", "inner[0] Inner in out", "inner[1] Inner in out"]} and len(edges) == 2


def test_a_long_port_array_is_one_port_and_links_are_drawn():
    source = """
    atomic A { input in[20]; output out[20]; reads others: [A]; }
    coupled C { component a = A(); component b = A(); link a.others -> b; select;
      for i in 0..20 { connect a.out[i] -> b.in[i]; } }"""
    a, b = "a A in[0..20] out[0..20]", "b A in[0..20] out[0..20]"
    assert graph(write("m.devs", source))[1] == [(a, b, "", ""), (a, b, "dottedodiamond", "others")]


def test_phases():
    source = """
    atomic Server(time: real) {
      input in: int; input halt; output out: int;
      state n: int;
      phase idle { on in?k if k > 0 -> busy; on halt { n = 0; } }
      phase busy { after 2 * time emit out!n { if n > 3 { goto idle; } } on in?k { n += k; } }
      on halt -> idle;
    }"""
    idle, busy = "idle ta = ∞", "busy ta = 2 * time"
    frames, edges = graph(write("m.devs", source), "--phases")
    assert frames == {"Server": ["", busy, idle]}
    assert set(edges) == {
        ("", idle, "", ""),
        (idle, busy, "solid", "in?k if k > 0"),
        (idle, idle, "solidempty", "halt?"),
        (busy, idle, "dashed", "out!n"),
        (busy, busy, "dashed", "out!n"),
        (busy, busy, "solidempty", "in?k"),
        (busy, idle, "solid", "halt?"),
    }


def test_a_long_label_is_folded_and_stays_whole():
    send = "out![first + second, first - second, first * second]"
    path = write("m.devs", f"atomic A(first: int = 1, second: int = 2) {{ output out: [int]; after 1 emit {send}; }}")
    assert "first + second,<br/>" in run("graph", path, "--phases").out
    assert send in [label for *_, label in graph(path, "--phases")[1]]


def test_phases_of_every_model_once():
    source = """
    atomic Generic(T: type) { input in: T; }
    atomic Tuple { ta = 1; }
    atomic Unused { }
    continuous Ball { output hit; state h: real = 1; phase up { h' = -1; when h < 0 emit hit! -> down; } phase down; }
    coupled C { component a = Generic(T: int); component b = Generic(T: real); component c = Tuple(); component d = Ball(); }"""
    frames, edges = graph(write("m.devs", source), "--phases")
    assert set(frames) == {"Generic", "Tuple", "Ball"} and run("graph", "m.devs", "--phases").out.count("Generic") == 1
    assert [edge[2:] for edge in edges if edge[3]] == [("dotted", "when h < 0 hit!")]


@pytest.mark.parametrize("name", ["abp", "bank", "jackson"])
@pytest.mark.parametrize("options", [[], ["--phases"]])
def test_examples_render(name, options):
    result = run("graph", MODELS / f"{name}.devs", *options, "-o", "x.svg")
    assert (result.out, result.err) == ("", "") and Path("x.svg").read_text().count('class="edge"') > 2


def test_the_extension_chooses_the_picture():
    for name, start in {"x.png": b"\x89PNG", "x.PDF": b"%PDF", "x.dot": b"digraph"}.items():
        run("graph", MODELS / "shop.devs", "-o", name)
        assert Path(name).read_bytes().startswith(start)


def test_without_graphviz():
    kept = write("x.svg", "precious")
    assert "graphviz" in run("graph", MODELS / "shop.devs", "-o", kept, env={"PATH": "/absent"}, code=3).err
    assert kept.read_text() == "precious"
