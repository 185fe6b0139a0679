"""`devsim control` on seeded random plants, against brute force written from the definitions."""

import itertools
import os
import random
import re

import pytest
from helpers import run, write
from reference.plants import DECLARATIONS, atomic_text, pair_text, random_phases

SEEDS = int(os.environ.get("DEVSIM_SEEDS", 40))
GRADES = ["very strong", "strong", "weak", "none"]


def dwells(phase, at_deadline):
    """One elapsed time from each stretch in which the rules, whose cuts are whole and at most 3, act alike."""
    if phase.delay is None:
        return range(4)
    return range(phase.delay + (at_deadline or phase.delay == 0))


def successors(phases, state, at_deadline):
    phase = phases[state]
    commanded = {rule.target(dwell) for rule in phase.rules.values() for dwell in dwells(phase, at_deadline)}
    return (commanded | {phase.next if phase.delay is not None else None}) - {None}


def reachable(start, following):
    seen, work = set(), [start]
    while work:
        fresh = following(work.pop()) - seen
        seen |= fresh
        work += fresh
    return seen


def grade(phases, state, target):
    """Every transition resets the one clock, so each step can be graded alone."""
    phase = phases[state]
    always = any(all(rule.target(e) == target for e in dwells(phase, False)) for rule in phase.rules.values())
    if always or (phase.delay is not None and phase.next == target):
        return "very strong"
    if target in successors(phases, state, True):
        return "strong"
    return "weak" if target in reachable(state, lambda s: successors(phases, s, True)) else "none"


def loop_states(components, until):
    """The time and the phases after each transition of the plant, as the event log gives them."""
    now, states = {}, []
    for row in run("loop.devs", "--until", until).rows:
        if row["model"] in components and row["name"] == "phase":
            now[row["model"]] = int(row["value"][1:])
            states.append((float(row["time"]), tuple(map(now.get, components))))
    return states[len(components) - 1 :]


@pytest.mark.parametrize("seed", range(SEEDS))
def test_grades_of_a_random_path(seed):
    rng = random.Random(seed)
    phases = random_phases(rng, 6, guards=0.5)
    write("plant.devs", DECLARATIONS + atomic_text("Plant", phases))
    path = [0]
    for _ in range(rng.randint(1, 4)):
        near = successors(phases, path[-1], False) if rng.random() < 0.8 else range(6)
        path += rng.sample(choices := [s for s in sorted(near) if s != path[-1]], min(1, len(choices)))
    loop = path.index(path[-1]) if path.count(path[-1]) > 1 else None
    listed = path if loop is None else path[:-1]
    steps = f"path: [{', '.join(f'phase == p{s}' for s in listed)}]\n" + ("" if loop is None else f"loop: {loop}")
    result = run("control", write("spec.yaml", "model: plant.devs\n" + steps), "-o", "loop.devs", code=None)
    if result.code == 1:
        assert "never reaches" in result.err
        assert not set(path) <= reachable(0, lambda s: successors(phases, s, False) if phases[s].delay != 0 else {phases[s].next}) | {0}
        return
    expected = [grade(phases, *pair) for pair in zip(path, path[1:])]
    worst = max(["very strong", *expected], key=GRADES.index)
    assert result.out.startswith(f"controllability: {worst}\n")
    if result.code == 4:
        assert worst == "none" or re.search("do not disclose|takes no time", result.out)
        return
    wanted = path + ([] if loop is None else path[loop + 1 :] * 3)
    entered = [state for _, (state,) in loop_states(["plant"], 200)]
    if worst == "weak":
        rest = iter(entered)
        assert all(state in rest for state in wanted)
    else:
        assert entered[: len(wanted)] == wanted


def can_keep(phases, never, visit):
    """Whether some cycle that takes time makes the visits. A node is a phase, and whether the controller may act."""

    for plant_first in (False, True):

        def own_step(node, plant_first=plant_first):
            phase = phases[node[0]]
            return phase.next, bool(phase.sends) or (plant_first and node[1] and phase.delay == 0)

        def following(node, plant_first=plant_first):
            phase = phases[node[0]]
            nodes = set() if phase.delay is None else {own_step(node)}
            if node[1] and not (plant_first and phase.delay == 0):
                nodes |= {(rule.target(0), True) for rule in phase.rules.values()}
            return {to for to in nodes if to[0] not in (None, never)}

        for node in reachable((0, True), following) | {(0, True)}:
            cycle = {other for other in reachable(node, following) if node in reachable(other, following)}
            rests = phases[node[0]].delay is None and visit <= {node[0]}
            timed = any(phases[other[0]].delay and own_step(other) in cycle for other in cycle)
            if rests or (timed and visit <= {state for state, _ in cycle}):
                return True
    return False


def objectives(never, visit):
    return write("spec.yaml", f"model: plant.devs\nnever: {never}\nvisit: [{', '.join(visit)}]")


@pytest.mark.parametrize("seed", range(SEEDS))
def test_objectives_on_a_random_plant(seed):
    rng = random.Random(seed)
    phases = random_phases(rng, 5)
    write("plant.devs", DECLARATIONS + atomic_text("Plant", phases))
    never, *visit = rng.sample(range(1, 5), rng.randint(1, 3))
    possible = can_keep(phases, never, set(visit))
    name = objectives(f"phase == p{never}", [f"phase == p{state}" for state in visit])
    run("control", name, "-o", "loop.devs", code=0 if possible else 4)
    if possible:
        states = loop_states(["plant"], 200)
        assert all(state != never for _, (state,) in states)
        assert set(visit) <= {state for time, (state,) in states if time > 100} | set(states[-1][1])


@pytest.mark.parametrize("seed", range(SEEDS))
def test_the_closed_loop_of_a_random_coupling(seed):
    rng = random.Random(seed)
    write("plant.devs", DECLARATIONS + pair_text(rng, 4))
    never, first, second = rng.randrange(1, 4), rng.randrange(4), rng.randrange(4)
    name = objectives(f"b.phase == p{never}", [f"a.phase == p{first}", f"b.phase == p{second}"])
    result = run("control", name, "-o", "loop.devs", *(["--windows", 0.1] if seed % 2 else []), code=None)
    assert result.code == (4 if result.out.startswith("controllability: none\n") else 0)
    if result.code == 0:
        states = loop_states(["plant.a", "plant.b"], 400)
        late = [state for time, state in states if time > 200] + [states[-1][1]]
        assert all(b != never for _, (_, b) in states)
        assert first in {a for a, _ in late} and second in {b for _, b in late}


@pytest.mark.parametrize("seed", range(SEEDS))
def test_a_path_from_a_run_of_a_random_coupling(seed):
    rng = random.Random(seed)
    write("plant.devs", DECLARATIONS + pair_text(rng, 4))
    events = "".join(f"{2.3 * i:.1f},{rng.choice(['go,A', 'go,B', 'kick,'])}\n" for i in range(10))
    table = run("plant.devs", "--input", "-", "--until", 25, "--watch", "a.phase,b.phase", stdin="time,port,value\n" + events)
    seen = [(int(row["a.phase"][1:]), int(row["b.phase"][1:])) for row in table.rows if rng.random() < 0.8]
    path = [state for state, _ in itertools.groupby(seen)][:6] or [(0, 0)]
    loop = path.index(path[-1]) if path.count(path[-1]) > 1 else None
    entries = ", ".join(f"a.phase == p{a} and b.phase == p{b}" for a, b in (path if loop is None else path[:-1]))
    name = write("spec.yaml", f"model: plant.devs\npath: [{entries}]\n" + ("" if loop is None else f"loop: {loop}"))
    result = run("control", name, "-o", "loop.devs", code=None)
    if result.code:
        assert result.code == 4 and re.search("controllability: none|do not disclose|takes no time", result.out)
        return
    entered = iter(state for _, state in loop_states(["plant.a", "plant.b"], 1000))
    assert all(state in entered for state in path + ([] if loop is None else path[loop + 1 :] * 3))
