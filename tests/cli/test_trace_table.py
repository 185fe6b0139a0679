"""--watch, --sample, --warmup, --stop-when and the summary."""

import json
import math
import random
import statistics

import pytest
from helpers import MODELS, run, simulate, write

SHOP = MODELS / "shop.devs"

LINE = """
enum Mood { calm, overflow }
record Job { id: int; born: real; }
atomic Stage(k: int) {
  output out[2]: Job;
  output ping;
  state n: int = k;
  state q: [int];
  state mood: Mood;
  after k + 1 emit out[0]!Job(id: n, born: now), out[0]!Job(id: -n, born: now), ping! {
    n += 10;
    push(q, n);
    if n > 20 { mood = overflow; }
  }
}
coupled Line {
  output done: Job;
  component st[k in 0..3] = Stage(k: k);
  connect st[1].out[0] -> done;
}
coupled Top {
  output overflow;
  component line = Line();
  component grid[i in 0..2][j in 0..2] = Stage(k: 100 + 2 * i + j);
}"""


def table(model, *args):
    return simulate(model, *args).out.splitlines()


@pytest.mark.parametrize(
    ("watch", "names"),
    [
        ("line.st[*].n", "line.st[0].n line.st[1].n line.st[2].n"),
        ("line.*.n", "line.st[0].n line.st[1].n line.st[2].n"),
        ("grid[*][1].n", "grid[0][1].n grid[1][1].n"),
        ("*.n", "grid[0][0].n grid[0][1].n grid[1][0].n grid[1][1].n"),
        ("line.done.*", "line.done.id line.done.born"),
        ("line.st[0].out[*].id", "line.st[0].out[0].id line.st[0].out[1].id"),
        ("2*grid[1][*].n*grid[0][*].k", "2*grid[1][0].n*grid[0][0].k 2*grid[1][1].n*grid[0][1].k"),
        ("len(grid[0][*].q)", "len(grid[0][0].q) len(grid[0][1].q)"),
        (" .overflow , line.done as job,", "overflow job"),
        ("max(line.st[0].n,1)", "max(line.st[0].n,1)"),
    ],
)
def test_names(watch, names):
    assert list(simulate(LINE, "--until", 0, "--watch", watch).rows[0]) == ["time", *names.split()]


@pytest.mark.parametrize(
    ("watch", "words"),
    [
        ("lime.done", "did you mean `line`"),
        ("line.st[1].moood", "did you mean `line.st[1].mood`"),
        ("line.st[*].moood", "did you mean `line.st[0].mood`"),
        ("mood", "did you mean `line.st[0].mood`"),
        ("Top.overflow", "paths leave out the root"),
        ("line.st[3].n", "line.st[0] to line.st[2]"),
        ("line.st.n", "needs a whole number"),
        ("line.st[0].out[2]", "has no element 2"),
        ("li*.done", "a whole name"),
        ("line", "is a component"),
        ("line.done.bron", "born"),
        ("line.st[0].q[*]", "elements of a list"),
        ("line.done.id + line.st[0].out[0].id", "only one event port"),
        ("line.st[*].n + grid[*][*].n", "more wildcards"),
        ("line.st[*].n as n", "one name cannot serve"),
        ("uniform(0, 1)", "draw"),
        ("pop(line.st[0].q)", "error"),
        (",", "nothing to watch"),
    ],
)
def test_refusals(watch, words):
    write("kept.csv", "old")
    assert words in simulate(LINE, "--until", 1, "--watch", watch, "-o", "kept.csv", code=2).err
    assert open("kept.csv").read() == "old"


def test_several_events_take_several_rows():
    watch = "line.st[1].n,line.done.id,line.st[1].ping,line.st[1].q"
    assert table(LINE, "--until", 4.5, "--watch", watch)[1:] == [
        "0,1,,,[]",
        "2,11,1,1,[11]",
        "2,11,-1,,[11]",
        '4,21,11,1,"[11, 21]"',
        '4,21,-11,,"[11, 21]"',
        '4.5,21,,,"[11, 21]"',
    ]


def test_a_change_that_is_undone_within_the_instant_makes_no_row():
    model = "atomic A { phase rest { after 1 -> blink; } phase blink { after 0 -> rest; } }"
    assert table(model, "--until", 3, "--watch", "phase") == ["time,phase", "0,rest", "3,rest"]


def test_samples_go_on_after_the_model_is_passive():
    model = "atomic A { state n: int; phase a { after 0.15 -> b { n = 1; } } phase b; }"
    assert table(model, "--until", 0.35, "--watch", "n", "--sample", 0.1)[1:] == [
        "0,0",
        "0.1,0",
        "0.2,1",
        "0.3,1",
        "0.35,1",
    ]
    assert table(model, "--watch", "n", "--sample", 0.1)[1:] == ["0,0", "0.1,0", "0.15,1"]
    assert table(model, "--watch", "n", "--warmup", 1)[1:] == []


def test_json_table():
    rows = [
        json.loads(line)
        for line in run(SHOP, "--until", 5, "--watch", "cpu.phase,done", "--format", "jsonl").out.splitlines()
    ]
    assert rows[1:] == [
        {"time": 2, "cpu.phase": "busy", "done": None},
        {"time": 5, "cpu.phase": "idle", "done": {"id": 0, "born": 2}},
    ]


@pytest.mark.parametrize(
    ("condition", "end"),
    [
        ("line.st[2].n > 2", "3"),
        ("line.st[*].mood == overflow", "3"),
        ("line.done.id < -5", "4"),
        ("line.done", "2"),
        ("line.st[2].ping", "3"),
        ("line.st[2].ping and line.st[1].ping", "6"),
        ("now > 4.5", "5"),
        ("true", "0"),
    ],
)
def test_stop_when(condition, end):
    result = simulate(
        LINE, "--until", 99, "--stop-when", condition, "--watch", "grid[0][0].n", "--sample", 0.7, "--counts"
    )
    assert (result.rows[-1]["time"], result.counts["ended"]) == (end, "stop")


def test_a_stop_condition_is_a_bool():
    assert "bool" in simulate(LINE, "--stop-when", "line.st[0].n", code=2).err


def test_a_failing_watch_names_its_place():
    assert "--watch:1:" in simulate(LINE, "--until", 1, "--watch", "line.st[0].q[0]", code=3).err


def test_watching_never_changes_the_run():
    base = (MODELS / "mm1.devs", "--until", 200, "--counts")
    watched = run(*base, "--watch", "*.*", "--sample", 0.37, "--warmup", 5)
    assert watched.counts == run(*base, "--format", "none").counts


def test_the_table_agrees_with_the_log():
    base = (MODELS / "mm1.devs", "--until", 300)
    settled = {
        row["time"]: row["value"] for row in run(*base).rows if (row["model"], row["name"]) == ("station", "len(queue)")
    }
    expected = []
    for time, value in settled.items():
        if not expected or expected[-1] != f"{expected[-1].split(',')[0]},{value}":
            expected.append(f"{time},{value}")
    assert len(expected) > 100
    assert run(*base, "--watch", "len(station.queue)").out.splitlines()[1:-1] == expected


ECHO = """
atomic Hold { input in: real; state x: real; on in?v { x = v; } }
coupled Echo { input in: real; component hold = Hold(); connect in -> hold.in; }"""


def summary_of(events, *args):
    text = "time,in\n" + "".join(f"{time},{value!r}\n" for time, value in events)
    return simulate(ECHO, "--input", "-", "--watch", "in,hold.x", "--format", "summary", *args, stdin=text).summary


@pytest.mark.parametrize("shape", ["lognormal", "signed", "narrow", "whole"])
def test_statistics_against_python(shape):
    rng = random.Random(shape)
    draw = {
        "lognormal": lambda: rng.lognormvariate(0, 8),
        "signed": lambda: rng.gauss(0, 3),
        "narrow": lambda: 1e9 + rng.random(),
        "whole": lambda: float(rng.randrange(5)),
    }[shape]
    times = sorted(rng.sample(range(1, 100000), 3000))
    events = [(time, draw()) for time in times]
    warmup, end = times[500], 100000
    got = summary_of(events, "--until", end, "--warmup", warmup)
    values = [value for _, value in events[500:]]
    assert got["in", "count"] == len(values)
    assert got["in", "mean"] == pytest.approx(statistics.fmean(values), rel=1e-13)
    assert got["in", "sd"] == pytest.approx(statistics.stdev(values), rel=1e-5)
    for percent in (50, 95, 99):
        exact = sorted(values)[math.ceil(len(values) * percent / 100) - 1]
        assert got["in", f"p{percent}"] == pytest.approx(exact, rel=0 if shape == "whole" else 0.01, abs=0)
    area = math.fsum(value * (until - time) for (time, value), until in zip(events[500:], [*times[501:], end]))
    assert got["hold.x", "mean"] == pytest.approx(area / (end - warmup), rel=1e-12)
    for name in ("in", "hold.x"):
        assert (got[name, "min"], got[name, "max"]) == (min(values), max(values))
    assert got["hold.x", "final"] == values[-1]


def test_warmup_keeps_the_level():
    got = summary_of([(1, 100.0), (2, 4.0), (6, 8.0)], "--until", 10, "--warmup", 5)
    assert [got["hold.x", name] for name in ("mean", "min", "max")] == [7.2, 4, 8]
    assert got["in", "count"] == 1 and math.isnan(got["in", "sd"])


def test_summary_at_the_edges():
    none = summary_of([], "--until", 0)
    assert none["in", "count"] == 0 and math.isnan(none["in", "mean"]) and none["hold.x", "mean"] == 0
    assert summary_of([(0, 0.1)], "--until", 7.7)["hold.x", "mean"] == 0.1
    assert summary_of([(1, math.inf), (2, 0.0)], "--until", 3)["hold.x", "mean"] == math.inf
    assert summary_of([(3, math.inf)], "--until", 3)["hold.x", "mean"] == 0
    spoilt = summary_of([(1, 1.0), (2, math.nan), (3, 2.0)])
    assert all(math.isnan(spoilt["in", name]) for name in ("mean", "min", "max", "p50"))


def test_summary_defaults_to_the_root_outputs():
    assert run(SHOP, "--until", 10, "--format", "summary").summary == {("done", "count"): 2}


def test_summary_of_lists_and_records():
    assert (
        simulate(LINE, "--until", 4, "--watch", "line.st[0].q", "--format", "summary").summary[
            "len(line.st[0].q)", "mean"
        ]
        == 1.5
    )
    assert run(SHOP, "--until", 10, "--watch", "cpu.job", "--format", "summary").summary["cpu.job.id", "final"] == 4


def test_a_variable_named_time_does_not_hide_the_time_in_json():
    result = simulate("atomic A { state time: int = 7; }", "--watch", "time", "--format", "jsonl")
    assert result.out == '{"time":0,".time":7}\n'


def test_a_run_that_ends_within_its_warmup_says_so():
    model = "atomic A { state x: int; phase a { after 2 -> b; } phase b; }"
    assert "warm-up" in simulate(model, "--watch", "x", "--warmup", 3).err
    assert simulate(model, "--watch", "x", "--warmup", 2).err == ""
    assert simulate(model, "--watch", "x", "--warmup", 3, "--until", 4).out == "time,x\n3,0\n4,0\n"
