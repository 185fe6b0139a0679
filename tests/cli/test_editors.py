"""Bash completion, and the colours for Vim and TextMate."""

import json
import re
import subprocess

import pytest

from helpers import DEVSIM, ROOT, write

PACKAGING = ROOT / "packaging"
pytestmark = pytest.mark.release_only


def complete(*words):
    script = 'source "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _devsim; printf "%s\\n" "${COMPREPLY[@]}"'
    done = subprocess.run(
        ["bash", "-c", script, PACKAGING / "bash/devsim", DEVSIM, *words], capture_output=True, text=True
    )
    assert done.stderr == ""
    return sorted(filter(None, done.stdout.splitlines()))


@pytest.mark.parametrize(
    "words, offered",
    [
        (["ex"], ["example.devs", "experiment", "explore"]),
        (["check", ""], ["example.devs", "my model.devs", "parts"]),
        (["check", "my\\ "], ["my model.devs"]),
        (["experiment", "p"], ["parts", "plan.yaml"]),
        (["--ver"], ["--version"]),
        (["example.devs", "--max-"], ["--max-instant", "--max-step"]),
        (["graph", "--ph"], ["--phases"]),
        (["example.devs", "--ph"], []),
        (["example.devs", "--format", "t"], ["text", "tsv"]),
        (["example.devs", "--format", "=", "v"], ["vcd"]),
        (["explore", "--format", ""], ["dot", "json", "text"]),
        (["example.devs", "--mode", "="], ["classic", "parallel"]),
        (["example.devs", "--top", ""], ["Plant", "Pump"]),
        (["example.devs", "--until", ""], []),
        (["example.devs", "--input", "i"], ["in.csv"]),
        (["example.devs", "-o", "i"], ["in.csv"]),
        (["--counts", "e"], ["example.devs"]),
    ],
)
def test_completion(words, offered):
    write("example.devs", "atomic Pump(rate: real) {}\ncoupled Plant {}\n")
    for name in ("my model.devs", "plan.yaml", "in.csv", "parts/a.devs"):
        write(name, "")
    assert complete(*words) == offered


# Each line, with a letter under each character for its colour.
SAMPLE = r"""
atomic Pump(rate: real = 1_000.5e-3) { input in: int; output step; // after
kkkkkk            tttt   nnnnnnnnnn    kkkkk     ttt  kkkkkk       cccccccc
  phase on { after exp(now) emit step! -> off; on in?x if x != 2 { state = "a\"if"; } }
  kkkkk      kkkkk fff vvv  kkkk     o oo      kk   o  kk      n           sssssss
  for k in 0..n2 { output!true; /* if */ next += 1; }
  kkk   kk n             ollll  cccccccc         n
  ta = inf; x' = -x; component c[i in 0..débit] = Cell();
  kk   lll   o       kkkkkkkkk     kk n
""".strip(
    "\n"
).splitlines()
LINES, COLOURS = SAMPLE[::2], SAMPLE[1::2]


def test_vim_colours():
    letters = dict(Keyword="k", Type="t", Number="n", Comment="c", Builtin="f", Clock="v", Operator="o", Constant="l")
    letters |= {"String": "s", "Escape": "s", "": " "}
    write("sample.devs", "\n".join(LINES))
    groups = "map(range(strchars(getline(l))), {_, c -> synIDattr(synID(l, byteidx(getline(l), c) + 1, 1), 'name')})"
    commands = [
        f"set encoding=utf-8 | let &runtimepath .= ',{PACKAGING}/vim' | filetype plugin on | syntax on",
        "edit sample.devs",
        f"call writefile([json_encode(map(range(1, line('$')), {{_, l -> {groups}}})), &commentstring], 'out')",
        "quit",
    ]
    subprocess.run(
        ["vim", "-Nes", "-u", "NONE", "-i", "NONE", *(f"+{command}" for command in commands)],
        check=True,
        stdin=subprocess.DEVNULL,
    )
    found, comment = open("out").read().splitlines()
    assert ["".join(letters[name[4:]] for name in line).rstrip() for line in json.loads(found)] == COLOURS
    assert comment == "// %s"


def textmate_colours(rules, line):
    """At each place the rule that matches first wins, as in TextMate."""
    letters = {"keyword.op": "o", "keyword": "k", "storage": "t", "constant.num": "n", "comment": "c"}
    letters |= {"support": "f", "variable": "v", "constant.lang": "l", "string": "s"}
    colours, at = [" "] * len(line), 0
    while True:
        matches = [(re.compile(rule.get("match") or rule["begin"]).search(line, at), rule) for rule in rules]
        match, rule = min((pair for pair in matches if pair[0]), key=lambda pair: pair[0].start(), default=(None, None))
        if not match:
            return "".join(colours).rstrip()
        start, at = match.span(1 if "captures" in rule else 0)
        if "end" in rule:
            inner = "".join(part["match"] + "|" for part in rule.get("patterns", []))
            at = re.compile(f"(?:{inner}.)*?(?:{rule['end']})").match(line, at).end()
        name = rule.get("name") or rule["captures"]["1"]["name"]
        colours[start:at] = next(letters[prefix] for prefix in letters if name.startswith(prefix)) * (at - start)


def test_textmate_colours():
    folder = PACKAGING / "vscode"
    contributes = json.loads((folder / "package.json").read_text())["contributes"]
    assert json.loads((folder / contributes["languages"][0]["configuration"]).read_text())["comments"]
    grammar = json.loads((folder / contributes["grammars"][0]["path"]).read_text())
    assert grammar["scopeName"] == contributes["grammars"][0]["scopeName"]
    assert [textmate_colours(grammar["patterns"], line) for line in LINES] == COLOURS


def test_every_builtin_in_the_manual_has_a_colour():
    tables = re.search(r"## Built-ins\n(.*?)\n## ", (ROOT / "docs/language.md").read_text(), re.DOTALL)[1]
    names = set(re.findall(r"`([a-z]\w*)[(`]", " ".join(re.findall(r"^\|[^|]*", tables, re.MULTILINE))))
    assert len(names) > 40
    for path in ("vim/syntax/devs.vim", "vscode/devs.tmLanguage.json"):
        assert names <= set(re.findall(r"\w+", (PACKAGING / path).read_text()))
