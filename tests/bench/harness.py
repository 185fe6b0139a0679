"""What a benchmark is made of. Every .py file in this folder is loaded, and a case is a function that yields figures:

    @case("hold-1000")
    def hold() -> Iterator[Figure]:
        ours, unit = alternate(devsim("hold.devs", "--until", 10000, *UNTRACED), baseline("hold", 1000, 10000))
        expect("internal transitions", ours.result.counts["internal"], 10_003_135)
        yield Figure("time / baseline", ours.ratio(unit), at_most=1.3)

Commands run in this folder, and on one core unless they say otherwise. The cores of a virtual machine can differ in speed
by 40%, and two commands that take turns would tend to get one each.
"""

import math
import os
import resource
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from helpers import BUILD, DEVSIM, Result

HERE = Path(__file__).resolve().parent
UNTRACED = ("--format", "none", "--counts")
Command = list[object]
CORES = sorted(os.sched_getaffinity(0))


@dataclass
class Settings:
    pairs: int = 5
    cpu: bool = False


@dataclass
class Figure:
    name: str
    value: float
    at_most: float | None = None
    at_least: float | None = None
    peer: float | None = None  # the same figure for the fastest other program
    note: str = ""


Case = Callable[[], Iterator[Figure]]
SETTINGS = Settings()
CASES: dict[str, Case] = {}


class WrongAnswer(Exception):
    pass


def case(name: str) -> Callable[[Case], Case]:
    return lambda function: CASES.setdefault(name, function)


def expect(what: str, actual: float | str, right: float | str, tolerance: float = 0) -> None:
    """The tolerance is relative."""
    if actual != right and not (tolerance and math.isclose(actual, right, rel_tol=tolerance)):
        raise WrongAnswer(f"{what} is {actual}, and should be {right}")


def devsim(*arguments: object) -> Command:
    return [DEVSIM, *arguments]


def baseline(*arguments: object) -> Command:
    return [BUILD / "baseline", *arguments]


def on_cores(cores: list[int], command: Command) -> Command:
    return ["taskset", "--cpu-list", ",".join(map(str, cores)), *command]


def execute(command: Command) -> tuple[float, Result]:
    """Runs it once, and gives the seconds that the whole process took."""
    words = list(map(str, command))
    clock = (lambda: sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])) if SETTINGS.cpu else time.perf_counter
    start = clock()
    done = subprocess.run(words, cwd=HERE, stdin=subprocess.DEVNULL, capture_output=True, text=True)
    seconds = clock() - start
    if done.returncode:
        raise WrongAnswer(f"`{' '.join(words)}` ended with {done.returncode}\n{done.stderr[-2000:]}")
    return seconds, Result(done.returncode, done.stdout, done.stderr)


@dataclass
class Timing:
    command: Command
    times: list[float] = field(default_factory=list)
    result: Result | None = None  # of the last run

    @property
    def seconds(self) -> float:
        return statistics.median(self.times)

    def ratio(self, unit: "Timing") -> float:
        """The median over the pairs, so that a slow spell of the machine falls on both."""
        return statistics.median(ours / theirs for ours, theirs in zip(self.times, unit.times))


def alternate(*commands: Command, rounds: int | None = None) -> list[Timing]:
    """Times the commands in turn, several times over."""
    timings = [Timing(command) for command in commands]
    for _ in range(rounds or SETTINGS.pairs):
        for timing in timings:
            seconds, timing.result = execute(timing.command)
            timing.times.append(seconds)
    return timings


def peak_mib(command: Command) -> float:
    """The most memory that was resident. GNU time starts the command, as a child of ours would count Python's too."""
    with tempfile.NamedTemporaryFile("r") as report:
        execute(["time", "-f", "%M", "-o", report.name, *command])
        return int(report.read()) / 1024


def growth(small: Timing, large: Timing, time_limit: float = 15, memory_limit: float = 11) -> Iterator[Figure]:
    """The cost of the large run as a multiple of the small one's. The default limits are for ten times the work."""
    yield Figure(
        "growth in time", large.ratio(small), time_limit, note=f"{small.seconds:.3f} s to {large.seconds:.3f} s"
    )
    before, after = peak_mib(small.command), peak_mib(large.command)
    yield Figure("growth in memory", after / before, memory_limit, note=f"{before:.1f} MiB to {after:.1f} MiB")
