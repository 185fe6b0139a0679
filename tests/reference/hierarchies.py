"""Seeded random hierarchies full of ties, for any test that wants many unlike models.

    hierarchy = Hierarchy(seed)
    simulate(hierarchy.source, *hierarchy.arguments, stdin=hierarchy.input)

`PYTHONPATH=tests python3 -m reference.hierarchies SEED` prints one as a file for tests/lang.
"""

import csv
import io
import itertools
import sys
from collections.abc import Iterable, Iterator
from random import Random
from typing import NamedTuple

from reference import coordinator
from reference.atomics import BARE, INT, PRELUDE, REAL, TENTH, Interface, Kind, PhaseModel, TupleModel, units


class Component(NamedTuple):
    name: str
    model: Interface
    indices: range | None  # of an array
    offset: int

    def source(self) -> str:
        array = f"[i in {self.indices.start}..{self.indices.stop}]" if self.indices else ""
        return f"component {self.name}{array} = {self.model.name}(seed: seed + {self.offset}{' + i' * bool(array)});"

    def elements(self) -> dict[str, int]:
        """Each one's name, and what it adds to the seed."""
        return {f"{self.name}[{i}]": self.offset + i for i in self.indices or ()} or {self.name: self.offset}


class End(NamedTuple):
    component: str  # `.` for the coupled model itself
    pin: str
    kind: Kind

    def source(self) -> str:
        return self.pin if self.component == "." else f"{self.component}.{self.pin}"


class Connection(NamedTuple):
    sender: End
    receiver: End
    filters: bool
    maps: bool

    def source(self) -> str:
        value = self.sender.kind.unwrap.format("v")
        pattern = "?v" if (self.filters or self.maps) and self.sender.kind is not BARE else ""
        guard = f" if ({value} + seed) % 3 != 0" if self.filters else ""
        z = "!" + self.receiver.kind.wrap.format(f"({value} * 2 + seed) % 100") if self.maps else ""
        return f"connect {self.sender.source()}{pattern}{guard} -> {self.receiver.source()}{z};"

    def start(self, seed: int) -> coordinator.Coupling:
        def z(value: int) -> int | None:
            if self.filters and (value + seed) % 3 == 0:
                return None
            return (value * 2 + seed) % 100 if self.maps else 1 if self.receiver.kind is BARE else value

        return coordinator.Coupling(*self.sender[:2], *self.receiver[:2], z)


class SelectList:
    def __init__(self, components: list[Component], random: Random) -> None:
        self.entries: list[tuple[str, list[str]]] = []  # each as written, and what it stands for
        for component in components:
            names = list(component.elements())
            self.entries += [(component.name, names)] if random.random() < 0.5 else [(n, [n]) for n in names]
        self.entries = random.sample(self.entries, random.randint(0, len(self.entries)))

    def source(self) -> str:
        return f"select {', '.join(text for text, _ in self.entries)};"

    def choose(self, imminent: list[str]) -> str:
        return next((name for _, names in self.entries for name in names if name in imminent), imminent[0])


class SelectFunction:
    """Its rules need not agree with any order of priority."""

    def __init__(self, components: list[Component], random: Random) -> None:
        names = [name for component in components for name in component.elements()]
        self.rules = [(random.choice(names), random.choice(names), random.random() < 0.6) for _ in range(4)]

    def source(self) -> str:
        rules = (
            f"if imminent({a}) and {'not ' * (not both)}imminent({b}) {{ return {a}; }}" for a, b, both in self.rules
        )
        return f"select {{ {' '.join(rules)} }}"

    def choose(self, imminent: list[str]) -> str:
        return next((a for a, b, both in self.rules if a in imminent and (b in imminent) == both), imminent[0])


class CoupledModel(Interface):
    def __init__(self, random: Random, name: str, children: list[Interface], classic: bool) -> None:
        super().__init__(random, name)
        self.components = []
        for letter, model in zip(random.sample("defgmn", len(children)), children):
            start = random.randint(0, 1)
            indices = range(start, start + random.randint(1, 2)) if random.random() < 0.25 else None
            self.components.append(Component(letter, model, indices, random.randrange(50)))
        self.children = {name: c.model for c in self.components for name in c.elements()}
        self.connections = self.choose_connections(random)
        self.select = (
            random.choice([SelectList, SelectList, SelectFunction])(self.components, random) if classic else None
        )

    def choose_connections(self, random: Random) -> list[Connection]:
        senders = {".": self.inputs} | {name: model.outputs for name, model in self.children.items()}
        receivers = {".": self.outputs} | {name: model.inputs for name, model in self.children.items()}
        connections = {}
        for source in 2 * list(senders) + random.sample(list(senders), 2):
            target = random.choice([name for name in receivers if name != source])
            sender = End(source, *random.choice(list(senders[source].items())))
            receiver = End(target, *random.choice(list(receivers[target].items())))
            fits = sender.kind is receiver.kind or (sender.kind is INT and receiver.kind is REAL)
            maps = receiver.kind is not BARE and (not fits or random.random() < 0.2)
            connections[sender, receiver] = Connection(sender, receiver, random.random() < 0.2, maps)
        return random.sample(list(connections.values()), len(connections))

    def lines(self) -> Iterator[str]:
        yield from super().lines()
        yield from (part.source() for part in [*self.components, *self.connections, self.select] if part)

    def source(self, keyword: str = "coupled") -> str:
        return super().source(keyword)


def as_csv(rows: Iterable[Iterable[str]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


class Hierarchy:
    """`source` is the model, `input` its standard input, and `arguments` the rest of the command line.

    `style` is classic, parallel or mixed, and `mode` is what --mode says, if anything.
    """

    def __init__(self, seed: int) -> None:
        self.random = random = Random(seed)
        self.style = random.choice(["classic", "parallel", "mixed", "mixed"])
        self.mode = random.choice([None] * 8 + ["classic", "parallel"])
        self.models: list[tuple[Interface, int]] = []  # each with its depth
        self.root = self.choose_model(random.choices([0, 1, 2, 3, 4], [1, 4, 8, 6, 1])[0], 3)
        self.source = "\n".join([PRELUDE, *(model.source() for model, _ in self.models)])

        self.until = random.randint(4, 14)  # tenths
        self.segment = []
        for time in sorted(random.choices(range(self.until + 2), k=random.choice([0, 3, 6]))):
            pin, kind = random.choice(list(self.root.inputs.items()))
            self.segment.append((time * TENTH, pin, 1 if kind is BARE else random.randrange(100)))
        rows = [(coordinator.time_text(time), pin, self.root.inputs[pin].cell(v)) for time, pin, v in self.segment]
        self.input = as_csv([("time", "port", "value"), *rows]) if rows else ""
        self.arguments = ["--until", units(self.until)]
        self.arguments += ["--input", "-"] * bool(rows) + ["--mode", self.mode] * bool(self.mode)

    def choose_model(self, depth: int, width: int) -> Interface:
        random = self.random
        known = [model for model, its_depth in self.models if its_depth == depth]
        if known and random.random() < (0.3 if len(known) < 3 else 0.8):
            return random.choice(known)
        if depth == 0:
            model = random.choice([TupleModel, PhaseModel])(random, f"M{len(self.models)}")
        else:
            depths = [
                depth - 1,
                *(random.choice([0, random.randrange(depth)]) for _ in range(random.randint(0, width))),
            ]
            children = [self.choose_model(inner, 2) for inner in random.sample(depths, len(depths))]
            classic = self.style == "classic" or (self.style == "mixed" and random.random() < 0.5)
            model = CoupledModel(random, f"M{len(self.models)}", children, classic)
        self.models.append((model, depth))
        return model

    def is_classic(self, model: Interface) -> bool:
        return self.mode == "classic" or (self.mode is None and bool(getattr(model, "select", None)))

    def start(
        self, model: Interface, path: str, seed: int, ranks: Iterator[int]
    ) -> coordinator.Atomic | coordinator.Coupled:
        if not isinstance(model, CoupledModel):
            return coordinator.Atomic(path or ".", next(ranks), model.start(seed))
        children = {
            name: self.start(component.model, f"{path}.{name}".lstrip("."), seed + offset, ranks)
            for component in model.components
            for name, offset in component.elements().items()
        }
        select = model.select.choose if model.select else lambda imminent: imminent[0]
        return coordinator.Coupled(
            {pin: kind.cell for pin, kind in model.inputs.items()},
            {pin: kind.cell for pin, kind in model.outputs.items()},
            children,
            [connection.start(seed) for connection in model.connections],
            select if self.is_classic(model) else None,
        )

    def event_log(self) -> str:
        """What the reference coordinator says that devsim must print."""
        root = self.start(self.root, "", 1, itertools.count())
        log = coordinator.event_log(root, self.segment, self.until * TENTH, self.is_classic(self.root))
        return as_csv([("time", "model", "event", "name", "value"), *log])


if __name__ == "__main__":
    shown = Hierarchy(int(sys.argv[1]))
    print(shown.source, "// run: " + " ".join(shown.arguments), sep="\n")
    print(*(f"// in: {line}" for line in shown.input.splitlines()), sep="\n")
    print(*(f"// out: {line}" for line in shown.event_log().splitlines()), sep="\n")
