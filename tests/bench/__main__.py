"""Runs the benchmarks, checks their answers, and prints each figure beside its target.

The exit code is 1 after a wrong answer. A missed target is only marked, since a busy machine can cause one.
"""

import argparse
import fnmatch
import importlib
import os
import sys

from bench.harness import CASES, CORES, HERE, SETTINGS, Figure, WrongAnswer

LINE = "{:<24} {:<26} {:>9} {:>6} {:>9} {:<6} {}"


def number(value: float | None) -> str:
    return "" if value is None else f"{value:.0f}" if value >= 1000 else f"{value:.3g}"


def report(name: str, figure: Figure) -> bool:
    """Prints the figure, and tells whether it missed its target."""
    target, missed = "", False
    if figure.at_most is not None:
        target, missed = f"<= {number(figure.at_most)}", figure.value > figure.at_most
    if figure.at_least is not None:
        target, missed = f">= {number(figure.at_least)}", figure.value < figure.at_least
    verdict = "MISSED" if missed else "met" if target else ""
    cells = name, figure.name, number(figure.value), number(figure.peer), target, verdict, figure.note
    print(LINE.format(*cells).rstrip(), flush=True)
    return missed


def main() -> int:
    for path in sorted(HERE.glob("[a-z]*.py")):
        importlib.import_module(f"bench.{path.stem}")
    parser = argparse.ArgumentParser("make bench B='...'", description=__doc__, epilog="cases: " + " ".join(CASES))
    parser.add_argument("cases", nargs="*", help="names, or how they start; by default, all")
    parser.add_argument("--pairs", type=int, default=SETTINGS.pairs, help="how many runs a median is taken over")
    parser.add_argument("--cpu", action="store_true", help="processor time instead of wall time, for a busy machine")
    parser.add_argument("--core", type=int, choices=CORES, default=CORES[0], help="the core to run on")
    arguments = parser.parse_args()
    os.sched_setaffinity(0, [arguments.core])
    SETTINGS.pairs, SETTINGS.cpu = arguments.pairs, arguments.cpu

    chosen = []
    for pattern in arguments.cases or [""]:
        names = [pattern] if pattern in CASES else fnmatch.filter(CASES, pattern + "*")
        chosen += names or parser.error(f"no case starts with `{pattern}`")

    print(LINE.format("case", "figure", "devsim", "peer", "target", "", "").rstrip())
    missed = wrong = 0
    for name in chosen:
        try:
            missed += sum(report(name, figure) for figure in CASES[name]())
        except WrongAnswer as error:
            print(f"{name:<24} WRONG: {error}", flush=True)
            wrong += 1
    print(f"{len(chosen)} cases, {wrong} wrong answers, {missed} targets missed")
    return 1 if wrong else 0


sys.exit(main())
