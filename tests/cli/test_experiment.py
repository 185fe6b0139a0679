"""Plans, sweeps and intervals."""

import json
import math
import os
import re
import statistics
from collections import defaultdict
from pathlib import Path

import pytest
from scipy.special import stdtrit

from helpers import MODELS, run, write

DICE = """
enum Mood { CALM, WILD }
record Pair { a: int; b: real; }
atomic Dice(scale: real = 1, n: int = 1, label: string = "", mood: Mood = CALM, list: [int] = [], pair: Pair = Pair()) {
  output out: real;
  output never: real;
  state total: real = scale * n + sum(list) + len(label) + pair.b + (if mood == WILD then 100 else 0);
  after 1 emit out!scale * exponential(1);
}"""


def experiment(plan, *options, model=DICE, **more):
    write("m.devs", model)
    return run("experiment", write("plan.yaml", "model: m.devs\n" + plan), *options, **more)


def means(result, column):
    return [(row[column], float(row["mean"])) for row in result.rows if row["statistic"] == "final"]


@pytest.mark.parametrize("count", [2, 3, 4, 5, 30, 1001, 1002, 2500])
def test_intervals_are_students(count):
    plan = f"until: 2\nreplications: {count}\nwatch: out\n"
    samples = defaultdict(list)
    for row in experiment(plan, "--each").rows:
        samples[row["statistic"]].append(float(row["value"]))
    result = experiment(plan)
    assert result.out.startswith("name,statistic,replications,mean,sd,ci_low,ci_high\n")
    assert [row["statistic"] for row in result.rows] == list(samples)
    for row in result.rows:
        mean, sd = statistics.fmean(samples[row["statistic"]]), statistics.stdev(samples[row["statistic"]])
        half = stdtrit(count - 1, 0.975) * sd / math.sqrt(count)
        found = [float(row[name]) for name in ("replications", "mean", "sd", "ci_low", "ci_high")]
        assert found == pytest.approx([count, mean, sd, mean - half, mean + half], rel=1e-8, abs=1e-8)


@pytest.mark.release_only
def test_intervals_cover_the_mean_queue_length_of_mm1():
    # At a load of 0.5 the mean queue is 0.5^2 / (1 - 0.5). Of 200 intervals 190 should hold it, with an sd of 3.1.
    write("plan.yaml", f"{{model: {MODELS}/mm1.devs, until: 2100, warmup: 100, replications: 8, set: {{arrival: 2}}, watch: len(station.queue)}}")
    rows = [run("experiment", "plan.yaml", "--seed", seed).rows[0] for seed in range(1, 201)]
    assert {row["statistic"] for row in rows} == {"mean"}
    covered = sum(float(row["ci_low"]) <= 0.5 <= float(row["ci_high"]) for row in rows)
    assert 181 <= covered <= 198


def test_the_waiting_time_plan_follows_the_closed_form():
    rows = [row for row in run("experiment", MODELS / "waiting.yaml").rows if row["statistic"] == "mean"]
    assert [row["service"] for row in rows] == [f"0.{k}" for k in range(1, 10)]
    for row in rows:
        load = float(row["service"])
        assert abs(float(row["mean"]) - load**2 / (1 - load)) < 2 * (float(row["ci_high"]) - float(row["mean"]))


def test_each_row_is_a_run_that_can_be_repeated_alone():
    plan = "until: 9\nwarmup: 2\nseed: 7\nreplications: 3\nreplication: 5\nsweep: {scale: [1, 2.5]}\nwatch: [out, total]\n"
    expected = "scale,replication,name,statistic,value\n"
    for scale in 1, 2.5:
        for k in 5, 6, 7:
            options = ["--until", 9, "--warmup", 2, "--seed", 7, "--replication", k, "--set", f"scale={scale}"]
            alone = run(write("m.devs", DICE), *options, "--watch", "out,total", "--format", "summary").out
            expected += "".join(f"{scale},{k},{line}\n" for line in alone.splitlines()[1:])
    assert experiment(plan, "--each").out == expected


def test_a_replication_has_the_same_draws_at_every_point():
    rows = experiment("until: 1\nreplications: 3\nsweep: {scale: [1, 2]}\nwatch: out\n", "--each").rows
    values = [float(row["value"]) for row in rows if row["statistic"] == "max"]
    assert values[3:] == [2 * value for value in values[:3]] and len(set(values[:3])) == 3


def test_every_combination_in_order_and_as_typed():
    rows = experiment("until: 1\nsweep:\n  scale: [2.0, 1e1]\n  n: {from: 1, to: 3}\nwatch: total\n").rows
    assert [(row["scale"], row["n"], row["mean"]) for row in rows if row["statistic"] == "final"] == [
        (scale, str(n), str(int(float(scale) * n))) for scale in ("2.0", "1e1") for n in (1, 2, 3)
    ]


@pytest.mark.parametrize(
    "ends, points",
    [
        ("from: 0.1, to: 0.3, step: 0.1", "0.1 0.2 0.3"),
        ("from: 0, to: 1, step: 0.25", "0 0.25 0.5 0.75 1"),
        ("from: 1.0, to: 2.0, step: 0.5", "1.0 1.5 2.0"),
        ("from: 0.1, to: -0.15, step: -0.1", "0.1 0.0 -0.1"),
        ("from: 1e-3, to: 3e-3, step: 1e-3", "0.001 0.002 0.003"),
        ("from: 1e3, to: 2_999, step: 1000", "1000 2000"),
        ("from: 5, to: 5, step: -1", "5"),
    ],
)
def test_ranges_are_exact(ends, points):
    result = experiment(f"until: 0\nsweep: {{scale: {{{ends}}}}}\nwatch: total\n")
    assert means(result, "scale") == [(point, float(point)) for point in points.split()]


@pytest.mark.parametrize(
    "name, values, expected",
    [
        ("mood", "[CALM, WILD]", [("CALM", 1), ("WILD", 101)]),
        ("label", '[abc, "a, b", =1]', [("abc", 4), ("a, b", 5), ("'=1", 3)]),
        ("list", "[[1, 2], []]", [("[1, 2]", 4), ("[]", 1)]),
        ("pair", "[Pair(a: 1, b: 2)]", [("Pair(a: 1, b: 2)", 3)]),
        ("scale", "[1/4, .inf]", [("1/4", 0.25), ("inf", math.inf)]),
        ("n", "7", [("7", 7)]),
    ],
)
def test_values_of_every_type(name, values, expected):
    assert means(experiment(f"until: 0\nsweep:\n  {name}: {values}\nwatch: total\n"), name) == expected


def test_the_rows_may_differ_between_points():
    model = DICE + "coupled Row(n: int) { component d[i in 0..n] = Dice(n: i); }"
    result = experiment("until: 0\nset: {'d[*].scale': 10}\nsweep: {n: [1, 3]}\nwatch: d[*].total\n", model=model)
    assert means(result, "name") == [("d[0].total", 0), ("d[0].total", 0), ("d[1].total", 10), ("d[2].total", 20)]


def test_numbers_as_yaml_writes_them():
    result = experiment("until: 0\nreplications: 2.0\nset: {n: +4}\nsweep: {scale: [.5, 2.]}\nwatch: total\n")
    assert means(result, "scale") == [(".5", 2), ("2.", 8)] and result.rows[0]["replications"] == "2"


def test_a_leading_wildcard_needs_no_quotes():
    model = DICE + "coupled Two { component a = Dice(n: 2); component b = Dice(n: 3); }"
    for watch in ("*.total", "[*.total]", "\n  - *.total"):
        assert means(experiment(f"until: 0\nwatch: {watch}\n", model=model), "name") == [("a.total", 2), ("b.total", 3)]


def test_what_looks_like_decimal_commas_gets_a_warning():
    plan = "until: 0\nwatch: total\nsweep: {{scale: {}}}\n"
    assert re.match(r"plan.yaml:4:17: warning: `0,5`.*`0\.5`", experiment(plan.format("[0,5, 1,5]")).err, re.S)
    assert all(experiment(plan.format(values)).err == "" for values in ("[1,2,3]", "[1, 2, 3]", "[0.5,1.5, 2]"))


def test_a_sweep_too_long_to_keep_its_networks():
    result = experiment("until: 0\nreplications: 2\nsweep: {n: {from: 1, to: 2500}}\nwatch: total\n", "--jobs", 3)
    assert means(result, "n") == [(str(n), n) for n in range(1, 2501)]


def test_too_few_values_leave_cells_empty_and_equal_ones_have_no_spread():
    assert "never,mean,0,,,,\n" in experiment("until: 1\nreplications: 3\n").out
    assert "total,final,1,1,,,\n" in experiment("until: 1\nwatch: total\n").out
    assert "total,final,30,0.1,0,0.1,0.1\n" in experiment("until: 1\nreplications: 30\nset: {scale: 0.1}\nwatch: total\n").out


def test_the_command_line_overrides_the_plan():
    plan = "until: {}\nseed: {}\nreplications: {}\nset: {{scale: {}}}\n"
    overridden = experiment(plan.format(1, 1, 2, 1), "--until", 5, "--seed", 3, "--replications", 4, "--set", "scale=2")
    assert overridden.out == experiment(plan.format(5, 3, 4, 2)).out


def test_options_as_keys_and_paths_from_the_plan():
    write("far/parts/m.devs", "atomic A { input in: int; state n: int; on in?k { n += k; } } atomic B { }")
    write("far/in.csv", "time,in\n1,2\n2,3\n3,4\n")
    keys = "top: A, input: in.csv, stop-when: n >= 5, mode: classic, resolution: 1e-3, max_instant: 9, rtol: 1e-3"
    plan = write("far/plan.yaml", f"{{model: parts/m.devs, {keys}, watch: n, each: yes, counts: true, output: out.tsv}}")
    assert run("experiment", plan).counts["external"] == 2
    assert "0\tn\tfinal\t5\n" in Path("far/out.tsv").read_text()


def test_formats():
    plan = "until: 1\nreplications: 2\nsweep: {scale: [0.50], label: [a]}\n"
    rows = experiment(plan).rows
    objects = [json.loads(line) for line in experiment(plan, "--format", "jsonl").out.splitlines()]
    texts = ("label", "name", "statistic")
    assert objects == [{k: v if k in texts else float(v) if v else None for k, v in row.items()} for row in rows]
    lines = experiment(plan, "--format", "text").out.splitlines()
    assert len({tuple(word.start() for word in re.finditer(r"\S+", line)) for line in lines}) == 1


def test_no_two_columns_share_a_name():
    result = experiment("until: 0\nsweep: {mean: [3]}\nwatch: x\n", model="atomic A(mean: real) { state x: real = 2 * mean; }")
    assert means(result, ".mean") == [("3", 6)]


def test_plot():
    plan = "until: 5\nreplications: 3\nsweep: {scale: [3, 1, 2], label: [\"it's\", '`a`_b']}\nwatch: [out, never, total]\n"
    assert experiment(plan, "--plot", "x.svg").out == experiment(plan).out
    picture = Path("x.svg").read_text()
    assert all(text in picture for text in ("out: mean", "total: mean", "scale", "label=it's", "label=`a`_b"))
    drawn = experiment("until: 5\nsweep: {mood: [CALM, WILD]}\nwatch: total\n", "--plot", "-").out
    assert "WILD" in drawn and "ci_low" not in drawn
    assert "sweep" in experiment("until: 5\n", "--plot", "y.svg", code=2).err


def test_a_failed_run_is_named_and_loses_no_other():
    model = "atomic A(p: real) { state x: real = uniform(0, 1); after 1 { assert(x >= p); } }"
    plan = "until: 1\nreplications: 40\nsweep: {p: [0, 0.5]}\nwatch: x\n"
    result = experiment(plan, "--each", model=model, code=3)
    draws = {p: {row["replication"]: float(row["value"]) for row in result.rows if row["p"] == p} for p in ("0", "0.5")}
    low = [k for k, x in draws["0"].items() if x < 0.5]
    assert len(draws["0"]) == 40 and set(draws["0.5"]) == set(draws["0"]) - set(low)
    assert re.findall(r"failed: p=0.5, seed 1, replication (\d+)", result.err) == low and "m.devs:1:" in result.err
    assert experiment(plan, model=model, code=3).rows[-1]["replications"] == str(40 - len(low))


ALIASES = "set:\n  a0: &a0 [1, 1]\n" + "".join(f"  a{k + 1}: &a{k + 1} [*a{k}, *a{k}]\n" for k in range(60))


@pytest.mark.parametrize(
    "plan, line, message",
    [
        ("replicatons: 3", 3, "replications"),
        ("until: 2", 3, "repeated"),
        ("max-step: 1\nmax_step: 2", 4, "repeated"),
        ("replications: many", 3, "whole number"),
        ("replications: 0", 3, "whole number"),
        ("replications: 2.5", 3, "whole number"),
        ("replications: 1e12", 3, "100000000"),
        ("replications: 1e8\nsweep: {n: [1, 2]}", 3, "too many runs"),
        ("seed: [1, 2]", 3, "single value"),
        ("seed:", 3, "single value"),
        ("warmup: 2", 3, "longer than the run"),
        ("mode: serial", 3, "classic"),
        ("format: vcd", 3, "csv"),
        ("jobs: 0", 3, "whole number"),
        ("plot: x.bmp", 3, ".png"),
        ("top: Die", 3, "Dice"),
        ("input: absent.csv", 3, "absent.csv"),
        ("input: '-'", 3, "every run"),
        ("set: [scale]", 3, "a map"),
        ("set:\n  scal: 2", 4, "scale"),
        ("set:\n  n: 2.5", 4, "int"),
        ("set:\n  n:", 4, "value"),
        ("set:\n  n: [1]", 4, "int"),
        ("set:\n  pair: {a: 1}", 4, "record"),
        ("set: {n: 1}\nsweep: {n: [2]}", 4, "both swept and set"),
        ("sweep:\n  scal: [1]", 4, "scale"),
        ("sweep:\n  n:\n  - 1\n  - two", 6, "two"),
        ("sweep:\n  n: []", 4, "no values"),
        ("sweep:\n  n: {from: 1, to: 2, step: 0.5}", 4, "n=1.5"),
        ("sweep:\n  n: {from: 1, to: 2, by: 1}", 4, "step"),
        ("sweep:\n  n: {from: 1}", 4, "`to`"),
        ("sweep:\n  n: {from: 1, to: 2, step: 0}", 4, "never leads"),
        ("sweep:\n  n: {from: 2, to: 1}", 4, "negative"),
        ("sweep:\n  n: {from: 1, to: inf}", 4, "decimal number"),
        ("sweep:\n  n: {from: 1, to: 1e9, step: 1e-17}", 4, "18 digits"),
        ("sweep:\n  n: {from: 1, to: 1e15}", 4, "too many points"),
        ("watch: [total, totl]", 3, "total"),
        ("watch: {a: b}", 3, "list"),
        ("stop-when: total", 3, "bool"),
        (ALIASES, "\\d+", "aliases"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_wrong_plan_is_refused_at_its_line_before_any_run(plan, line, message):
    result = experiment(f"until: 1\n{plan}\n", model=DICE.replace("after 1", 'init { print("began"); } after 1'), code=1)
    assert re.search(rf"plan.yaml:{line}:", result.err) and message in result.err
    assert "began" not in result.err and result.out == ""


def test_a_plan_that_lacks_the_essentials():
    assert "`model`" in run("experiment", write("a.yaml", "until: 1\n"), code=1).err
    assert "a plan" in run("experiment", write("b.yaml", ""), code=1).err
    assert "c.yaml:1:8" in run("experiment", write("c.yaml", "model: absent.devs\n"), code=1).err
    assert "watch" in experiment("until: 1\n", model="atomic A { }", code=1).err
    assert "YAML plan" in run("experiment", MODELS / "shop.devs", code=1).err


@pytest.mark.parametrize(
    "options",
    ["--jobs 0", "--shard 0/2", "--shard 3/2", "--shard 2", "--shard 1/2 --plot x.png", "--resume", "-o x.png", "--set n=2", "--set x=1", "--set n", "--until x", "--replications 0"],
)
def test_a_wrong_command_line(options):
    assert experiment("until: 1\nsweep: {n: [1]}\n", *options.split(), code=2).out == ""
    assert sorted(os.listdir()) == ["m.devs", "plan.yaml"]
