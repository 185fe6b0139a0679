"""Runs a file of tests/lang, and holds it to what its comments say. tests/README.md lists them."""

import difflib
import re
import shlex
from dataclasses import dataclass, field
from pathlib import Path

from helpers import run

DIRECTIVE = re.compile(r"// (run|in|out|expect|err|exit|error|warning|runtime error):(?: (.*?))?(?= // \w+:|$)")
COMMANDS = ("check", "graph", "flatten", "dump", "explore", "minimize", "equiv")
MARK_EXIT = {"warning": 0, "error": 1, "runtime error": 3}


@dataclass
class Case:
    arguments: str = "--format none"
    lines: dict[str, list[str]] = field(default_factory=lambda: {"in": [], "out": [], "expect": [], "err": []})
    marks: list[tuple[int, str, str]] = field(default_factory=list)  # line, kind, text
    exit: int | None = None


def parse(text: str) -> list[Case]:
    cases: list[Case] = []
    for number, line in enumerate(text.split("\n"), 1):
        for kind, value in DIRECTIVE.findall(line):
            if kind == "run" or not cases:
                cases.append(Case())
            case = cases[-1]
            if kind == "run":
                case.arguments = value
            elif kind == "exit":
                case.exit = int(value)
            elif kind in MARK_EXIT:
                case.marks.append((number, kind, value))
            else:
                case.lines[kind].append(value)
    return cases


def assert_same(what: str, expected: list[str], actual: list[str]) -> None:
    difference = difflib.unified_diff(expected, actual, "expected", "actual", lineterm="")
    assert expected == actual, f"{what} differs:\n" + "\n".join(difference)


def check_marks(case: Case, name: str, err: str) -> None:
    """Each mark needs a message on its line. Where a kind of message is marked, no other line may have one."""
    found = re.findall(rf"^{re.escape(name)}:(\d+):\d+: (error|warning): (.*)", err, re.MULTILINE)
    marks = [(str(line), kind.removeprefix("runtime "), text) for line, kind, text in case.marks]
    for line, kind, text in marks:
        assert any(f[:2] == (line, kind) and text in f[2] for f in found), f"no {kind} `{text}` on line {line}:\n{err}"
    for line, kind, _ in found:
        marked_lines = [mark[0] for mark in marks if mark[1] == kind]
        assert not marked_lines or line in marked_lines, f"unexpected {kind} on line {line}:\n{err}"


def check_case(path: Path, case: Case) -> None:
    words = shlex.split(case.arguments)
    words.insert(1 if words and words[0] in COMMANDS else 0, path.name)
    code = case.exit if case.exit is not None else max((MARK_EXIT[mark[1]] for mark in case.marks), default=0)
    result = run(*words, code=code, cwd=path.parent, stdin="".join(line + "\n" for line in case.lines["in"]))

    assert_same(f"standard output of `{shlex.join(words)}`", case.lines["out"], result.out.splitlines())
    printed = result.err.splitlines()
    if case.marks or case.lines["err"]:
        printed = printed[: len(case.lines["expect"])]
    assert_same(f"standard error of `{shlex.join(words)}`", case.lines["expect"], printed)
    check_marks(case, path.name, result.err)
    rest = result.err
    for text in case.lines["err"]:
        assert text in rest, f"`{text}` is missing or out of order:\n{result.err}"
        rest = rest.partition(text)[2]


def check(path: Path) -> None:
    cases = parse(path.read_bytes().decode(errors="replace").replace("\r\n", "\n"))
    assert cases, "the file expects nothing; a file that is only imported belongs in a folder named parts"
    for case in cases:
        check_case(path, case)
