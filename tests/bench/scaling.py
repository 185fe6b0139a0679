"""What ten times the components or events cost."""

from collections.abc import Callable, Iterator

from bench.engine import expect_counts, untraced
from bench.harness import Command, Figure, alternate, baseline, case, execute, growth

Run = tuple[Command, dict[str, int]]  # and the counts that it must give


def scale(name: str, small: int, large: int, run: Callable[[int], Run]) -> None:
    @case(f"scale-{name}")
    def measure() -> Iterator[Figure]:
        runs = run(small), run(large)
        timings = alternate(*(command for command, _ in runs))
        for timing, (_, right) in zip(timings, runs):
            expect_counts(timing.result, **right)
        yield from growth(*timings)


def baseline_counts(*arguments: object) -> dict[str, int]:
    line = execute(baseline(*arguments))[1].out.replace("internal+confluent", "activations")
    return {name: int(value) for name, value in (word.split("=") for word in line.split()) if "." not in name}


def devstone(shape: str, width: int, depth: int) -> Run:
    return untraced("devstone.devs", shape=shape, width=width, depth=depth), baseline_counts(shape, width, depth)


def timed(model: str, n: int, until: int) -> Run:
    return untraced(f"{model}.devs", until, n=n), baseline_counts(model, n, until)


def stress(top: str, n: int, until: int, **right: int) -> Run:
    return [*untraced("stress.devs", until, n=n), "--top", top], right


scale("LI", 401, 4001, lambda depth: devstone("LI", 400, depth))
scale("HI", 41, 401, lambda depth: devstone("HI", 400, depth))
scale("HO", 41, 401, lambda depth: devstone("HO", 400, depth))
scale("HOmod", 10, 30, lambda depth: devstone("HOmod", 30, depth))  # its events grow with the square of the depth
scale("hold-events", 1000, 10_000, lambda until: timed("hold", 1000, until))
scale("hold-timers", 10_000, 100_000, lambda n: timed("hold", n, 100))
scale("hold-million", 100_000, 1_000_000, lambda n: timed("hold", n, 10))
scale("tandem-events", 5000, 50_000, lambda until: timed("tandem", 100, until))
scale("tandem-stations", 20, 200, lambda n: timed("tandem", n, 25_000))
scale("compute", 30_000, 300_000, lambda n: (untraced("compute.devs", n=n), {"internal": 1}))
scale("select", 20_000, 200_000, lambda n: stress("Ties", n, 20, steps=20 * n, internal=20 * n))
scale("fan-out", 100_000, 1_000_000, lambda n: stress("FanOut", n, 20, messages=20 * n))
scale("fan-in", 100_000, 1_000_000, lambda n: stress("FanIn", n, 20, messages=20 * n, external=20))
scale("long-queue", 1_000_000, 10_000_000, lambda n: stress("Backlog", n, 2 * n + 1, internal=2 * n, messages=2 * n))
scale("equal-deadlines", 100_000, 1_000_000, lambda n: stress("Lockstep", n, 20, steps=20, internal=20 * n))
scale("spread-deadlines", 10_000, 100_000, lambda n: stress("Spread", n, 10**9, internal=52 * n))
scale("cancelled", 10_000, 100_000, lambda n: stress("Watched", n, 100, messages=99 * n, internal=100 * n))
