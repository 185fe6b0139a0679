"""The engine against purpose-built C, and its other costs. The peers' ratios are to the same baseline."""

from collections.abc import Iterator
from functools import partial

from bench.harness import (
    UNTRACED,
    Command,
    Figure,
    Timing,
    alternate,
    baseline,
    case,
    devsim,
    execute,
    expect,
    peak_mib,
)
from helpers import MODELS, Result

TANDEM = ("tandem.devs", "--until", 50000)
TANDEM_BASELINE = baseline("tandem", 100, 50000)
TANDEM_MESSAGES = 4_024_316


def untraced(model: object, until: float | None = None, **parameters: object) -> Command:
    settings = [word for name, value in parameters.items() for word in ("--set", f"{name}={value}")]
    return devsim(model, *([] if until is None else ["--until", until]), *settings, *UNTRACED)


def expect_counts(result: Result, **right: int) -> None:
    counts = result.counts | {"activations": result.counts["internal"] + result.counts["confluent"]}
    for name, value in right.items():
        expect(name, counts[name], value)


def against(name: str, ours: Timing, unit: Timing, target: float, peer: float | None = None) -> Figure:
    return Figure(name, ours.ratio(unit), target, peer=peer, note=f"{ours.seconds:.4f} s / {unit.seconds:.4f} s")


def devstone(shape: str, size: int, right: tuple[int, int, int], target: float, peer: float) -> Iterator[Figure]:
    ours, unit = alternate(untraced("devstone.devs", shape=shape, width=size, depth=size), baseline(shape, size, size))
    stones, activations, messages = right
    expect_counts(ours.result, components=stones + 1, activations=activations + 1, messages=messages)  # with the kick
    yield against("time / baseline", ours, unit, target, peer)


def hold(n: int, until: int, internal: int, target: float, peer: float) -> Iterator[Figure]:
    ours, unit = alternate(untraced("hold.devs", until, n=n), baseline("hold", n, until))
    expect_counts(ours.result, internal=internal)
    yield against("time / baseline", ours, unit, target, peer)


case("core-LI")(partial(devstone, "LI", 400, (159_202, 159_202, 159_202), 2.9, 8.7))
case("core-HI")(partial(devstone, "HI", 400, (159_202, 31_840_201, 31_840_201), 9, 44))
case("core-HO")(partial(devstone, "HO", 400, (159_202, 31_840_201, 31_840_201), 9, 55))
case("core-HOmod")(partial(devstone, "HOmod", 30, (13_457, 5_500_982, 34_569_364), 5, 13))
case("core-hold-1000")(partial(hold, 1000, 10000, 10_003_135, 1.3, 2.6))
case("core-hold-100000")(partial(hold, 100_000, 100, 10_008_231, 0.6, 1.7))


@case("core-tandem")
def tandem() -> Iterator[Figure]:
    ours, unit = alternate(devsim(*TANDEM, *UNTRACED), TANDEM_BASELINE)
    expect_counts(ours.result, messages=TANDEM_MESSAGES)
    sink = execute(devsim(*TANDEM, "--format", "summary", "--watch", "sink.count,sink.total"))[1].summary
    expect("sink.count", sink["sink.count", "final"], 39_621)
    expect("the mean time in the line", sink["sink.total", "final"] / 39_621, 535.96975, 1e-8)
    yield against("time / baseline", ours, unit, 1.8, 2.7)


@case("core-tandem-log")
def tandem_log() -> Iterator[Figure]:
    ours, unit = alternate(devsim(*TANDEM, "--counts", "-o", "/dev/null"), TANDEM_BASELINE)
    expect_counts(ours.result, messages=TANDEM_MESSAGES)
    yield against("time / baseline", ours, unit, 10)


@case("core-compute")
def compute() -> Iterator[Figure]:
    ours, unit = alternate(untraced("compute.devs"), ["lua5.4", "compute.lua"])
    final = {row["name"]: row["value"] for row in execute(devsim("compute.devs"))[1].rows}
    expect("total", final["total"], "1783486250")
    expect("smooth", final["smooth"], "124.0992040674839")
    yield against("time / Lua 5.4", ours, unit, 0.5, 1)


@case("million-timers")
def million_timers() -> Iterator[Figure]:
    [built] = alternate(untraced("hold.devs", 0, n=1_000_000))
    expect_counts(built.result, components=1_000_000, internal=0)
    yield Figure("seconds to build", built.seconds, 1)
    yield Figure("MiB, running", peak_mib(untraced("hold.devs", 5, n=1_000_000)), 150)


@case("summary")
def summary() -> Iterator[Figure]:
    watches = "len(station[0].jobs),station[50].phase,sink.count"
    watched, plain = alternate(devsim(*TANDEM, "--format", "summary", "--watch", watches), devsim(*TANDEM, *UNTRACED))
    expect("sink.count", watched.result.summary["sink.count", "final"], 39_621)
    expect("the utilization", watched.result.summary["station[50].phase", "share(busy)"], 0.8, 0.05)
    yield against("three watches / untraced", watched, plain, 1.15)


@case("start-up")
def start_up() -> Iterator[Figure]:
    plain, library, idle = alternate(
        devsim(MODELS / "shop.devs", "--until", 6), devsim(MODELS / "mm1.devs", "--until", 6), ["/bin/true"], rounds=101
    )
    yield Figure("ms", plain.seconds * 1000, 5, note=f"a program that does nothing: {idle.seconds * 1000:.1f} ms")
    yield Figure("ms, with a library", library.seconds * 1000, 5)


def library_model(name: str, until: int) -> Iterator[Figure]:
    ours, unit = alternate(untraced(MODELS / name, until), devsim(*TANDEM, *UNTRACED))
    messages = ours.result.counts["messages"]
    note = f"{ours.seconds / messages * 1e9:.0f} ns / {unit.seconds / TANDEM_MESSAGES * 1e9:.0f} ns"
    yield Figure("a message / tandem's", ours.ratio(unit) * TANDEM_MESSAGES / messages, 2, note=note)


case("library-mm1")(partial(library_model, "mm1.devs", 2_500_000))
case("library-jackson")(partial(library_model, "jackson.devs", 500_000))
