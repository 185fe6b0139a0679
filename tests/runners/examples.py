"""Runs the examples in a Markdown page, or in the opening comment of a model. tests/README.md gives the convention."""

import itertools
import os
import re
import shutil
import subprocess
import sys
import tempfile
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from helpers import BUILD, DEVSIM, MODELS, ROOT, TIMEOUT, run, write

FENCE = re.compile(r"^( *)```(.*)\n((?:.*\n)*?)\1```$", re.MULTILINE)
COMMAND = re.compile(r"^\$ ((?:.*[\\|]\n)*.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)
CLOSED_PIPE = 141


@contextmanager
def scratch_checkout() -> Iterator[Path]:
    """An empty folder that looks like the root of a built checkout."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copytree(MODELS, folder / "models")
        (folder / "devsim").symlink_to(DEVSIM)
        (folder / "docs").mkdir()
        yield folder


def shell(script: str, folder: Path) -> tuple[int, str]:
    path = os.pathsep.join([str(BUILD), str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        ["bash", "-o", "pipefail", "-c", script],
        cwd=folder,
        env={**os.environ, "PATH": path, "LC_ALL": "C.UTF-8"},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        timeout=TIMEOUT,
    )
    return 0 if done.returncode == CLOSED_PIPE else done.returncode, done.stdout.decode(errors="replace")


def matches(shown: str, actual: str) -> bool:
    """`...` stands for any text within a line, and alone on a line for any number of lines."""
    pattern = ""
    for line in shown.rstrip().splitlines():
        parts = map(re.escape, line.rstrip().split("..."))
        pattern += r"(?:.*\n)*?" if line.strip() == "..." else ".*".join(parts) + r"\n"
    return bool(re.fullmatch(pattern, "".join(line.rstrip() + "\n" for line in actual.rstrip().splitlines())))


def check_session(session: str, folder: Path) -> None:
    commands = COMMAND.findall(session)
    assert commands, f"no line starts with `$ `:\n{session}"
    code = 0
    for command, shown in commands:
        code, actual = shell(f"(exit {code}); {command}", folder)
        assert code in (range(5) if shown.strip() else [0]), f"$ {command}\nexit code {code}\n{actual[-4000:]}"
        assert not shown.strip() or matches(shown, actual), f"$ {command}\nshown:\n{shown}\nactual:\n{actual[:4000]}"


def check_block(language: str, name: str, text: str, folder: Path) -> None:
    if name in ("fragment", "skip"):
        return
    if "/" in name and (ROOT / name).is_file():
        assert " ".join(text.split()) in " ".join((ROOT / name).read_text().split()), f"not in {name}:\n{text}"
    elif name:
        write(folder / name, text)
    elif language == "console":
        check_session(text, folder)
    elif language == "devs":
        run("check", write(folder / "example.devs", text))
    elif language in ("sh", "python"):
        write(folder / "example.script", text)
        code, output = shell(("bash -e" if language == "sh" else "python3") + " example.script", folder)
        assert code == 0, f"{text}exit code {code}\n{output[-4000:]}"


def check_page(path: Path) -> None:
    page = path.read_text()
    with scratch_checkout() as folder:
        for block in FENCE.finditer(page):
            language, name, *_ = *block[2].split(), "", ""
            try:
                check_block(language, name, textwrap.dedent(block[3]), folder)
            except AssertionError as error:
                line = page.count("\n", 0, block.start()) + 1
                raise AssertionError(f"{path.name}:{line}: {error}") from None
    for target in re.findall(r"\]\((?!\w+:)([^)#\s]+)[^)]*\)", re.sub(r"`[^`]*`", "", FENCE.sub("", page))):
        assert (path.parent / target).exists(), f"the link to {target} leads nowhere"


def check_model(path: Path) -> None:
    mark = "//" if path.suffix == ".devs" else "#"
    opening = itertools.takewhile(lambda line: line.startswith(mark), path.read_text().splitlines())
    comment = "".join(line.removeprefix(mark).rstrip() + "\n" for line in opening)
    sessions = re.findall(r"^ *\$ .*\n(?:.+\n)*", comment, re.MULTILINE)
    assert sessions, f"the opening comment has no command, such as `{mark} $ devsim models/{path.name}`"
    with scratch_checkout() as folder:
        for session in sessions:
            check_session(textwrap.dedent(session), folder)
