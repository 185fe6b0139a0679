"""The zone search: its rate on a large model, and its cost when every time constant is a million times larger."""

import re
from collections.abc import Iterator

from bench.harness import Figure, Timing, alternate, case, devsim, expect


def count(timing: Timing, name: str) -> int:
    return int(re.search(rf"^{name}: (\d+)$", timing.result.out, re.MULTILINE)[1])


@case("explore")
def explore() -> Iterator[Figure]:
    plain, scaled = alternate(*(devsim("explore", "explore_workshop.devs", "--set", f"unit={u}") for u in (1, 10**6)))
    zones = count(plain, "zones")
    expect("the number of states", count(plain, "states"), 48**3)
    expect("the number of states with larger constants", count(scaled, "states"), 48**3)
    expect("the number of zones with larger constants", count(scaled, "zones"), zones)
    note = f"{48**3} states and {zones} zones in {plain.seconds:.2f} s"
    yield Figure("zones a second", zones / plain.seconds, at_least=50_000, note=note)
    yield Figure("time with constants x 1e6", scaled.ratio(plain), at_most=1.2)
