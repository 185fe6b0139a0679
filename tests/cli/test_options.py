"""The command line: help, wrong options, exit codes, and the options of a run."""

import re

import pytest

from helpers import MODELS, ROOT, run, simulate, write

SHOP = MODELS / "shop.devs"
TICKER = "atomic Ticker(period: real = 1, label: string = \"\") { output out: string; after period emit out!label; }"


def commands():
    return re.findall(r"^  (\w+)  ", run("--help").out.split("Other commands")[1], re.MULTILINE)


def test_version():
    assert re.fullmatch(r"devsim \d+\.\d+\.\d+\n", run("--version").out)


def test_help_is_the_same_however_it_is_asked_for():
    assert run("-h").out == run("help").out == run(SHOP, "--help").out == run("--help").out
    assert run("help", "graph").out == run("graph", "--help").out


def test_every_option_is_in_the_man_page_and_help_fits_a_terminal():
    page = (ROOT / "man/devsim.1").read_text()
    assert {"check", "graph", "flatten", "dump", "experiment", "merge"} <= set(commands())
    for command in ["simulate", *commands()]:
        result = run(command, "--help")
        assert result.err == "" and max(map(len, result.out.splitlines())) <= 80, command
        assert command == "simulate" or f"Cm {command}" in page
        for option in re.findall(r"^  (?:-\w, )?-(-[a-z-]+)", result.out, re.MULTILINE):
            assert re.search(rf"Fl {option}\b", page), (command, option)


@pytest.mark.parametrize(
    "words, message",
    [
        ([], "usage is `devsim MODEL.devs"),
        (["check"], "usage is `devsim check"),
        ([SHOP, "--untill", 3], "did you mean `--until`"),
        ([SHOP, "-until", 3], "did you mean `--until`"),
        ([SHOP, "--repl", 3], "did you mean `--replication`"),
        ([SHOP, "\u2013until", 3], "two plain hyphens"),
        ([SHOP, "--until"], "needs a value"),
        ([SHOP, "--until", "--counts"], "needs a value"),
        ([SHOP, "--until="], "needs a value"),
        ([SHOP, "--counts=1"], "takes no value"),
        ([SHOP, "--until", "soon"], "not `soon`"),
        ([SHOP, "--until", "-1"], "0 or more"),
        ([SHOP, "--until", "nan"], "0 or more"),
        ([SHOP, "--until", "1,5"], "decimal point"),
        ([SHOP, "--until", "1e12"], "resolution"),
        ([SHOP, "--until", 1, "--sample", 0], "above 0"),
        ([SHOP, "--until", 1, "--sample", "1e-12"], "resolution"),
        ([SHOP, "--until", 1, "--warmup", 2], "longer than the run"),
        ([SHOP, "--seed", "1.5"], "whole number"),
        ([SHOP, "--seed", "-1"], "whole number"),
        ([SHOP, "--seed", 2**64], "whole number"),
        ([SHOP, "--max-instant", 0], "1 or more"),
        ([SHOP, "--rtol", 0], "above 0"),
        ([SHOP, "--format", "json"], "did you mean `jsonl`"),
        ([SHOP, "--mode", "serial"], "`classic` or `parallel`"),
        ([SHOP, "--resolution", "0.5"], "power of ten"),
        ([SHOP, "--set", "period"], "rate=2"),
        ([SHOP, "--set", "gen.perio=1"], "period"),
        ([SHOP, "--set", "gen.period=true"], "real"),
        ([SHOP, "--set", "gen.period=1", "cpu.service=2"], "its own `--set`"),
        ([SHOP, "--watch", "cpu.phaze"], "phase"),
        ([SHOP, "--plot", "x.bmp"], ".png"),
        ([SHOP, "-o", "x.png"], "--plot x.png"),
        ([SHOP, SHOP], "unexpected argument"),
        (["chek", SHOP], "did you mean `check`"),
        (["run", SHOP], "needs no command"),
        (["--top", "Shop", "check", SHOP], "before the options"),
        (["dump", SHOP], "--bytecode"),
        (["graph", SHOP, "--until", 3], "unknown option"),
    ],
)
def test_wrong_command_line(words, message):
    result = run(*words, code=2)
    assert message in result.err and result.out == ""


def test_spellings_of_an_option():
    expected = run(SHOP, "--until", 6).out
    assert run("--until=6", SHOP).out == run(SHOP, "--until", 1, "--until", "6e0").out == expected
    run(SHOP, "--until", 6, "-oa.csv")
    run(SHOP, "--until", 6, "--output=b.csv")
    assert open("a.csv").read() == open("b.csv").read() == run(SHOP, "--until", 6, "-o", "-").out == expected


def test_set_takes_expressions_and_bare_strings_and_the_last_counts():
    result = simulate(TICKER, "--until", 1, "--set", "period=9", "--set", "period = 1/2", "--set", "label=a=b c")
    assert [(row["time"], row["value"]) for row in result.rows if row["event"] == "output"] == [
        ("0.5", "a=b c"),
        ("1", "a=b c"),
    ]


def test_a_model_on_standard_input():
    assert run("-", "--until", 6, stdin=run("flatten", SHOP).out).out == run(SHOP, "--until", 6).out
    assert "both" in run("-", "--input", "-", code=2).err


@pytest.mark.parametrize("name, words", [("plan.yaml", "devsim experiment plan.yaml"), ("in.csv", "--input in.csv")])
def test_a_file_of_another_kind_in_place_of_the_model(name, words):
    assert words in run(write(name, "model: m.devs\n"), code=1).err


@pytest.mark.parametrize(
    "setting, row",
    [
        ("flag=True", "1,0,0"),
        ("flag=ON", "1,0,0"),
        ("flag=1", "1,0,0"),
        ("flag=No", "0,0,0"),
        ("flag=yes", "0,0,0"),  # the model's own constant
        ("x=.5", "0,0.5,0"),
        ("x=-2.", "0,-2,0"),
        ("x=1-3", "0,-2,0"),
        ("n=+7", "0,0,7"),
        ("n=2.5", None),
        ("n=9223372036854775808", None),
        ("x=1e400", None),
        ("flag=2", None),
    ],
)
def test_set_takes_the_spellings_of_yaml(setting, row):
    model = write("m.devs", "const yes = false; atomic A(flag: bool = false, x: real = 0, n: int = 0) { }")
    result = run(model, "--set", setting, "--watch", "flag,x,n", code=0 if row else 2)
    assert result.out == (f"time,flag,x,n\n0,{row}\n" if row else "")


def test_top_chooses_the_root():
    assert run(SHOP, "--top", "Generator", "--until", 7, "--counts").counts["internal"] == 3
    assert "Generator" in run(SHOP, "--top", "Generater", code=1).err


@pytest.mark.parametrize(
    "source, options, ended, internal",
    [
        (TICKER, ["--until", 3], "until", 3),
        ("atomic A { phase a { after 2 -> b; } phase b; }", [], "passive", 1),
        ("atomic A { phase a { after 2 -> b; } phase b; }", ["--until", "inf"], "passive", 1),
        ("atomic A { after 1 { if now == 2 { stop(); } } }", [], "stop", 2),
        ("atomic A { state n: int; after 1 { n += 1; } }", ["--stop-when", "n == 4"], "stop", 4),
    ],
)
def test_counts(source, options, ended, internal):
    result = simulate(source, "--format", "none", "--counts", *options)
    assert result.out == ""
    assert result.err == f"components=1 steps={internal} internal={internal} external=0 confluent=0 messages=0 ended={ended}\n"


def test_a_failed_run_has_a_whole_trace_and_its_counts_come_last():
    result = simulate("atomic A { state n: int; after 1 { n += 1; assert(n < 3); } }", "--counts", code=3)
    assert result.out.endswith("2,.,internal,n,2\n") and result.counts["ended"] == "error"


def test_resolution_overrides_the_file():
    result = simulate("resolution 1e-3; atomic A { after 0.26; }", "--until", 0.5, "--resolution", 0.1)
    assert [row["time"] for row in result.rows] == ["0.3"] and "resolution" in result.err


def test_a_discrete_model_needs_an_end():
    assert "--until" in simulate("discrete D { step 1; state x: int; next { x += 1; } }", code=2).err


def test_check_is_quiet_and_runs_nothing():
    write("library.devs", "const n = 3;")
    write("part.devs", "atomic A(n: int) { after n; }")
    write("loud.devs", 'atomic A { init { print("ran"); } }')
    result = run("check", SHOP, "library.devs", "part.devs", "loud.devs")
    assert (result.out, result.err) == ("", "")


def test_check_builds_the_root_and_reports_on_every_file():
    write("a.devs", "atomic A { input in; } coupled C { input in; component a[i in 0..2] = A(); connect in -> a[2].in; }")
    write("b.devs", "atomic B { after x; }")
    errors = run("check", "a.devs", SHOP, "b.devs", code=1).err
    assert "a.devs:1:" in errors and "b.devs:1:18: error" in errors


def test_dump():
    ir, bytecode = run("dump", SHOP, "--ir").out, run("dump", SHOP, "--bytecode").out
    assert "Processor" in ir and "Processor" in bytecode and ir != bytecode
    assert run("dump", SHOP, "--bytecode", "--ir").out == ir + bytecode
