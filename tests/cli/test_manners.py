"""Pipes, signals, terminals and full disks, and care for the user's files."""

import os
import pty
import resource
import select
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest

from helpers import DEVSIM, MODELS, TIMEOUT, run, write

SHOP = MODELS / "shop.devs"
# It says when it is under way, and then counts for ever.
ENDLESS = """
atomic Endless {
  output out: int;
  state n: int;
  state still: int;
  after 1e-6 emit out!n { n += 1; if n == 1 { print("going"); } }
}"""
WAITER = "atomic Waiter { input in: int; state last: int; on in?n { last = n; } }"


def start(*args, **options):
    streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen([DEVSIM, *map(str, args)], **{**streams, **options})


@pytest.mark.parametrize("options", [[], ["--watch", "still"], ["--format", "summary"], ["--format", "vcd"]])
def test_a_closed_pipe_ends_the_run_quietly(options):
    with start(write("m.devs", ENDLESS), "--counts", *options) as process:
        assert process.stderr.readline() == b"going\n"
        process.stdout.close()
        assert (process.wait(TIMEOUT), process.stderr.read()) == (0, b"")


@pytest.mark.parametrize("words", [["--help"], ["graph", SHOP], ["flatten", SHOP], ["dump", "--ir", SHOP]])
def test_other_commands_take_a_closed_pipe_quietly(words):
    reader, writer = os.pipe()
    os.close(reader)
    with start(*words, stdout=writer) as process:
        os.close(writer)
        assert (process.wait(TIMEOUT), process.stderr.read()) == (0, b"")


def test_rows_arrive_while_the_run_goes_on():
    with start(write("m.devs", ENDLESS), "--watch", "still") as process:
        lines = [process.stdout.readline(), process.stdout.readline()]
        process.kill()
    assert lines == [b"time,still\n", b"0,0\n"]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("form", ["csv", "summary"])
def test_a_signal_leaves_a_whole_trace(number, form):
    def restore():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    model = write("m.devs", ENDLESS)
    with start(model, "-o", "out.csv", "--format", form, "--counts", preexec_fn=restore) as process:
        assert process.stderr.readline() == b"going\n"
        process.send_signal(number)
        assert process.wait(TIMEOUT) == -number
        counts = dict(word.split("=") for word in process.stderr.read().decode().split())
    assert counts["ended"] == "interrupt"
    text = Path("out.csv").read_text()
    assert text.endswith(f",internal,n,{counts['steps']}\n") if form == "csv" else f"out,count,{counts['steps']}\n" in text


def test_a_signal_ends_the_wait_for_input():
    with start(write("m.devs", WAITER), "--input", "-", "--watch", "last", stdin=subprocess.PIPE) as process:
        process.stdin.write(b"time,in\n1,5\n2,6\n")
        process.stdin.flush()
        assert [process.stdout.readline() for _ in range(3)][-1] == b"1,5\n"
        process.terminate()
        assert (process.wait(TIMEOUT), process.stderr.read()) == (-signal.SIGTERM, b"")


def test_a_second_signal_ends_a_step_that_will_not():
    source = 'atomic A { after 1 { print("going"); let q = fill(1000000, 1); while sum(q) > 0 { } } }'
    with start(write("m.devs", source)) as process:
        assert process.stderr.readline() == b"going\n"
        for _ in range(30):
            process.terminate()
            if select.select([process.stderr], [], [], 0.35)[0]:
                break
        process.kill()
    assert process.returncode == -signal.SIGTERM


@pytest.mark.parametrize("words", [[SHOP], [SHOP, "--until", 1], ["graph", SHOP], ["flatten", SHOP]])
def test_a_full_disk(words):
    assert "No space left" in run(*words, "-o", "/dev/full", code=3).err
    with open("/dev/full", "w") as full, start(*words, stdout=full) as process:
        assert process.wait(TIMEOUT) == 3 and b"No space left" in process.stderr.read()


def test_a_limit_on_file_size():
    with start(SHOP, "-o", "out.csv", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (999, 999))) as process:
        assert process.wait(TIMEOUT) == 3 and b"out.csv" in process.stderr.read()


def test_a_closed_standard_stream_does_not_get_mixed_up_with_a_file():
    model = write("m.devs", 'atomic A { after 1 { print("noise"); } }')
    subprocess.run([DEVSIM, model, "--until", "1", "-o", "out.csv"], preexec_fn=lambda: os.close(2), check=True)
    assert Path("out.csv").read_text() == run(model, "--until", 1).out
    with start(SHOP, "--until", 1, preexec_fn=lambda: os.close(1)) as process:
        assert process.wait(TIMEOUT) == 3


def on_terminal(words, until, trace_too=False):
    """What a terminal gets from a run that is ended once `until` has appeared, or after a while."""
    master, slave = pty.openpty()
    with start(*words, stderr=slave, stdout=slave if trace_too else subprocess.DEVNULL) as process:
        os.close(slave)
        seen, deadline = b"", time.monotonic() + (TIMEOUT if until else 1.4)
        while (not until or until not in seen) and select.select([master], [], [], max(0, deadline - time.monotonic()))[0]:
            seen += os.read(master, 4096)
        process.terminate()
    with pytest.raises(OSError):
        while True:
            seen += os.read(master, 4096)
    os.close(master)
    return seen


def test_progress_shows_on_a_terminal_and_is_erased():
    seen = on_terminal([write("m.devs", ENDLESS), "--until", 1e6, "--watch", "still"], b"steps")
    assert b"%" in seen and b"left" in seen and seen.endswith(b"\r\x1b[K")


def test_no_progress_where_the_trace_goes():
    assert b"steps" not in on_terminal([write("m.devs", ENDLESS), "--watch", "still"], None, trace_too=True)


def test_an_experiment_shows_its_progress():
    write("m.devs", "atomic A { output out; after 1 emit out!; }")
    plan = write("plan.yaml", "{model: m.devs, until: 1e5, replications: 1000000, jobs: 1}")
    seen = on_terminal(["experiment", plan, "-o", "out.csv"], b"of 1000000 runs")
    assert b"left" in seen and b"--resume" in seen.split(b"\r\x1b[K")[-1]


@pytest.mark.parametrize(
    "words, code",
    [
        (["bad.devs"], 1),
        (["absent.devs"], 1),
        ([SHOP, "--watch", "nothing"], 2),
        ([SHOP, "--set", "nothing=1"], 2),
        (["waiter.devs", "--input", "bad.csv"], 1),
        (["waiter.devs", "--input", "absent.csv"], 1),
        (["graph", "bad.devs"], 1),
        (["flatten", "bad.devs"], 1),
        (["dump", "--ir", "bad.devs"], 1),
        (["experiment", "plan.yaml"], 1),
        (["merge", "bad.csv"], 1),
    ],
)
def test_a_refusal_leaves_the_output_alone(words, code):
    write("bad.devs", "atomic A { after; }")
    write("waiter.devs", WAITER)
    write("bad.csv", "time,in\n1,2\n3,many\n")
    write("plan.yaml", "{model: waiter.devs, watch: nothing}")
    kept = write("kept.csv", "precious")
    run(*words, "-o", kept, code=code)
    assert kept.read_text() == "precious" and not list(Path().glob("*.resume"))


@pytest.mark.parametrize("target", ["main.devs", "./parts/../main.devs", "parts/waiter.devs", "in.csv", "soft", "hard"])
def test_the_output_may_not_be_an_input(target):
    write("parts/waiter.devs", WAITER)
    write("main.devs", 'import "parts/waiter.devs"; coupled C { input in: int; component w = Waiter(); connect in -> w.in; }')
    write("in.csv", "time,in\n1,2\n")
    write("plan.yaml", "{model: main.devs, input: in.csv, watch: w.last}")
    os.symlink("main.devs", "soft")
    os.link("parts/waiter.devs", "hard")
    before = Path(target).read_bytes()
    commands = [["main.devs", "--input", "in.csv"], ["experiment", "plan.yaml"]]
    if target != "in.csv":
        commands += [["flatten", "main.devs"], ["graph", "main.devs"], ["dump", "main.devs", "--ir"]]
    for words in commands:
        assert "overwrite" in run(*words, "-o", target, code=2).err
    assert Path(target).read_bytes() == before
    assert "overwrite" in run("experiment", "plan.yaml", "-o", "plan.yaml", code=2).err


def test_two_outputs_may_not_be_one_file():
    options = ["--until", 9, "--watch", "cpu.phase", "--format", "csv"]
    assert "two outputs" in run(SHOP, *options, "-o", "x.svg", "--plot", "./x.svg", code=2).err


def test_directories():
    os.mkdir("folder.devs")
    for command in [[], ["check"], ["graph"], ["flatten"], ["experiment"], ["merge"]]:
        assert "directory" in run(*command, "folder.devs", code=1).err
    assert "directory" in run(write("m.devs", WAITER), "--input", "folder.devs", code=1).err
    assert "directory" in run(SHOP, "-o", "folder.devs", code=3).err
    assert "absent/out.csv" in run(SHOP, "-o", "absent/out.csv", code=3).err


@pytest.mark.parametrize("name", ["-x", "a b", "débit θ", "it's \"so\"", "$HOME `a` %s\\", "two\nlines", "check"])
def test_awkward_names(name):
    shutil.copy(SHOP, name)
    run("--until", 6, f"--output={name}.csv", "--", name)
    assert Path(f"{name}.csv").read_text() == run(SHOP, "--until", 6).out
    run("graph", f"--output={name}.svg", "--", name)
    assert "<svg" in Path(f"{name}.svg").read_text()


def test_a_locale_with_decimal_commas():
    numeric = 'LC_NUMERIC\ndecimal_point ","\nthousands_sep "."\ngrouping 3\nEND LC_NUMERIC\n'
    characters = "".join(f"<U{code:04X}> \\x{code:02x}\n" for code in range(128))
    write("map", f"<code_set_name> ASCII\nCHARMAP\n{characters}END CHARMAP\n")
    subprocess.run(["localedef", "-c", "-f", "./map", "-i", write("definition", numeric), "./comma"], capture_output=True)
    env = {"LOCPATH": os.getcwd(), "LC_NUMERIC": "comma", "LC_ALL": ""}
    assert subprocess.run(["printf", "%.1f", "2"], env={**os.environ, **env}, capture_output=True).stdout == b"2,0"
    write("plan.yaml", f"{{model: {SHOP}, until: 9.5, sweep: {{gen.period: {{from: 0.5, to: 1, step: 0.25}}}}, watch: done.born}}")
    for words in [SHOP, "--until", 4.5, "--set", "gen.period=0.75"], ["experiment", "plan.yaml"]:
        result = run(*words, env=env)
        assert "0.75" in result.out and result.out == run(*words).out
