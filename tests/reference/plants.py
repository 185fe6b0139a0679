"""Seeded random finite models in the phase form, for the tests of `realize` and `control`."""

import random
from dataclasses import dataclass, field

COMMANDS = ["go?A", "go?B", "kick"]
SIGNALS = ["out!A", "out!B", "beep!"]
PORTS = "input go: Letter; input kick; output out: Letter; output beep;"
DECLARATIONS = "enum Letter { A, B }\n"


@dataclass
class Rule:
    """Leads to `early` while `dwell < cut`, and then to `late`. None ignores the input."""

    cut: int
    early: int | None
    late: int | None

    def target(self, dwell: float) -> int | None:
        return self.early if dwell < self.cut else self.late


@dataclass
class Phase:
    delay: int | None
    sends: list[str]
    next: int
    rules: dict[str, Rule] = field(default_factory=dict)


def random_phases(rng: random.Random, count: int, guards: float = 0.25, silence: float = 0.25) -> list[Phase]:
    """A phase with no delay leads to a later one, so the model is legitimate."""
    phases = []
    for index in range(count):
        delay = rng.choice([None, 1, 2, 3, 5] + [0] * (0 < index < count - 1))
        sends = [] if rng.random() < silence else rng.choices(SIGNALS, k=rng.choice([1, 1, 1, 2]))
        phase = Phase(delay, sends, rng.randrange(index + 1 if delay == 0 else 0, count))
        for command in rng.sample(COMMANDS, rng.randint(1 if delay is None else 0, 2)):
            if rng.random() < guards:
                phase.rules[command] = Rule(rng.randint(1, 3), rng.choice([None, *range(count)]), rng.randrange(count))
            else:
                phase.rules[command] = Rule(0, None, rng.randrange(count))
        phases.append(phase)
    return phases


def atomic_text(name: str, phases: list[Phase]) -> str:
    lines = [f"atomic {name} {{", f"  {PORTS}"]
    for index, phase in enumerate(phases):
        rules = []
        if phase.delay is not None:
            emit = f" emit {', '.join(phase.sends)}" if phase.sends else ""
            rules.append(f"after {phase.delay}{emit} -> p{phase.next};")
        for command, rule in phase.rules.items():
            if rule.early is not None:
                rules.append(f"on {command} if dwell < {rule.cut} -> p{rule.early};")
            rules.append(f"on {command}{f' if dwell >= {rule.cut}' if rule.cut else ''} -> p{rule.late};")
        lines.append(f"  phase p{index} {{ {' '.join(rules)} }}")
    return "\n".join([*lines, "}\n"])


def pair_text(rng: random.Random, count: int) -> str:
    """Two components, `a` and `b`, of which the first drives the second. It is classic or parallel."""
    select = rng.choice(["", "select a, b;", "select b, a;"])
    return f"""{atomic_text("First", random_phases(rng, count))}{atomic_text("Second", random_phases(rng, count))}
coupled Pair {{
  {PORTS}
  component a = First();
  component b = Second();
  connect go -> a.go; connect kick -> b.kick; connect a.out -> b.go;
  connect a.beep -> beep; connect b.out -> out; connect b.beep -> beep;
  {select}
}}
"""
