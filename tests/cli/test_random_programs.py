"""The checker, the compiler and the interpreter against an evaluator in Python. PROGRAMS=N tries more."""

import os
import re

import pytest

from helpers import simulate
from reference.programs import Program

BATCH = 25
MESSAGE = re.compile(r"model\.devs:\d+:\d+: (error|warning): (.*)\n(?:(?: |model\.devs:\d+:\d+: note).*\n)*")


@pytest.mark.parametrize("first", range(0, int(os.environ.get("PROGRAMS", 150)), BATCH))
def test_random_programs(first):
    for seed in range(first, first + BATCH):
        program = Program(seed)
        result = simulate(program.source, "--format", "none", code=None)
        errors = [text for kind, text in MESSAGE.findall(result.err) if kind == "error"]
        assert result.code == (3 if program.fault else 0), f"seed {seed}: {errors or program.fault}"
        printed = MESSAGE.sub("", result.err.partition(": error: ")[0]).split("\n")[:-1]
        assert printed == program.printed, f"seed {seed}"
        assert not program.fault or program.fault in errors[0], f"seed {seed}"
