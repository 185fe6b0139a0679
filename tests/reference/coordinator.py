"""DEVS by closure under coupling. A coupled model is itself a system with a time advance, an output function and a
transition function, defined from those of its children. Nothing is flattened, queued or cached.

Time is a whole number of ticks. δint, δext and δcon are one function here, as they differ only in whether the system
was activated and whether it received anything.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from math import inf
from typing import NamedTuple, Protocol

TICKS = 10**9  # in a unit of time
Time = float  # a whole number of ticks, or inf
Bags = dict[str, list[int]]  # by port: `a`, `b[1]`
Row = tuple[str, str, str, str]  # of the event log, without the time
Cells = dict[str, Callable[[int], str]]  # ports in the order of declaration, and how the log writes their values


class Message(NamedTuple):
    """A bag is sorted by `order`: the sender's place in model order, the order sent, and the couplings taken."""

    order: tuple[int, ...]
    port: str
    value: int


@dataclass
class Step:
    """The rows that the atomic models write in one step."""

    now: Time
    outputs: list[Row] = field(default_factory=list)
    transitions: list[Row] = field(default_factory=list)


class Behaviour(Protocol):
    """An atomic model in its present state."""

    inputs: Cells
    outputs: Cells
    elapsed: Time  # at the start

    def state(self) -> dict[str, str]:
        ...

    def ta(self) -> Time:
        ...

    def output(self) -> list[tuple[str, int]]:
        ...

    def internal(self, elapsed: Time) -> None:
        ...

    def external(self, elapsed: Time, bags: Bags) -> None:
        ...

    def confluent(self, elapsed: Time, bags: Bags) -> None:
        ...


class Atomic:
    def __init__(self, path: str, rank: int, model: Behaviour) -> None:
        self.path, self.rank, self.model = path, rank, model
        self.inputs, self.outputs = model.inputs, model.outputs
        self.last = -model.elapsed

    def initial_rows(self) -> list[Row]:
        return [(self.path, "init", name, value) for name, value in self.model.state().items()]

    def deadline(self) -> Time:
        return self.last + self.model.ta()

    def output(self) -> list[Message]:
        return [Message((self.rank, k), port, value) for k, (port, value) in enumerate(self.model.output())]

    def transition(self, step: Step, activated: bool, received: list[Message]) -> None:
        before, elapsed = self.model.state(), step.now - self.last
        bags = {port: [m.value for m in sorted(received) if m.port == port] for port in self.inputs}
        if activated:
            step.outputs += port_rows(self.path, "output", self.outputs, self.output())
        step.transitions += [(self.path, "input", port, self.inputs[port](v)) for port in bags for v in bags[port]]
        if not activated:
            kind = "external"
            self.model.external(elapsed, bags)
        elif received:
            kind = "confluent"
            self.model.confluent(elapsed, bags)
        else:
            kind = "internal"
            self.model.internal(elapsed)
        self.last = step.now
        changes = [(name, value) for name, value in self.model.state().items() if value != before[name]]
        step.transitions += [(self.path, kind, name, value) for name, value in changes or [("", "")]]


class Coupling(NamedTuple):
    """The coupled model itself is called `.`. Z gives None for an event that it drops."""

    sender: str
    port: str
    receiver: str
    to_port: str
    z: Callable[[int], int | None]


@dataclass
class Coupled:
    inputs: Cells
    outputs: Cells
    children: dict[str, "Atomic | Coupled"]  # in the order of declaration
    couplings: list[Coupling]
    select: Callable[[list[str]], str] | None  # None in Parallel DEVS

    def initial_rows(self) -> list[Row]:
        return [row for child in self.children.values() for row in child.initial_rows()]

    def deadline(self) -> Time:
        return min((child.deadline() for child in self.children.values()), default=inf)

    def activated(self) -> list[str]:
        deadlines = {name: child.deadline() for name, child in self.children.items()}
        imminent = [name for name in deadlines if deadlines[name] == min(deadlines.values())]
        return [self.select(imminent)] if self.select and len(imminent) > 1 else imminent

    def translate(self, sent: dict[str, list[Message]], receiver: str) -> list[Message]:
        return [
            Message((*message.order, k), coupling.to_port, value)
            for k, coupling in enumerate(self.couplings)
            if coupling.receiver == receiver
            for message in sent.get(coupling.sender, ())
            if message.port == coupling.port and (value := coupling.z(message.value)) is not None
        ]

    def output(self) -> list[Message]:
        return self.translate({name: self.children[name].output() for name in self.activated()}, ".")

    def transition(self, step: Step, activated: bool, received: list[Message]) -> None:
        sent = {name: self.children[name].output() for name in (self.activated() if activated else ())}
        for name, child in self.children.items():
            bag = self.translate({".": received, **sent}, name)
            if name in sent or bag:
                child.transition(step, name in sent, bag)


def port_rows(path: str, event: str, cells: Cells, messages: list[Message]) -> list[Row]:
    return [(path, event, message.port, cells[message.port](message.value)) for message in sorted(messages)]


def time_text(time: Time) -> str:
    return f"{(Decimal(time) / TICKS).normalize():f}"


def event_log(
    root: Atomic | Coupled, segment: Sequence[tuple[Time, str, int]], until: Time, input_first: bool
) -> list[tuple[str, ...]]:
    """The root coordinator. With `input_first`, input from outside is a step of its own."""
    log = [("0", *row) for row in root.initial_rows()]
    while (now := min([root.deadline(), *(time for time, _, _ in segment)])) <= until:
        received = [Message((-1, k), port, value) for k, (time, port, value) in enumerate(segment) if time == now]
        segment = segment[len(received) :]
        activated = root.deadline() == now and not (received and input_first)
        entering = port_rows(".", "input", root.inputs, received)
        leaving = port_rows(".", "output", root.outputs, root.output() if activated else [])
        step = Step(now)
        root.transition(step, activated, received)
        if isinstance(root, Atomic):  # its own rows are the root's, and are written once
            leaving, step.transitions = [], step.transitions[len(received) :]
        time = time_text(now)
        log += [(time, *row) for row in entering + step.outputs + leaving + step.transitions]
    return log
