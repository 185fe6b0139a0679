"""explore and equiv on seeded random hierarchies, with the simulator and `flatten` as judges.

They mix classic and parallel levels, translate and drop values on the way, and have arrays of ports and of components.
ANALYSIS_SEEDS=a:b tries other seeds.
"""

import json
import os
import random

import finite_models as finite
import pytest
from helpers import run, write

SEEDS = range(*map(int, os.environ.get("ANALYSIS_SEEDS", "0:6").split(":")))

# The Z of a coupling, before and after its target, by the types of its two ends.
TRANSLATIONS = {
    ("x", "a"): [("", "")],
    ("x", "b"): [("", "!true"), ("", "!false")],
    ("y", "a"): [("", ""), ("?true", ""), ("?v if not v", "")],
    ("y", "b"): [("", ""), ("?v", "!not v"), ("?v if v", "!v")],
}


def coupled(rng, name, children):
    lines = [finite.PORTS] + [f"component c{i} = {child}();" for i, child in enumerate(children)]
    names = [f"c{i}." for i in range(len(children))]
    sources = [("", "a", "x"), ("", "b", "y")] + [(n, port, port) for n in names for port in "xy"]
    targets = [("", "x", "a"), ("", "y", "b")] + [(n, port, port) for n in names for port in "ab"]
    for sender, outlet, sent in sources:
        for receiver, inlet, taken in targets:
            if sender != receiver and rng.random() < 0.3:
                before, after = rng.choice(TRANSLATIONS[sent, taken])
                lines.append(f"connect {sender}{outlet}{before} -> {receiver}{inlet}{after};")
    if rng.random() < 0.5:
        lines.append(f"select {', '.join(rng.sample([n[:-1] for n in names], len(names)))};")
    return f"coupled {name} {{\n" + "".join(f"  {line}\n" for line in lines) + "}\n"


def hierarchy(rng):
    parts = "".join(finite.atomic_text(finite.random_atomic(rng, 2), f"Part{i}") for i in range(3))
    root = f"""coupled Root {{
      input a[2]; input b: bool; output x; output y: bool;
      component m[i in 0..1] = Outer();
      connect a[0] -> m[0].a; connect a[1] -> m[0].b!true; connect b -> m[0].b; connect m[0].x -> x; connect m[0].y -> y;
      {rng.choice(["", "", "select;"])}
    }}"""
    inner = coupled(rng, "Inner", ["Part0", "Part1"])
    return "resolution 1;\n" + parts + inner + coupled(rng, "Outer", rng.sample(["Inner", "Part2"], 2)) + root


PARTS = ("phase", "n")


def names_of(state):
    return [name for name in state if name.rsplit(".", 1)[1] in PARTS]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_hierarchy(seed):
    rng = random.Random(seed)
    result = run("explore", write("model.devs", hierarchy(rng)), "--format", "json", code=None)
    report = json.loads(result.out)
    if not report["legitimate"]:
        run("explore", "model.devs", "--witness", "in.csv", code=4)
        failed = run("model.devs", "--input", "in.csv", "--max-instant", 300, "--until", 999, "--format", "none", code=3)
        assert "illegitimate" in failed.err
        return
    names = names_of(report["states"][0])
    found = {tuple(str(state[name]) for name in names) for state in report["states"]}
    events = ["a[0],1", "a[1],1", "b,0", "b,1"]
    rows = (f"{time},{rng.choice(events)}\n" for time in sorted(rng.randrange(1500) for _ in range(1000)))
    write("random.csv", "time,port,value\n" + "".join(rows))
    table = run("model.devs", "--input", "random.csv", "--until", 1500, "--watch", ",".join(names)).rows
    assert {tuple(row[name] for name in names) for row in table} <= found

    wanted = {name: str(report["states"][-1][name]) for name in names}
    condition = " and ".join(f"{name} == {value}" for name, value in wanted.items())
    end = run("explore", "model.devs", "--never", condition, "--witness", "in.csv", code=4).out.split("at time ")[1]
    state, passed = {}, False
    for row in run("model.devs", "--input", "in.csv", "--until", end.split(":")[0]).rows:
        state[f"{row['model']}.{row['name']}"] = row["value"]
        passed |= wanted.items() <= state.items()
    assert passed

    write("flat.devs", run("flatten", "model.devs").out)
    assert "isomorphic: yes" in run("equiv", "model.devs", "flat.devs").out
