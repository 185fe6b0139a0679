"""Traces as streams: pipes, failed writes, and memory that stays flat."""

import resource
import signal
import subprocess
import time
from pathlib import Path

import pytest
from helpers import DEVSIM, TIMEOUT, run, write

COUNTER = """
atomic Total { input out: int; state sum: int; on out?k { sum += k; } }
atomic Counter {
  output out: int;
  state k: int;
  state name: string;
  state recent: [int];
  after 1 emit out!k { k += 1; name = str(k); recent = [k]; }
}"""


@pytest.fixture
def start():
    write("counter.devs", COUNTER)
    started = []

    def launch(*args, **streams):
        command = ["timeout", str(TIMEOUT), DEVSIM, "counter.devs", *map(str, args)]
        started.append(
            subprocess.Popen(command, **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, **streams})
        )
        return started[-1]

    yield launch
    for process in started:
        process.terminate()
        process.wait()


def test_an_endless_run_feeds_another(start):
    first = start("--watch", "out")
    second = start("--top", "Total", "--input", "-", "--until", 1000, "--watch", "sum", stdin=first.stdout)
    first.stdout.close()
    assert second.communicate()[0].splitlines()[-1] == f"1000,{sum(range(1000))}"
    assert (first.wait(), first.stderr.read(), second.returncode) == (0, "", 0)


def test_each_answer_comes_before_the_next_question(start):
    process = start("--top", "Total", "--input", "-", "--watch", "sum", stdin=subprocess.PIPE)

    def ask(rows):
        process.stdin.write(rows)
        process.stdin.flush()
        return process.stdout.readline()

    assert ask("time,out\n0,1\n1,\n") == "time,sum\n"
    assert process.stdout.readline() == "0,1\n"
    assert ask("1,2\n1,3\n2,\n") == "1,6\n"
    process.stdout.close()
    assert (process.wait(), process.stderr.read()) == (0, "")


def test_a_signal_ends_the_wait_for_input(start):
    process = start("--top", "Total", "--input", "-", "--watch", "sum", stdin=subprocess.PIPE)
    process.stdin.write("time,out\n0,1\n5,\n")
    process.stdin.flush()
    assert [process.stdout.readline() for _ in range(2)] == ["time,sum\n", "0,1\n"]
    process.terminate()
    assert (process.stdout.read(), process.stderr.read()) == ("5,1\n", "")


@pytest.mark.parametrize(
    ("name", "lines"), [("csv", "time,k > 2\n0,0\n3,1\n"), ("text", "time  k > 2\n0     0\n3     1\n")]
)
def test_a_sparse_table_streams_and_sees_the_pipe_close(start, name, lines):
    process = start("--watch", "k > 2", "--counts", "--format", name)
    assert "".join(process.stdout.readline() for _ in range(3)) == lines
    process.stdout.close()
    assert (process.wait(), process.stderr.read()) == (0, "")


@pytest.mark.release_only
def test_the_moments_of_flushing_leave_no_mark_on_text():
    """SIGALRM is what asks for a flush. Both columns keep growing, within the opening rows and after them."""
    write("counter.devs", COUNTER)
    words = ["counter.devs", "--until", "1500000", "--sample", "5000", "--watch", "k * k,k", "--format", "text"]
    process = subprocess.Popen(
        [DEVSIM, *words], stdout=subprocess.PIPE, preexec_fn=lambda: signal.signal(signal.SIGALRM, signal.SIG_IGN)
    )
    while process.poll() is None:
        process.send_signal(signal.SIGALRM)
        time.sleep(0.001)
    assert process.communicate()[0].decode() == run(*words).out


FORMATS = ["csv", "tsv", "jsonl", "vcd", "text", "summary"]


@pytest.mark.parametrize("name", FORMATS)
def test_a_full_disk(name):
    assert (
        "No space left"
        in run(write("counter.devs", COUNTER), "--until", 5000, "--format", name, "-o", "/dev/full", code=3).err
    )


def test_a_failed_write_leaves_whole_rows(start):
    process = start("-o", "log.csv", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100003, 100003)))
    assert process.wait() == 3
    kept = Path("log.csv").read_text()
    assert 99900 < len(kept) and kept.endswith("\n") and run("counter.devs", "--until", 5000).out.startswith(kept)


def peak_kilobytes(*args, feed=None):
    """The peak after exec, which getrusage would hide under this process's own."""
    command = ["/usr/bin/time", "-f", "%M", DEVSIM, "counter.devs", *map(str, args)]
    done = subprocess.run(command, input=feed, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, check=True)
    return int(done.stderr.split()[-1])


@pytest.mark.release_only
@pytest.mark.parametrize("watch", [(), ("--watch", "out,name,recent,[name]")], ids=["log", "table"])
@pytest.mark.parametrize("name", FORMATS)
def test_memory_stays_flat(name, watch):
    write("counter.devs", COUNTER)
    short, long = (peak_kilobytes("--format", name, *watch, "--until", until) for until in (5000, 150000))
    assert long < short + 1024


@pytest.mark.release_only
def test_memory_stays_flat_under_input():
    write("counter.devs", COUNTER)
    feeds = ("time,out\n" + "".join(f"{k},{k}\n" for k in range(rows)) for rows in (20000, 300000))
    short, long = (peak_kilobytes("--top", "Total", "--input", "-", feed=feed) for feed in feeds)
    assert long < short + 1024
