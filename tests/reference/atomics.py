"""Random atomic models, in both forms. Each is .devs text, and beside it the same behaviour in Python.

A model folds all that happens to it into the state variable `h`, and `h` decides what it does next. So an event that is
lost, late or out of order changes the rest of the log. `fuel` bounds the transitions that take no time.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from math import inf
from random import Random
from typing import NamedTuple

from reference.coordinator import TICKS, Bags, Time

TENTH = TICKS // 10  # every duration is a few tenths, so that ties are everywhere
PRELUDE = """\
record Box { n: int; tag: string; items: [int]; }
fn box(n: int): Box { return Box(n: n, tag: "t" + str(n), items: [n]); }
fn mix(h: int, x: int): int { return (h * 31 + x + 1) % 1009; }
fn tenths(time: real): int { return round(time * 10); }
"""


def mix(h: int, *values: int) -> int:
    for value in values:
        h = (h * 31 + value + 1) % 1009
    return h


def units(tenths: float) -> str:
    return f"{tenths / 10:g}"


class Kind(NamedTuple):
    """The type of a port. Each value stands for a whole number, and a bare event for 1."""

    type: str
    wrap: str
    unwrap: str
    cell: Callable[[int], str]


INT = Kind(": int", "{}", "{}", str)
REAL = Kind(": real", "{}", "round({})", str)
BOX = Kind(": Box", "box({})", "{}.items[0]", lambda n: f'Box(n: {n}, tag: "t{n}", items: [{n}])')
BARE = Kind("", "", "1", str)


class Port(NamedTuple):
    name: str
    kind: Kind
    size: int  # 0 for a single port

    @property
    def pins(self) -> list[str]:
        return [f"{self.name}[{k}]" for k in range(self.size)] or [self.name]


class Interface:
    """A model's name and ports. Each model has the parameter `seed`, so that its instances differ."""

    def __init__(self, random: Random, name: str) -> None:
        def ports(names: str) -> list[Port]:
            kinds, sizes = [INT, INT, INT, BARE, REAL, BOX], [0, 0, 0, 0, 1, 2, 3]
            chosen = random.sample(names, random.randint(1, len(names)))
            return [Port(name, random.choice(kinds), random.choice(sizes)) for name in chosen]

        self.name, self.input_ports, self.output_ports = name, ports("abc"), ports("xy")
        self.inputs = {pin: port.kind for port in self.input_ports for pin in port.pins}
        self.outputs = {pin: port.kind for port in self.output_ports for pin in port.pins}

    def lines(self) -> Iterator[str]:
        for direction, ports in (("input", self.input_ports), ("output", self.output_ports)):
            for port in ports:
                yield f"{direction} {port.name}{f'[{port.size}]' if port.size else ''}{port.kind.type};"

    def source(self, keyword: str = "atomic") -> str:
        body = "".join(f"  {line}\n" for line in self.lines())
        return f"{keyword} {self.name}(seed: int = 1) {{\n{body}}}\n"


class Send(NamedTuple):
    port: Port
    offset: int
    every: int  # it is sent when this divides h

    def source(self) -> str:
        index = f"[(h + {self.offset}) % {self.port.size}]" if self.port.size else ""
        send = f"{self.port.name}{index}!{self.port.kind.wrap.format(f'h + {self.offset}')};"
        return send if self.every == 1 else f"if h % {self.every} == 0 {{ {send} }}"

    def run(self, h: int) -> list[tuple[str, int]]:
        pins, value = self.port.pins, h + self.offset
        return [(pins[value % len(pins)], 1 if self.port.kind is BARE else value)] if h % self.every == 0 else []


class Delay:
    """A duration: a constant, or one of a few that `h` chooses from."""

    def __init__(self, random: Random) -> None:
        self.tenths = random.choices([0, 1, 2, 3, inf], [3, 3, 4, 2, 2], k=random.randint(1, 3))

    def source(self) -> str:
        *others, text = ["(if fuel > 0 then 0 else 0.2)" if tenths == 0 else units(tenths) for tenths in self.tenths]
        for k, other in enumerate(others):
            text = f"if h % {len(self.tenths)} == {k} then {other} else {text}"
        return text

    def run(self, h: int, fuel: int) -> Time:
        return (self.tenths[h % len(self.tenths)] or (0 if fuel > 0 else 2)) * TENTH


class AtomicModel(Interface):
    """What the two forms share."""

    def __init__(self, random: Random, name: str) -> None:
        super().__init__(random, name)
        self.fuel = random.randint(0, 3)
        orders = [None, None, None, ("external", "internal"), ("internal", "external"), ("internal",)]
        self.confluent = random.choice(orders)
        self.elapsed = 0  # in tenths

    def choose_sends(self, random: Random) -> list[Send]:
        count = random.choice([0, 1, 1, 1, 2, 3])
        return [Send(random.choice(self.output_ports), k, random.choice([1, 1, 2])) for k in range(count)]

    def choose_elapsed(self, random: Random, first: Delay) -> None:
        self.elapsed = min(random.choice([0, 0, 1, 2]), *first.tenths)

    def lines(self) -> Iterator[str]:
        yield from super().lines()
        yield f"state h: int = seed; state fuel: int = {self.fuel};"
        if self.elapsed:
            yield f"init {{ elapsed = {units(self.elapsed)}; }}"
        if self.confluent:
            yield f"confluent {{ {' '.join(half + '();' for half in self.confluent)} }}"

    def start(self, seed: int) -> "State":
        raise NotImplementedError


class State:
    """One instance of an AtomicModel, as the coordinator sees it."""

    def __init__(self, model: AtomicModel, seed: int) -> None:
        self.model, self.h, self.fuel, self.elapsed = model, seed, model.fuel, model.elapsed * TENTH
        self.inputs = {pin: kind.cell for pin, kind in model.inputs.items()}
        self.outputs = {pin: kind.cell for pin, kind in model.outputs.items()}

    def internal(self, elapsed: Time) -> None:
        self.h, self.fuel = mix(self.h, elapsed // TENTH), max(self.fuel - 1, 0)

    def external(self, elapsed: Time, bags: Bags) -> None:
        raise NotImplementedError

    def confluent(self, elapsed: Time, bags: Bags) -> None:
        for half in self.model.confluent or ("internal", "external"):
            if half == "internal":
                self.internal(elapsed)
            else:
                self.external(elapsed, bags)
            elapsed = 0


INTERNAL = "h = mix(h, tenths(elapsed)); fuel = max(fuel - 1, 0);"

# ---- The tuple form


class TupleModel(AtomicModel):
    def __init__(self, random: Random, name: str) -> None:
        super().__init__(random, name)
        self.sends, self.delay = self.choose_sends(random), Delay(random)
        self.on_input = random.choice([None, Delay(random)])  # with None, the deadline stands
        self.counted = [port for port in self.input_ports if port.kind is BARE or random.random() < 0.25]
        self.choose_elapsed(random, self.delay)

    def lines(self) -> Iterator[str]:
        yield from super().lines()
        yield f"state sigma: real = {self.delay.source()};"
        yield "ta = sigma;"
        yield f"output {{ {' '.join(send.source() for send in self.sends)} }}"
        yield f"internal {{ {INTERNAL} sigma = {self.delay.source()}; }}"
        yield "external {"
        yield "  h = mix(h, tenths(elapsed));"
        for port in self.input_ports:
            for pin in port.pins:
                if port not in self.counted:
                    yield f"  for v in {pin} {{ h = mix(h, {port.kind.unwrap.format('v')}); }}"
                yield f"  h = mix(h, len({pin}));"
        yield f"  sigma = {self.on_input.source()};" if self.on_input else "  sigma -= elapsed;"
        yield "}"

    def start(self, seed: int) -> State:
        return TupleState(self, seed)


class TupleState(State):
    model: TupleModel

    def __init__(self, model: TupleModel, seed: int) -> None:
        super().__init__(model, seed)
        self.sigma = model.delay.run(self.h, self.fuel) / TICKS

    def state(self) -> dict[str, str]:
        return {"h": str(self.h), "fuel": str(self.fuel), "sigma": repr(self.sigma).removesuffix(".0")}

    def ta(self) -> Time:
        return inf if self.sigma == inf else round(self.sigma * TICKS)

    def output(self) -> list[tuple[str, int]]:
        return [event for send in self.model.sends for event in send.run(self.h)]

    def internal(self, elapsed: Time) -> None:
        super().internal(elapsed)
        self.sigma = self.model.delay.run(self.h, self.fuel) / TICKS

    def external(self, elapsed: Time, bags: Bags) -> None:
        self.h = mix(self.h, elapsed // TENTH)
        for port in self.model.input_ports:
            for pin in port.pins:
                self.h = mix(self.h, *([] if port in self.model.counted else bags[pin]), len(bags[pin]))
        on_input = self.model.on_input
        self.sigma = on_input.run(self.h, self.fuel) / TICKS if on_input else self.sigma - elapsed / TICKS


# ---- The phase form


class Jump:
    """How a rule ends: it may enter a phase by `->`, and before that by `goto` or `restart` when h is even."""

    def __init__(self, random: Random, phases: list[str]) -> None:
        self.target = random.choice([None, random.choice(phases)]) if phases[0] else None
        self.early = random.choice([None, None, None, "", random.choice(phases)])  # "" is `restart`

    def source(self, body: str) -> str:
        early = (
            "" if self.early is None else f" if h % 2 == 0 {{ {f'goto {self.early}' if self.early else 'restart'}; }}"
        )
        return f"{f' -> {self.target}' if self.target else ''} {{ {body}{early} }}"

    def run(self, h: int, phase: str) -> str | None:
        return (self.early or phase) if self.early is not None and h % 2 == 0 else self.target


class After(NamedTuple):
    delay: Delay
    sends: list[Send]
    jump: Jump

    def source(self) -> str:
        emit = f" emit {{ {' '.join(send.source() for send in self.sends)} }}" if self.sends else ""
        return f"after {self.delay.source()}{emit}{self.jump.source(INTERNAL)}"


class On(NamedTuple):
    port: Port
    element: int | None  # of an array; None binds the index
    guarded: bool
    reads_clocks: bool
    jump: Jump

    def source(self) -> str:
        binds = self.port.size and self.element is None
        index = "[k]" if binds else f"[{self.element}]" if self.port.size else ""
        value = self.port.kind.unwrap.format("v")
        head = f"on {self.port.name}{index}{'' if self.port.kind is BARE else '?v'}"
        body = f"h = mix(mix(h, {value}{' + k' if binds else ''}), tenths(elapsed));"
        if self.reads_clocks:
            body += " h = mix(mix(h, tenths(dwell)), tenths(min(remaining, 1)));"
        return head + (f" if (h + {value}) % 3 != 0" if self.guarded else "") + self.jump.source(body)

    def matches(self, port: Port, index: int, value: int, h: int) -> bool:
        return port is self.port and self.element in (None, index) and not (self.guarded and (h + value) % 3 == 0)


@dataclass
class Rules:
    after: After | None
    ons: list[On]

    def source(self) -> list[str]:
        return [rule.source() for rule in [self.after, *self.ons] if rule]


class PhaseModel(AtomicModel):
    def __init__(self, random: Random, name: str) -> None:
        super().__init__(random, name)
        names = [f"p{k}" for k in range(random.randint(0, 3))] or [""]
        self.shared = self.choose_rules(random, names, 0.4 if names[0] else 0.9)
        self.phases = {name: self.choose_rules(random, names, 0.7) if name else Rules(None, []) for name in names}
        if not self.shared.ons:  # without any rule it would be in the tuple form
            self.shared.ons.append(On(self.input_ports[0], None, False, False, Jump(random, names)))
        if first := self.after(names[0]):
            self.choose_elapsed(random, first.delay)

    def choose_rules(self, random: Random, names: list[str], timed: float) -> Rules:
        after = After(Delay(random), self.choose_sends(random), Jump(random, names))
        ons = []
        for port in random.choices(self.input_ports, k=random.randint(0, 3)):
            element = random.choice([None, None, *range(port.size)])
            ons.append(On(port, element, random.random() < 0.4, random.random() < 0.4, Jump(random, names)))
        return Rules(after if random.random() < timed else None, ons)

    def after(self, phase: str) -> After | None:
        return self.phases[phase].after or self.shared.after

    def lines(self) -> Iterator[str]:
        yield from super().lines()
        yield from self.shared.source()
        for name, rules in self.phases.items():
            if name:
                yield from [f"phase {name} {{", *("  " + line for line in rules.source()), "}"]

    def start(self, seed: int) -> State:
        return PhaseState(self, seed)


class PhaseState(State):
    """`dwell` and `sigma` are as they were at the last transition."""

    model: PhaseModel

    def __init__(self, model: PhaseModel, seed: int) -> None:
        super().__init__(model, seed)
        self.enter(next(iter(model.phases)))

    def enter(self, phase: str) -> None:
        after = self.model.after(phase)
        self.phase, self.dwell, self.sigma = phase, 0, after.delay.run(self.h, self.fuel) if after else inf

    def state(self) -> dict[str, str]:
        return ({"phase": self.phase} if self.phase else {}) | {"h": str(self.h), "fuel": str(self.fuel)}

    def ta(self) -> Time:
        return self.sigma

    def output(self) -> list[tuple[str, int]]:
        return [event for send in self.model.after(self.phase).sends for event in send.run(self.h)]

    def internal(self, elapsed: Time) -> None:
        if after := self.model.after(self.phase):
            super().internal(elapsed)
            self.enter(after.jump.run(self.h, self.phase) or self.phase)

    def external(self, elapsed: Time, bags: Bags) -> None:
        self.dwell, self.sigma = self.dwell + elapsed, self.sigma - elapsed
        for port in self.model.input_ports:
            for index, pin in enumerate(port.pins):
                for value in bags[pin]:
                    self.take(port, index, value, elapsed)
                    elapsed = 0

    def take(self, port: Port, index: int, value: int, elapsed: Time) -> None:
        rules = self.model.phases[self.phase].ons + self.model.shared.ons
        if rule := next((rule for rule in rules if rule.matches(port, index, value, self.h)), None):
            self.h = mix(self.h, value + (index if rule.element is None else 0), elapsed // TENTH)
            if rule.reads_clocks:
                self.h = mix(self.h, self.dwell // TENTH, min(self.sigma, TICKS) // TENTH)
            if (target := rule.jump.run(self.h, self.phase)) is not None:
                self.enter(target)
