"""Each allocation of a run fails in turn. The run then gives its usual result, or a message and an exit code."""

import os
import re
import subprocess
from pathlib import Path

import pytest

from helpers import MODELS, ROOT, run, write

pytestmark = pytest.mark.release_only
LAST = int(os.environ.get("ALLOCATIONS", 200))  # how many of the other runs' allocations are tried

GROWING = """
    record Job { name: string; parts: [int]; }
    fn depth(n: int): int { return if n == 0 then 0 else 1 + depth(n - 1); }
    atomic Maker {
      input in: int;
      output out: Job;
      state jobs: [Job];
      state name: string;
      after 1 emit out!Job(name, fill(300, depth(20))) { name += str(now); }
      on in?n { push(jobs, Job(name, fill(n, 0))); }
    }
    atomic Keeper { input in[2]: Job; state kept: [Job]; external { for job in in[1] { push(kept, job); } } }
    coupled Shop {
      input in: int;
      output out: string;
      component maker[k in 0..2] = Maker();
      component keeper = Keeper();
      for k in 0..2 { connect in -> maker[k].in; connect maker[k].out -> keeper.in[1]; }
      connect maker[0].out?job -> out!job.name + "!";
      select { if imminent(maker[1]) { return maker[1]; } }
    }"""
BALL = """
    continuous Ball { output bounce; state h: real = 1; state v: real; h' = v; v' = -10; when h < 0 emit bounce! { h = 0; v = -v; } }"""
TOGGLE = "atomic Toggle { input in; output out; phase off { on in -> lit; } phase lit { after 2 emit out! -> off; } }"
PLAN = "model: growing.devs\nuntil: 2\nreplications: 2\nwatch: [len(keeper.kept)]\n"

RUNS = {
    "log": ["growing.devs", "--until", 3, "--input", "in.csv"],
    "summary": ["growing.devs", "--until", 3, "--watch", "out,len(maker[*].jobs)", "--format", "summary"],
    "library": [MODELS / "mm1.devs", "--until", 3, "--set", "arrival=1", "--format", "vcd"],
    "solver": ["ball.devs", "--until", 1, "--watch", "bounce"],
    "experiment": ["experiment", "plan.yaml", "--jobs", 1],
    "explore": ["explore", "toggle.devs"],
}


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    path = tmp_path_factory.mktemp("preload") / "failing_malloc.so"
    subprocess.run(["cc", "-shared", "-fPIC", "-o", path, ROOT / "tests/cli/failing_malloc.c"], check=True)
    return str(path)


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.sundials] * (name == "solver")) for name in RUNS]
)
def test_each_allocation_fails(name, library):
    files = {
        "growing.devs": GROWING,
        "ball.devs": BALL,
        "toggle.devs": TOGGLE,
        "plan.yaml": PLAN,
        "in.csv": "time,in\n1,200\n",
    }
    for file, text in files.items():
        write(file, text)
    usual = run(*RUNS[name], env={"LD_PRELOAD": library})
    count, refused = int(Path("allocations").read_text()), 0
    # The early ones are the front end's, which one run covers.
    tried = range(1, count + 1)[0 if name == "log" else -LAST :]
    for first in tried:
        # Every other time, the later ones fail too.
        failing = {"FAIL_FROM": str(first), "FAIL_TO": str(first if first % 2 else 2**62)}
        try:
            result = run(*RUNS[name], env={"LD_PRELOAD": library, **failing}, code=None, timeout=20)
            if result.code:
                assert result.code != 4 and re.search("memory|cannot start a thread", result.err), result.err
            else:
                assert result.out == usual.out
        except AssertionError as error:
            raise AssertionError(f"{failing} of {count}: {error}") from None
        refused += result.code != 0
    assert refused > len(tried) / 2
