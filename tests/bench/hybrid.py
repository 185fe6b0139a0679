"""Continuous and discrete-time models: against SciPy's solve_ivp at the same tolerances, and as they grow."""

import math
import statistics
import time
from collections.abc import Callable, Iterator

from bench.harness import SETTINGS, UNTRACED, Figure, alternate, case, devsim, expect, growth
from helpers import MODELS, Result

TOLERANCES = {"rtol": 1e-8, "atol": 1e-10}
GRAVITY = 9.81


def final(result: Result, name: str) -> float:
    return float(result.rows[-1][name])


def ends(until: float, watch: str) -> tuple[object, ...]:
    return ("--until", until, "--sample", until, "--watch", watch)


def against_scipy(seconds: float, solve: Callable[[str], None]) -> Iterator[Figure]:
    """Only SciPy's solving is timed, but devsim's whole process. The target is against its default method."""
    for method, target in (("RK45", 10), ("LSODA", None)):
        times = []
        for _ in range(min(SETTINGS.pairs, 3)):
            start = time.process_time()
            solve(method)
            times.append(time.process_time() - start)
        theirs = statistics.median(times)
        note = f"{seconds:.3f} s, {theirs:.3f} s"
        yield Figure(f"speed / SciPy {method}", theirs / seconds, at_least=target, note=note)


@case("hybrid-lotka-volterra")
def lotka_volterra() -> Iterator[Figure]:
    from scipy.integrate import solve_ivp

    def rates(_: float, y: list[float]) -> list[float]:
        prey, predators = y
        return [1.5 * prey - prey * predators, prey * predators - 3 * predators]

    until = 1000
    (ours,) = alternate(devsim(MODELS / "lotka_volterra.devs", *ends(until, "invariant")))
    expect("the invariant", final(ours.result, "invariant"), 15 - 3 * math.log(10) - 1.5 * math.log(5), 1e-5)
    yield from against_scipy(ours.seconds, lambda method: solve_ivp(rates, (0, until), [10, 5], method, **TOLERANCES))


@case("hybrid-bounces")
def bounces() -> Iterator[Figure]:
    from scipy.integrate import solve_ivp

    count = 10_000
    until = round(2 * count * math.sqrt(20 / GRAVITY), 6)

    def floor(_: float, y: list[float]) -> float:
        return y[0]

    floor.terminal, floor.direction = True, -1

    def solve(method: str) -> None:
        now, state = 0.0, [10.0, 0.0]
        for _ in range(count):
            flight = solve_ivp(lambda _, y: [y[1], -GRAVITY], (now, until), state, method, events=floor, **TOLERANCES)
            now, state = flight.t[-1], [0.0, -flight.y[1, -1]]

    (ours,) = alternate(devsim("hybrid_bounces.devs", *ends(until, "bounces,h")))
    expect("bounces", final(ours.result, "bounces"), count)
    expect("the last height", final(ours.result, "h"), 10, 1e-5)
    yield from against_scipy(ours.seconds, solve)


@case("hybrid-far-end")
def far_end() -> Iterator[Figure]:
    """The work at an event does not depend on how far off the end of the run is."""
    near, far = alternate(
        *(
            devsim("hybrid_bounces.devs", "--until", until, "--stop-when", "bounces == 10000", *UNTRACED)
            for until in (30_000, 9e9)
        )
    )
    for run in (near, far):
        expect("bounces", run.result.counts["internal"], 10_000)
    yield Figure("time, far end / near end", far.ratio(near), at_most=1.5, note=f"{far.seconds:.3f} s")


@case("hybrid-rod")
def rod() -> Iterator[Figure]:
    until, sizes = 0.1, (1000, 10_000)
    runs = alternate(
        *(devsim("hybrid_rod.devs", "--set", f"n={n}", *ends(until, f"cell[{n // 2}].T as T")) for n in sizes)
    )
    for n, run in zip(sizes, runs):
        angles = [mode * math.pi / (n + 1) for mode in (1, 5)]
        decays = [math.exp(-((2 * (n + 1) * math.sin(a / 2)) ** 2) * until) for a in angles]
        exact = sum(math.sin(a * (n // 2 + 1)) * decay for a, decay in zip(angles, decays))
        expect("the middle's temperature", final(run.result, "T"), exact, 1e-6)
    yield from growth(*runs, 15, 15)


@case("hybrid-life")
def life() -> Iterator[Figure]:
    """Sixteen times the cells, so the limits are 1.5 times that."""
    runs = alternate(
        *(devsim(MODELS / "life.devs", "--set", f"n={n}", *ends(40, "cell[10][11].alive as head")) for n in (256, 1024))
    )
    for run in runs:
        expect("the glider's head", final(run.result, "head"), 1)
    yield from growth(*runs, 24, 24)
