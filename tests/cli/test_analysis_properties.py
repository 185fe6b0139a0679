"""explore, equiv and minimize on seeded random finite models. ANALYSIS_SEEDS=a:b tries other seeds."""

import json
import os
import random
import re
from pathlib import Path

import finite_models as finite
import pytest
from helpers import run, write


def seeds(count):
    first, end = map(int, os.environ.get("ANALYSIS_SEEDS", f"0:{count}").split(":"))
    return pytest.mark.parametrize("seed", range(first, end))


def random_model(rng):
    """The reference's network, its text at a scale, and the prefix of each part's variables."""
    if rng.random() < 0.3:
        model = finite.random_atomic(rng)
        return finite.alone(model), lambda scale=1: finite.atomic_text(model, scale=scale), [""]
    network = finite.random_network(rng)
    return network, lambda scale=1: finite.network_text(network, scale), [f"c{i}." for i in range(len(network.parts))]


def explore(*args):
    result = run("explore", "--format", "json", *args, code=None)
    assert result.code in (0, 4), result.err
    return json.loads(result.out)


def key(state, prefixes):
    return tuple((state[f"{prefix}phase"], int(state[f"{prefix}n"])) for prefix in prefixes)


def settled_states(prefixes, *args):
    names = [prefix + name for prefix in prefixes for name in ("phase", "n")]
    return {key(row, prefixes) for row in run("model.devs", "--watch", ",".join(names), *args).rows}


def way_input(way):
    rows = [(step["time"], *text.split("?")) for step in way for text in step["inputs"]]
    return "time,port,value\n" + "".join(f"{time:.9f},{port},{value or 1}\n" for time, port, value in rows)


def passes_through(prefixes, wanted, *args):
    """Whether the log of a run shows the state, after some row."""
    state, found = {}, False
    for row in run("model.devs", "--max-instant", 300, *args, code=None).rows:
        if row["event"] in ("init", "internal", "external", "confluent"):
            state[("" if row["model"] == "." else row["model"] + ".") + row["name"]] = row["value"]
            found |= all(state.get(f"{p}phase") == phase and state.get(f"{p}n") == str(n) for p, (phase, n) in zip(prefixes, wanted))
    return found


def check_witnesses(prefixes, states, *options):
    conditions = [" and ".join(f"{p}phase == {phase} and {p}n == {n}" for p, (phase, n) in zip(prefixes, s)) for s in states]
    report = explore("model.devs", *options, *(f"--never={condition}" for condition in conditions))
    for state, never in zip(states, report["never"]):
        write("in.csv", way_input(never["way"]))
        until = f"{never['way'][-1]['time']:.9f}" if never["way"] else 0
        assert passes_through(prefixes, state, "--input", "in.csv", "--until", until, *options), state


@seeds(16)
def test_states_are_those_of_a_search_tick_by_tick(seed):
    network, text, prefixes = random_model(random.Random(seed))
    expected, legitimate = finite.reachable(network)
    report = explore(write("model.devs", text()), "--resolution", 1)
    found = {key(state, prefixes) for state in report["states"]}
    assert expected <= found
    # The reference tries small bags only, so whatever else was found has to be shown by a run.
    check_witnesses(prefixes, sorted(found - expected), "--resolution", 1)
    assert legitimate or not report["legitimate"]
    if not report["legitimate"]:
        run("explore", "model.devs", "--resolution", 1, "--witness", "in.csv", code=4)
        assert "illegitimate" in run("model.devs", "--resolution", 1, "--input", "in.csv", "--max-instant", 300, "--until", 999, "--format", "none", code=3).err


@seeds(7)
def test_simulation_stays_in_the_diagram_and_every_state_has_a_witness(seed):
    rng = random.Random(1000 + seed)
    _, text, prefixes = random_model(rng)
    report = explore(write("model.devs", text()))
    found = {key(state, prefixes) for state in report["states"]}
    if report["legitimate"]:
        write("random.csv", finite.random_input(rng, 600, 0.5))
        assert settled_states(prefixes, "--input", "random.csv", "--until", 600) <= found
    check_witnesses(prefixes, sorted(found))


@seeds(8)
def test_cost_does_not_depend_on_the_size_of_the_constants(seed):
    _, text, _ = random_model(random.Random(2000 + seed))
    small, large = (explore(write("model.devs", text(scale))) for scale in (0.5, 500000))
    assert (small["zones"], len(small["transitions"])) == (large["zones"], len(large["transitions"]))


def outputs(path, *args):
    return [(r["time"], r["name"], r["value"]) for r in run(path, *args).rows if r["model"] == "." and r["event"] == "output"]


def assert_same_runs(rng, first, second):
    write("random.csv", finite.random_input(rng, 400, 0.5))
    options = "--input", "random.csv", "--until", 400
    assert outputs(first, *options) == outputs(second, *options)


def minimize(path, result):
    before, after = re.fullmatch(r"states: (\d+) -> (\d+)\n", run("minimize", path, "-o", result).out).groups()
    return int(before), int(after)


@seeds(14)
def test_minimize_gives_an_equivalent_model_that_it_leaves_alone(seed):
    rng = random.Random(3000 + seed)
    _, after = minimize(write("model.devs", finite.atomic_text(finite.random_atomic(rng, 5))), "once.devs")
    run("equiv", "model.devs", "once.devs")
    assert_same_runs(rng, "model.devs", "once.devs")
    assert minimize("once.devs", "twice.devs") == (after, after)
    assert Path("twice.devs").read_text() == Path("once.devs").read_text()


@seeds(14)
def test_padded_copies_have_isomorphic_minimal_forms(seed):
    rng = random.Random(4000 + seed)
    model = finite.random_atomic(rng, 5, plain=True)
    sizes, other = set(), finite.padded(rng, model)
    other.tuple_form = seed % 2 == 1
    for name, version in ("base", model), ("one", finite.padded(rng, model)), ("two", other):
        sizes.add(minimize(write(f"{name}.devs", finite.atomic_text(version)), f"{name}_min.devs")[1])
    assert len(sizes) == 1
    assert "isomorphic: yes" in run("equiv", "one_min.devs", "two_min.devs").out
    assert Path("base_min.devs").read_text().count("phase ") == Path("one_min.devs").read_text().count("phase ")


@seeds(20)
def test_every_no_from_equiv_replays_and_every_yes_holds_in_runs(seed):
    rng = random.Random(5000 + seed)
    if seed % 2:
        model = finite.random_atomic(rng)
        texts = finite.atomic_text(model), finite.atomic_text(finite.mutated(rng, model))
    else:
        network = finite.random_network(rng)
        first = finite.network_text(network)
        if rng.random() < 0.3:
            network.select, network.by_function = None if network.select else list(range(len(network.parts))), False
        else:
            network.parts[0] = finite.mutated(rng, network.parts[0])
        texts = first, finite.network_text(network)
    paths = write("a.devs", texts[0]), write("b.devs", texts[1])
    result = run("equiv", *paths, "--witness", "in.csv", code=None)
    if result.code == 0:
        assert_same_runs(rng, *paths)
    elif result.code == 3:
        assert "illegitimate" in result.err
    else:
        assert result.code == 4, result.err
        options = "--input", "in.csv", "--until", re.search(r"at time ([\d.]+)", result.out)[1], "--max-instant", 300
        logs = [run(path, *options, code=None).rows for path in paths]
        sent = [[(r["time"], r["name"], r["value"]) for r in log if r["model"] == "." and r["event"] == "output"] for log in logs]
        assert sent[0] != sent[1]
