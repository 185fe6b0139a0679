"""What the tests of the command share: where things are, and how to run devsim."""

import csv
import io
import os
import resource
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
MODELS = ROOT / "models"
BUILD = ROOT / os.environ.get("DEVSIM_BUILD", "build/release")
DEVSIM = BUILD / "devsim"
SANITIZED = BUILD.name.startswith(("asan", "tsan"))
HAS_SUNDIALS = not BUILD.name.endswith("no-sundials")
TIMEOUT = 120  # seconds; it is there only to end a hang

# A sanitizer's own exit code is 1, which would pass for a refused model.
SANITIZER_EXIT = 99
for _name in ("ASAN_OPTIONS", "UBSAN_OPTIONS", "TSAN_OPTIONS"):
    os.environ.setdefault(_name, f"exitcode={SANITIZER_EXIT}:allocator_may_return_null=1:print_stacktrace=1")


@dataclass
class Result:
    code: int
    out: str
    err: str

    @property
    def rows(self) -> list[dict[str, str]]:
        """Standard output as CSV with a header."""
        return list(csv.DictReader(io.StringIO(self.out, newline="")))

    @property
    def counts(self) -> dict[str, int | str]:
        """The line that --counts writes."""
        pairs = (word.split("=") for word in self.err.splitlines()[-1].split())
        return {name: int(value) if value.isdigit() else value for name, value in pairs}

    @property
    def summary(self) -> dict[tuple[str, str], float]:
        """The output of --format summary, by name and statistic. An empty cell is NaN."""
        return {(row["name"], row["statistic"]): float(row["value"] or "nan") for row in self.rows}


def run(
    *args: object,
    code: int | None = 0,
    stdin: str | bytes = b"",
    cwd: Path | None = None,
    env: dict[str, str] | None = None,
    memory: int | None = None,
    timeout: float = TIMEOUT,
) -> Result:
    """Runs devsim, and asserts its exit code. With code=None, any documented one will do.

    `env` adds to the environment. `memory` caps the address space in bytes, except under a sanitizer.
    """
    command = [str(DEVSIM), *map(str, args)]
    capped = memory and not SANITIZED
    done = subprocess.run(
        command,
        input=stdin.encode() if isinstance(stdin, str) else stdin,
        capture_output=True,
        cwd=cwd,
        env={**os.environ, **env} if env else None,
        timeout=timeout,
        preexec_fn=(lambda: resource.setrlimit(resource.RLIMIT_AS, (memory, memory))) if capped else None,
    )
    result = Result(done.returncode, done.stdout.decode(errors="replace"), done.stderr.decode(errors="replace"))
    if result.code not in (range(5) if code is None else [code]):
        raise AssertionError(f"{' '.join(command)}\nexit code {result.code}, expected {code}\n{result.err[-4000:]}")
    return result


def write(name: str | Path, content: str | bytes) -> Path:
    """Writes a file, byte for byte. Each test starts in an empty folder of its own."""
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def simulate(source: str, *args: object, **options: Any) -> Result:
    """Saves the text as model.devs and runs it. The options are those of `run`."""
    return run(write("model.devs", source), *args, **options)
