"""Traces: memory that stays flat in every format, and the time that a long plot takes."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from bench.harness import Figure, alternate, case, devsim, expect, peak_mib

FORMATS = ["csv", "tsv", "jsonl", "vcd", "text", "summary"]


@case("trace-memory")
def memory() -> Iterator[Figure]:
    """From a million events to a hundred million."""
    runs = {name: ["--format", name] for name in FORMATS} | {"table": ["--watch", "out,odd"]}
    for name, options in runs.items():
        command = devsim("traces.devs", *options, "-o", "/dev/null", "--until")
        before, after = peak_mib([*command, 10**6]), peak_mib([*command, 10**8])
        yield Figure(f"{name}: MiB more", after - before, at_most=1, note=f"{before:.1f} MiB to {after:.1f} MiB")


@case("trace-plot")
def plot() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        picture = Path(folder) / "plot.png"
        [timing] = alternate(devsim("traces.devs", "--until", 10**7, "--watch", "out,odd", "--plot", picture, "--counts"))
        expect("rows", timing.result.counts["steps"], 10**7)
        expect("the kind of file", picture.read_bytes()[1:4].decode(), "PNG")
    yield Figure("seconds, ten million rows", timing.seconds, at_most=10)
