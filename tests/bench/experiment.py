"""Experiments: how well they use two cores, and what a replication costs beyond its events."""

import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

from bench.harness import CORES, Figure, alternate, case, devsim, expect, on_cores
from helpers import MODELS

TINY = 100_000


@case("experiment-jobs")
def jobs() -> Iterator[Figure]:
    command = devsim("experiment", MODELS / "waiting.yaml", "--until", 100_000, "--jobs")
    cores = CORES[:2]
    *ones, two = alternate(*(on_cores([core], [*command, 1]) for core in cores), on_cores(cores, [*command, 2]))
    expect("the result with two jobs", two.result.out, ones[0].result.out)
    # One job may get either core, so its speed is the mean of the two.
    speed_up = statistics.harmonic_mean(one.ratio(two) for one in ones)
    note = " and ".join(f"{one.seconds:.2f} s" for one in ones) + f" to {two.seconds:.2f} s"
    yield Figure("speed of two jobs / one", speed_up, at_least=1.8, note=note)


@case("experiment-tiny")
def tiny() -> Iterator[Figure]:
    command = devsim("experiment", "experiment_tiny.yaml", "--replications", TINY, "--jobs", 1)
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder) / "result.csv"
        plain, kept = alternate(command, [*command, "-o", output])
        expect("the result in a file", output.read_text(), plain.result.out)
    arrivals = next(row for row in plain.result.rows if row["statistic"] == "count")
    expect("replications", int(arrivals["replications"]), TINY)
    expect("mean arrivals", float(arrivals["mean"]), 5, tolerance=0.01)
    yield Figure("microseconds a replication", plain.seconds / TINY * 1e6, at_most=50)
    yield Figure("the same with a resume file", kept.seconds / TINY * 1e6, at_most=50)
