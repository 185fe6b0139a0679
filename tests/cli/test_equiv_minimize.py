"""`devsim equiv` and `devsim minimize` on models whose answers are worked out by hand."""

from pathlib import Path

import pytest
from helpers import MODELS, run, write


def atomic(body):
    return f"atomic A {{ input x; output y; output z; {body} }}"


def equiv(first, second, *args, code=0):
    return run("equiv", write("a.devs", first), write("b.devs", second), *args, code=code)


def sent(path, *args):
    return [(r["time"], r["name"], r["value"]) for r in run(path, *args).rows if (r["model"], r["event"]) == (".", "output")]


SERVER = atomic("phase idle { on x -> busy; } phase busy { after 3 emit y! -> idle; }")


def test_a_renamed_model_is_isomorphic():
    renamed = SERVER.replace("idle", "free").replace("busy", "taken")
    assert equiv(SERVER, renamed).out == (
        "equivalent: yes\nisomorphic: yes\n  phase=idle  <->  phase=free\n  phase=busy  <->  phase=taken\n")


def test_the_two_forms_of_one_model():
    countdown = atomic("""state busy: bool; state sigma: real = inf; ta = sigma; output { y!; }
      internal { busy = false; sigma = inf; } external { sigma -= elapsed; if not busy { busy = true; sigma = 3; } }""")
    assert "phase=busy  <->  busy=true" in equiv(SERVER, countdown).out


def test_steps_need_not_line_up():
    together = "atomic A { output y; output z; after 2 emit y!, z!; }"
    apart = "atomic A { output y; output z; phase a { after 2 emit y! -> b; } phase b { after 0 emit z! -> a; } }"
    assert equiv(together, apart).out == "equivalent: yes\nisomorphic: no\n"
    assert "at time 2, a.devs sends z! and b.devs sends y!" in equiv(together.replace("y!, z!", "z!, y!"), apart, code=4).out


@pytest.mark.parametrize(("order", "code"), [("", 0), ("select;", 4)])
def test_a_model_and_its_wrapper_differ_only_in_when_input_comes(order, code):
    wrapper = SERVER + f"coupled C {{ input x; output y; component a = A(); connect x -> a.x; connect a.y -> y; {order} }}"
    equiv(SERVER, wrapper, code=code)


@pytest.mark.parametrize("changed", [
    SERVER.replace("after 3", "after 3.000000001"),
    SERVER.replace("-> idle;", "-> idle; on x -> busy;"),
    SERVER.replace("-> idle;", "-> idle; on x if dwell == 2.5 -> idle;"),
    SERVER.replace("phase idle", "confluent { internal(); } phase idle"),
    SERVER.replace("-> idle;", "-> idle { stop(); }"),
])
def test_a_difference_replays(changed):
    assert equiv(SERVER, changed, "--witness", "in.csv", code=4).out.startswith("equivalent: no\n")
    assert sent("a.devs", "--input", "in.csv") != sent("b.devs", "--input", "in.csv")


def test_enums_match_by_the_names_of_their_members():
    model = "enum E { MEMBERS } atomic A { input x: E; output y: E; state e: E = P; on x?v { e = v; } after 1 emit y!e; }"
    equiv(model.replace("MEMBERS", "P, Q"), model.replace("MEMBERS", "Q, P"))
    assert "same input" in equiv(model.replace("MEMBERS", "P, Q"), model.replace("MEMBERS", "P, Q, R"), code=1).err


def test_options_go_to_the_model_that_has_the_name():
    flexible = SERVER.replace("atomic A", "atomic B(d: real = 1)").replace("after 3", "after d") + "atomic C {}"
    equiv(SERVER, flexible, "--top", "B", "--set", "d=3")
    equiv(SERVER + flexible, SERVER + flexible, "--top", "A", "--top", "B", code=4)
    equiv(SERVER, flexible, "--top", "B", "--set", "e=3", code=2)


def test_equiv_gives_no_answer_for_what_it_cannot_follow():
    counter = "atomic A { state n: int; after 1 { n += 1; } }"
    for first, second, words, code in [
        (counter, counter, "--max-states", 1),
        (SERVER, "resolution 1e-3; " + SERVER, "--resolution", 1),
        (SERVER, atomic("on x -> b; phase a; phase b { after 0; }"), "illegitimate", 3),
    ]:
        result = equiv(first, second, "--max-states", 100, code=code)
        assert result.out == "" and words in result.err


@pytest.mark.parametrize(("body", "counts"), [
    # A count that nothing shows, and one that shows its parity.
    ("state n: int; on x { n = (n + 1) % 6; } after 1 emit y!;", "6 -> 1"),
    ("state n: int; on x { n = (n + 1) % 6; } after 1 emit { if n % 2 == 0 { y!; } };", "6 -> 2"),
    # Silent steps: in a chain, round a cycle, and taking no time.
    ("phase a { after 1 -> b; } phase b { after 2 -> c; } phase c { after 3 emit y! -> a; } on x -> a;", "3 -> 1"),
    ("phase a { after 1 -> b; } phase b { after 2 -> a; } phase c { after 3 emit y! -> a; } on x -> c;", "3 -> 2"),
    ("phase a { after 1 emit y! -> b; } phase b { after 0 -> a; }", "2 -> 1"),
    ("state f: bool; on x { f = true; } phase a { after 1 -> b; } phase b { after 2 emit { y!; if f { z!; } } -> a { f = false; } }", "4 -> 2"),
    # These stay, as input shows on which side of the step it came.
    ("phase a { after 1 -> b; on x -> a; } phase b { after 2 emit y! -> a; }", "2 -> 2"),
    ("phase a { after 1 -> b; } phase b { after 2 emit y! -> a; } on x { restart; }", "2 -> 2"),
    # A guard that never holds, a variable that sets the duration, and a head start.
    ("phase a { after 2 emit y!; on x if dwell > 3 -> b; } phase b;", "1 -> 1"),
    ("state f: bool; on x { f = not f; } after if f then 1 else 2 emit y!;", "2 -> 2"),
    ("init { elapsed = 1; } after 3 emit y!;", "1 -> 1"),
    # No input can meet `a` in its first second, so `b` will do for it.
    ("init { elapsed = 1; } phase a { after 2 emit y! -> b; } phase b { after 2 emit y!; on x if dwell < 1 -> c; } phase c;", "3 -> 2"),
    # A head start that nothing shows.
    ("init { elapsed = 1; } phase a { after 2 -> b; } phase b;", "2 -> 1"),
    # A whole bag counts once; input before the deadline; the time since the last input.
    ("state n: int; ta = 2; external { n = (n + 1) % 4; } output { if n % 2 == 0 { y!; } }", "4 -> 2"),
    ("phase a { after 2 emit y! -> b; on x -> b; } phase b { after 1 emit z! -> a; } confluent { external(); internal(); }", "2 -> 2"),
    ("phase a { on x if elapsed > 2 -> b; } phase b { after 1 emit y! -> a; }", "2 -> 2"),
    ("phase a { after 1 emit y!; on x -> b { stop(); } } phase b { after 1 emit z!; }", "2 -> 2"),
])
def test_minimize(body, counts):
    assert run("minimize", write("a.devs", atomic(body)), "-o", "b.devs").out == f"states: {counts}\n"
    run("equiv", "a.devs", "b.devs")
    write("in.csv", "time,port,value\n" + "".join(f"{time},x,1\n" for time in (0.5, 3, 3, 4, 9, 12.5, 13.5, 20)))
    assert sent("a.devs", "--input", "in.csv", "--until", 30) == sent("b.devs", "--input", "in.csv", "--until", 30)
    run("minimize", "b.devs", "-o", "c.devs")
    assert Path("c.devs").read_text() == Path("b.devs").read_text()


def test_minimize_keeps_what_only_a_long_bag_brings_about():
    source = atomic("""state go: bool; state k: int = 9; ta = if go then 1 else inf; output { y!; }
      internal { go = false; } external { go = len(x) == k; }""")
    assert run("minimize", write("a.devs", source), "-o", "b.devs").out.startswith("states: 2 -> 2\nnote: ")
    write("in.csv", "time,port,value\n" + "1,x,1\n" * 8 + "3,x,1\n" * 9 + "5,x,1\n" * 10)
    assert sent("b.devs", "--input", "in.csv") == [("4", "y", "1")]


def test_minimize_writes_a_countdown_as_phases():
    source = atomic("""state jobs: int; state sigma: real = inf; ta = sigma; output { y!; }
      internal { jobs -= 1; sigma = if jobs > 0 then 2 else inf; }
      external { sigma = if jobs == 0 then 2 else sigma - elapsed; jobs = min(3, jobs + len(x)); }""")
    assert "    after 2 emit y! {\n" in run("minimize", write("a.devs", source)).out


def test_minimize_keeps_the_ports_and_the_clock():
    source = """resolution 1e-3; enum Side { L, R } record Note { side: Side; text: string; sizes: [real]; }
      atomic A(n: int = 1) { input hit[n]: Side; input unused: bool; output note[n]: Note; state at: int; state side: Side;
        phase idle { on hit[i]?s -> say { at = i; side = s; } }
        phase say { after 0.25 emit note[at]!Note(side: side, text: "a \\"b\\"\\n", sizes: [-1.5, inf]) -> idle; } }"""
    assert run("minimize", write("a.devs", source), "--set", "n=2", "-o", "b.devs").out == "states: 8 -> 5\n"
    write("in.csv", "time,port,value\n1,hit[1],R\n1,unused,1\n2,hit[0],L\n")
    assert sent("a.devs", "--set", "n=2", "--input", "in.csv") == sent("b.devs", "--input", "in.csv") != []


def test_minimize_to_standard_output_is_a_model():
    written = run("minimize", MODELS / "turnstile.devs").out
    assert written.startswith("// states: 15 -> 3\n")
    assert written[written.index("enum"):] in (MODELS / "turnstile_minimal.devs").read_text()


def test_minimize_refuses_without_touching_its_output():
    write("b.devs", "kept")
    for source, words, code in [
        (SERVER + "coupled C { component a = A(); }", "--top", 1),
        (atomic("after uniform(1, 2);"), "not finite", 1),
        (atomic("after 0;"), "illegitimate", 3),
    ]:
        assert words in run("minimize", write("a.devs", source), "-o", "b.devs", code=code).err
    run("minimize", "a.devs", "-o", "a.devs", code=2)
    assert Path("b.devs").read_text() == "kept"
