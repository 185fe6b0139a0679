"""Runs the Check program that was built from a file of tests/unit."""

import subprocess
from pathlib import Path

from helpers import BUILD, ROOT


def check(path: Path) -> None:
    program = BUILD / "tests/unit" / path.stem
    done = subprocess.run([program], cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    assert done.returncode == 0, done.stdout.decode(errors="replace")
