"""Experiments: how well they use two cores, and what a replication costs beyond its events."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from bench.harness import Figure, alternate, case, devsim, expect
from helpers import MODELS

TINY = 100_000


@case("experiment-jobs")
def jobs() -> Iterator[Figure]:
    command = devsim("experiment", MODELS / "waiting.yaml", "--until", 100_000, "--jobs")
    one, two = alternate([*command, 1], [*command, 2])
    expect("the result with two jobs", two.result.out, one.result.out)
    yield Figure("speed of two jobs / one", one.ratio(two), at_least=1.8, note=f"{one.seconds:.2f} s to {two.seconds:.2f} s")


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
