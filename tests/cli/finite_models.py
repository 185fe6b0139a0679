"""Seeded random finite models, as .devs text and as a tick-by-tick reference that shares nothing with devsim.

Every atomic model has the inputs `a` (bare) and `b` (bool), the outputs `x` and `y` of the same types, and the
variables `phase` and `n`. In the tuple form `phase` is an ordinary enum.
"""

import copy
import itertools
import operator
import random
from dataclasses import dataclass, field
from typing import Iterator, NamedTuple, Optional

Event = tuple[str, Optional[bool]]
INPUTS: list[Event] = [("a", None), ("b", False), ("b", True)]
OUTPUTS: list[Event] = [("x", None), ("y", False), ("y", True)]
RELATIONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "==": operator.eq}
LONGEST = 4  # no constant is larger
NEVER = 1000


@dataclass
class Rule:
    event: Event
    guard: Optional[tuple[str, str, int]]  # a clock or `n`, a relation, a constant
    count: bool  # it adds 1 to `n`
    target: Optional[int]  # None keeps the deadline


@dataclass
class Phase:
    durations: list[int]  # by `n`
    outputs: list[list[Event]]  # by `n`
    next: int
    count: bool
    rules: list[Rule]


@dataclass
class Atomic:
    phases: list[Phase]
    modulus: int
    tuple_form: bool = False
    first_only: bool = False  # of the tuple form: it takes one value from each port's bag
    input_first: bool = False  # its confluent transition
    head_start: int = 0


@dataclass
class Network:
    parts: list[Atomic]
    couplings: list[tuple[Optional[int], str, Optional[int], str]] = field(default_factory=list)
    select: Optional[list[int]] = None
    by_function: bool = False  # the order is reversed when every part is imminent


# ---- Making them


def random_rule(rng: random.Random, phases: int, subjects: list[str]) -> Rule:
    guard = None
    if rng.random() < 0.4:
        subject = rng.choice(subjects)
        guard = (subject, rng.choice(list(RELATIONS)), rng.randint(0, 1 if subject == "n" else LONGEST - 1))
    return Rule(rng.choice(INPUTS), guard, rng.random() < 0.3, rng.randrange(phases) if rng.random() < 0.7 else None)


def random_atomic(rng: random.Random, most: int = 4, plain: bool = False) -> Atomic:
    """It is legitimate on its own. A plain one is in the phase form, and its silent steps can be added to."""
    count, modulus = rng.randint(2, most), rng.choice([1, 2, 2, 3])
    model = Atomic([], modulus, tuple_form=not plain and rng.random() < 0.3)
    model.first_only = model.tuple_form and rng.random() < 0.5
    model.input_first = not plain and rng.random() < 0.15
    subjects = ["n"] if plain else ["n", "elapsed"] if model.tuple_form else ["n", "dwell", "dwell", "remaining", "elapsed"]
    for index in range(count):
        durations = [rng.choice([0, 1, 2, 3, LONGEST, NEVER] if index + 1 < count else [1, 2, 3, NEVER])] * modulus
        if not plain and rng.random() < 0.15:
            durations[-1] = rng.randint(1, LONGEST)
        outputs = [rng.choices(OUTPUTS, k=rng.choice([0, 1, 1, 1, 2]))] * modulus
        if rng.random() < 0.4:
            outputs[-1] = rng.choices(OUTPUTS, k=1)
        following = rng.randrange(index + 1, count) if 0 in durations else rng.randrange(count)
        rules = [random_rule(rng, count, subjects) for _ in range(rng.randint(0, 3))]
        model.phases.append(Phase(durations, outputs, following, rng.random() < 0.3, rules))
    if rng.random() < 0.15:
        model.head_start = min(1, model.phases[0].durations[0])
    return model


def random_network(rng: random.Random) -> Network:
    network = Network([random_atomic(rng, 3) for _ in range(rng.choice([2, 2, 3]))])
    parts = range(len(network.parts))
    for port, output in ("a", "x"), ("b", "y"):
        for part in parts:
            if rng.random() < 0.35:
                network.couplings.append((None, port, part, port))
            if rng.random() < 0.5:
                network.couplings.append((part, output, None, output))
            network.couplings += [(part, output, other, port) for other in parts if other != part and rng.random() < 0.35]
    if rng.random() < 0.15:
        network.couplings.append((None, "b", rng.choice(parts), "a"))
    if rng.random() < 0.5:
        network.select = rng.sample(parts, len(parts))
        network.by_function = rng.random() < 0.3
    return network


def padded(rng: random.Random, original: Atomic) -> Atomic:
    """A plain model with copies of phases, phases cut in two by a silent step, and one that nothing enters."""
    model = copy.deepcopy(original)
    for _ in range(rng.randint(2, 5)):
        index, new = rng.randrange(len(model.phases)), len(model.phases)
        phase = model.phases[index]
        twin = copy.deepcopy(phase)
        model.phases.append(twin)
        if rng.random() < 0.5 and 1 < phase.durations[0] < NEVER:
            first = rng.randint(1, phase.durations[0] - 1)
            twin.durations = [phase.durations[0] - first] * model.modulus
            phase.durations, phase.outputs = [first] * model.modulus, [[]] * model.modulus
            phase.next, phase.count = new, False
            continue
        for other in model.phases:
            if other.next == index and rng.random() < 0.5:
                other.next = new
            for rule in other.rules:
                if rule.target == index and rng.random() < 0.5:
                    rule.target = new
    model.phases.append(Phase([1] * model.modulus, [OUTPUTS] * model.modulus, 0, True, []))
    return model


def mutated(rng: random.Random, original: Atomic) -> Atomic:
    """One small change, which may or may not show."""
    model = copy.deepcopy(original)
    phase = rng.choice(model.phases)
    choice = rng.randrange(4)
    if choice == 0 and phase.rules:
        phase.rules.pop(rng.randrange(len(phase.rules)))
    elif choice == 1:
        phase.durations = [rng.randint(1, LONGEST)] * model.modulus
    elif choice == 2:
        model.input_first = not model.input_first
    else:
        phase.rules.append(random_rule(rng, len(model.phases), ["n"]))
    return model


# ---- As text


def literal(value: Optional[bool]) -> str:
    return "" if value is None else str(value).lower()


def time_text(ticks: int, scale: float) -> str:
    return "inf" if ticks == NEVER else repr(round(ticks * scale, 9))


def duration_text(phase: Phase, scale: float) -> str:
    usual, last = time_text(phase.durations[0], scale), time_text(phase.durations[-1], scale)
    return usual if usual == last else f"if n == {len(phase.durations) - 1} then {last} else {usual}"


def sends_text(phase: Phase) -> str:
    return " ".join(
        f"if n == {n} {{ {' '.join(f'{port}!{literal(value)};' for port, value in events)} }}"
        for n, events in enumerate(phase.outputs)
    )


def guard_text(guard: tuple[str, str, int], scale: float) -> str:
    subject, relation, constant = guard
    return f"{subject} {relation} {constant if subject == 'n' else time_text(constant, scale)}"


def count_text(model: Atomic, count: bool) -> str:
    return f"n = (n + 1) % {model.modulus};" if count else ""


def phase_form(model: Atomic, scale: float) -> Iterator[str]:
    for index, phase in enumerate(model.phases):
        yield f"phase p{index} {{"
        yield f"  after {duration_text(phase, scale)} emit {{ {sends_text(phase)} }}"
        yield f"    -> p{phase.next} {{ {count_text(model, phase.count)} }}"
        for rule in phase.rules:
            port, value = rule.event
            pattern = "" if value is None else f"?{literal(value)}"
            guard = f" if {guard_text(rule.guard, scale)}" if rule.guard else ""
            target = "" if rule.target is None else f" -> p{rule.target}"
            yield f"  on {port}{pattern}{guard}{target} {{ {count_text(model, rule.count)} }}"
        yield "}"


def tuple_form(model: Atomic, name: str, scale: float) -> Iterator[str]:
    def entry(target: int) -> str:
        return f"phase = {name}Phase.p{target}; sigma = {duration_text(model.phases[target], scale)};"

    def inside(index: int) -> str:
        return f"phase == {name}Phase.p{index}"

    yield f"state phase: {name}Phase; state sigma: real = {duration_text(model.phases[0], scale)}; ta = sigma;"
    yield "output { " + " ".join(f"if {inside(i)} {{ {sends_text(p)} }}" for i, p in enumerate(model.phases)) + " }"
    branches = (f"if {inside(i)} {{ {count_text(model, p.count)} {entry(p.next)} }}" for i, p in enumerate(model.phases))
    yield "internal { " + " else ".join(branches) + " }"
    yield "external { sigma -= elapsed;"
    for port in "ab":
        yield f"  for i in 0..{f'min(1, len({port}))' if model.first_only else f'len({port})'} {{"
        for index, phase in enumerate(model.phases):
            for rule in (rule for rule in phase.rules if rule.event[0] == port):
                tests = [inside(index)] + ([f"b[i] == {literal(rule.event[1])}"] if port == "b" else [])
                tests += [guard_text(rule.guard, scale)] if rule.guard else []
                effect = count_text(model, rule.count) + ("" if rule.target is None else entry(rule.target))
                yield f"    if {' and '.join(tests)} {{ {effect} continue; }}"
        yield "  }"
    yield "}"


PORTS = "input a; input b: bool; output x; output y: bool;"


def atomic_text(model: Atomic, name: str = "Model", scale: float = 1) -> str:
    lines = [PORTS, "state n: int;", *(tuple_form(model, name, scale) if model.tuple_form else phase_form(model, scale))]
    if model.input_first:
        lines.append("confluent { external(); internal(); }")
    if model.head_start:
        lines.append(f"init {{ elapsed = {time_text(model.head_start, scale)}; }}")
    members = ", ".join(f"p{index}" for index in range(len(model.phases)))
    declared = f"enum {name}Phase {{ {members} }}\n" if model.tuple_form else ""
    return declared + f"atomic {name} {{\n" + "".join(f"  {line}\n" for line in lines) + "}\n"


def network_text(network: Network, scale: float = 1) -> str:
    def end(part: Optional[int], port: str) -> str:
        return port if part is None else f"c{part}.{port}"

    lines = [PORTS] + [f"component c{index} = Part{index}();" for index in range(len(network.parts))]
    lines += [f"connect {end(*coupling[:2])} -> {end(*coupling[2:])};" for coupling in network.couplings]
    names = [f"c{index}" for index in network.select or []]
    if network.by_function:
        everyone = " and ".join(f"imminent({name})" for name in names)
        choices = " ".join(f"if imminent({name}) {{ return {name}; }}" for name in names)
        lines.append(f"select {{ if {everyone} {{ return {names[-1]}; }} {choices} }}")
    elif names:
        lines.append(f"select {', '.join(names)};")
    parts = "".join(atomic_text(part, f"Part{index}", scale) for index, part in enumerate(network.parts))
    return parts + "coupled Model {\n" + "".join(f"  {line}\n" for line in lines) + "}\n"


# ---- What they do, from the language's definition


class Total(NamedTuple):
    phase: int
    n: int
    duration: int
    dwell: int
    elapsed: int


Totals = tuple[Total, ...]


def entered(model: Atomic, phase: int, n: int, elapsed: int) -> Total:
    return Total(phase, n, model.phases[phase].durations[n], 0, elapsed)


def internal(model: Atomic, total: Total) -> Total:
    phase = model.phases[total.phase]
    return entered(model, phase.next, (total.n + phase.count) % model.modulus, 0)


def holds(guard: Optional[tuple[str, str, int]], total: Total) -> bool:
    if not guard:
        return True
    subject, relation, constant = guard
    return RELATIONS[relation](total.duration - total.dwell if subject == "remaining" else getattr(total, subject), constant)


def external(model: Atomic, total: Total, bag: list[Event]) -> Total:
    for port in "ab":
        for event in [event for event in bag if event[0] == port][: 1 if model.first_only else None]:
            rule = next((r for r in model.phases[total.phase].rules if r.event == event and holds(r.guard, total)), None)
            if rule:
                n = (total.n + rule.count) % model.modulus
                total = total._replace(n=n) if rule.target is None else entered(model, rule.target, n, total.elapsed)
            if not model.tuple_form:
                total = total._replace(elapsed=0)
    return total._replace(elapsed=0)


def step(network: Network, totals: Totals, active: list[int], inputs: list[Event]) -> Totals:
    sent: list[tuple[Optional[int], Event]] = [(None, event) for event in inputs]
    for part in sorted(active):
        sent += [(part, event) for event in network.parts[part].phases[totals[part].phase].outputs[totals[part].n]]
    after = []
    for part, (model, total) in enumerate(zip(network.parts, totals)):
        bag = [
            (port, value if port == "b" else None)
            for sender, (outlet, value) in sent
            for *source, receiver, port in network.couplings
            if source == [sender, outlet] and receiver == part
        ]
        if part in active and bag and model.input_first:
            total = internal(model, external(model, total, bag))
        else:
            total = internal(model, total) if part in active else total
            total = external(model, total, bag) if bag else total
        after.append(total)
    return tuple(after)


def activated(network: Network, totals: Totals) -> list[int]:
    imminent = [part for part, total in enumerate(totals) if total.dwell == total.duration]
    if network.select is None or not imminent:
        return imminent
    if network.by_function and len(imminent) == len(totals):
        return network.select[-1:]
    return [next(part for part in network.select if part in imminent)]


def reachable(network: Network, largest_bag: int = 2) -> tuple[set[tuple[tuple[str, int], ...]], bool]:
    """The states that bags up to that size can lead to, and whether time can always pass."""
    bags = [list(bag) for size in range(largest_bag + 1) for bag in itertools.product(INPUTS, repeat=size)]
    bags = [bag for bag in bags if bag == sorted(bag, key=lambda event: event[0])]
    start = tuple(entered(p, 0, 0, p.head_start)._replace(dwell=p.head_start) for p in network.parts)
    instants, met, work, legitimate = {start}, {start}, [start], True
    while work:
        first = work.pop()
        joined = activated(network, first) if network.select is None else []
        for totals in {step(network, first, joined, bag) for bag in bags}:
            passed = set()
            while totals not in passed and (active := activated(network, totals)):
                passed.add(totals)
                totals = step(network, totals, active, [])
            met |= passed | {totals}
            legitimate &= totals not in passed
            later = tuple(t._replace(dwell=min(t.dwell + 1, LONGEST), elapsed=min(t.elapsed + 1, LONGEST)) for t in totals)
            if totals not in passed and later not in instants:
                instants.add(later)
                work.append(later)
    return {tuple((f"p{total.phase}", total.n) for total in totals) for totals in met}, legitimate


def alone(model: Atomic) -> Network:
    return Network([model], [(None, "a", 0, "a"), (None, "b", 0, "b")])


def random_input(rng: random.Random, until: int, step_size: float = 1) -> str:
    times = sorted(rng.randrange(int(until / step_size)) * step_size for _ in range(until * 2 // 3))
    events = ((time, *rng.choice(INPUTS)) for time in times)
    return "time,port,value\n" + "".join(f"{time},{port},{int(value is not False)}\n" for time, port, value in events)
