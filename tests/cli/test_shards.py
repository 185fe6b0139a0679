"""Jobs, shards and kills leave no mark on an experiment, and its stored files stay readable."""

import os
import random
import resource
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest

from helpers import DEVSIM, MODELS, ROOT, TIMEOUT, run, write

SAMPLES = ROOT / "tests/cli/stored"
MODEL = """
import "part.devs";
coupled Top(scale: real, limit: real = inf) {
  output out: real;
  component a = Walker(scale: scale, limit: limit, names: ["a", "b"]);
  connect a.out?x if x > 0 -> out;
}"""
PART = """
atomic Walker(scale: real, limit: real, names: [string]) {
  output out: real;
  state x: real;
  state name: string;
  after exponential(1) emit out!x { x += scale * normal(0, 1); name = names[randint(0, 1)] + "!"; assert(x < limit); }
}"""
PLAN = "model: m.devs\nuntil: 20\nreplications: 7\nsweep: {scale: [1, 2, 3, 4]}\nwatch: [out, a.x]\n"


@pytest.fixture(autouse=True)
def files():
    write("m.devs", MODEL)
    write("part.devs", PART)
    write("plan.yaml", PLAN)


def experiment(*options, **more):
    return run("experiment", "plan.yaml", *options, **more)


def shards(count, *options, prefix="part", **more):
    for index in range(1, count + 1):
        experiment("--shard", f"{index}/{count}", "-o", f"{prefix}-{index}", *options, **more)
    return [f"{prefix}-{index}" for index in range(1, count + 1)]


def size(path):
    try:
        return os.path.getsize(path)
    except FileNotFoundError:
        return 0


def cut_off(*options):
    """Leaves a resume file behind, by a limit on file size that the run comes up against."""
    command = [DEVSIM, "experiment", "plan.yaml", "-o", "out.csv", *options]
    done = subprocess.run(
        command, capture_output=True, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))
    )
    assert done.returncode == 3 and b"out.csv.resume" in done.stderr
    return Path("out.csv.resume")


@pytest.mark.threads
@pytest.mark.parametrize("options", [[], ["--each"], ["--format", "jsonl"]])
def test_jobs_and_shards_change_no_byte(options):
    expected = experiment("--jobs", 1, *options).out
    assert experiment("--jobs", 4, *options).out == experiment("--jobs", 100, *options).out == expected
    assert run("merge", *reversed(shards(3, "--jobs", 2)), *options).out == expected
    assert run("merge", *shards(3, *options)).out == expected
    assert not list(Path().glob("*.resume"))


@pytest.mark.threads
def test_threads_that_build_networks_while_others_run():
    write("plan.yaml", "model: m.devs\nuntil: 2\nreplications: 2\nsweep: {scale: {from: 1, to: 2300}}\nwatch: a.x + 1\n")
    assert experiment("--jobs", 4).out == experiment("--jobs", 1).out


@pytest.mark.threads
@pytest.mark.parametrize(
    "model, watch",
    [
        (f'import "{MODELS}/mm1.devs"; coupled T {{ component x = MM1(); }}', "x.sink.sojourn"),
        ("discrete D { step 0.5; state x: real; next { x += normal(0, 1); } }", "x"),
        pytest.param("continuous C { state x: real = 1; x' = -x; when x < 0.5 { x = uniform(1, 2); } }", "x", marks=pytest.mark.sundials),
    ],
    ids=["library", "discrete", "continuous"],
)
def test_threads_share_any_kind_of_model(model, watch):
    write("m.devs", model)
    write("plan.yaml", f"{{model: m.devs, until: 10, replications: 24, watch: {watch}}}")
    assert experiment("--jobs", 4, "--each").out == experiment("--jobs", 1, "--each").out


def test_more_shards_than_runs_and_a_part_on_standard_output():
    write("plan.yaml", PLAN.replace("7", "1"))
    parts = shards(6)
    assert experiment("--shard", "2/6").out == Path(parts[1]).read_text()
    assert run("merge", *parts).out == experiment().out


@pytest.mark.threads
def test_failures_pass_through_a_merge():
    whole = experiment("--set", "limit=8", "--jobs", 4, code=3)
    merged = run("merge", *shards(3, "--set", "limit=8", code=None), code=3)
    assert (merged.out, merged.err) == (whole.out, whole.err)


def test_merge_plots_and_spares_its_parts():
    parts = shards(2)
    run("merge", *parts, "--plot", "merged.svg", "-o", "merged.tsv")
    experiment("--plot", "whole.svg", "-o", "whole.tsv")
    assert all(Path(f"merged.{kind}").read_text() == Path(f"whole.{kind}").read_text() for kind in ("svg", "tsv"))
    assert "overwrite" in run("merge", *parts, "-o", parts[1], code=2).err


def test_merge_refuses_the_wrong_parts():
    def refusal(*parts):
        result = run("merge", *parts, code=1)
        assert result.out == ""
        return result.err

    one, two, three = shards(3)
    assert "missing: 2/3" in refusal(one, three)
    assert "repeated" in refusal(one, two, three, shutil.copy(two, "copy"))
    assert "one of 2 shards" in refusal(one, two, shards(2, prefix="half")[1])
    assert "another plan" in refusal(one, two, shards(3, "--seed", 2, prefix="seeded")[2])
    assert "not a part" in refusal(one, two, three, "plan.yaml")
    assert "absent" in refusal(one, two, "absent")
    assert "not finished" in refusal(cut_off())
    text = Path(three).read_text()
    assert "newer devsim" in refusal(one, two, write("new", text.replace("part 1", "part 2")))
    lines = text.splitlines(True)
    assert "cut short" in refusal(one, two, write("gap", "".join(lines[:-2] + lines[-1:])))
    assert "damaged at line 7" in refusal(one, two, write("changed", text.replace("run\t2\t", "run\t2\t1")))
    for length in [0, 5, len(lines[0]), len(text) - len(lines[-1]), len(text) - 1, *range(20, len(text), 197)]:
        assert "cut short" in refusal(one, two, write("short", text[:length]))
    write("part.devs", PART.replace("exponential(1)", "exponential(2)"))
    assert "another version of its model" in refusal(one, two, shards(3, prefix="edited")[2])


def test_what_cannot_change_a_number_is_no_part_of_the_fingerprint():
    expected = experiment().out
    one, two = shards(2)
    os.mkdir("elsewhere")
    write("elsewhere/other.yaml", "# A comment.\njobs: 1\n" + PLAN.replace("m.devs", "../m.devs"))
    run("experiment", "elsewhere/other.yaml", "--shard", "2/2", "-o", two)
    assert run("merge", write(one, Path(one).read_text().replace("\n", "\r\n")), two).out == expected


def test_the_input_is_part_of_the_fingerprint():
    write("m.devs", "atomic A { input in: int; state n: int; on in?k { n = k; } }")
    write("plan.yaml", "{model: m.devs, input: in.csv, watch: n, replications: 2}")
    for index in 1, 2:
        write("in.csv", f"time,in\n1,{index}\n")
        experiment("--shard", f"{index}/2", "-o", index)
    assert "input" in run("merge", 1, 2, code=1).err


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM])
def test_killed_at_random_moments_and_resumed(number):
    write("plan.yaml", PLAN.replace("until: 20", "until: 1500").replace("7", "150"))
    expected = experiment("--each").out
    chance = random.Random(number)
    kills = 0
    while True:
        command = [DEVSIM, "experiment", "plan.yaml", "--each", "-o", "out.csv", "--resume", "--jobs", chance.choice("124")]
        goal = size("out.csv.resume") + chance.randrange(16000)
        with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
            while process.poll() is None and size("out.csv.resume") < goal:
                time.sleep(0.0005)
            time.sleep(chance.random() / 500)
            process.send_signal(number)
            assert process.wait(TIMEOUT) in (0, -number)
        kills += process.returncode != 0
        if size("out.csv") and not os.path.exists("out.csv.resume"):
            break
    assert kills and Path("out.csv").read_text() == expected


@pytest.mark.threads
def test_resume_does_only_the_rest_wherever_the_file_was_cut():
    expected = experiment().out
    kept = cut_off().read_bytes()
    for length in [0, 9, len(kept), *range(30, len(kept), 331)]:
        write("out.csv.resume", kept[:length])
        finished = sum(line.startswith(b"run") and line.endswith(b"\n") for line in kept[:length].splitlines(True))
        assert experiment("-o", "out.csv", "--resume", "--counts", "--jobs", 3).counts["runs"] == 28 - finished
        assert Path("out.csv").read_text() == expected and not os.path.exists("out.csv.resume")


def test_a_damaged_line_is_run_again():
    journal = cut_off("--jobs", "1")
    write(journal, journal.read_text().replace("run\t1\t", "run\t1\t9"))
    experiment("-o", "out.csv", "--resume")
    assert Path("out.csv").read_text() == experiment().out


def test_resume_refuses_what_is_not_its_own_and_keeps_it():
    kept = cut_off().read_bytes()
    assert "another plan" in experiment("-o", "out.csv", "--resume", "--until", 21, code=1).err
    assert "another shard" in experiment("-o", "out.csv", "--resume", "--shard", "1/2", code=1).err
    write("part.devs", PART + "\nconst more = 1;")
    assert "its model" in experiment("-o", "out.csv", "--resume", code=1).err
    assert Path("out.csv.resume").read_bytes() == kept
    afresh = experiment("-o", "out.csv", "--counts")
    assert "--resume" in afresh.err and afresh.counts["runs"] == 28
    mine = write("out.csv.resume", "Curriculum vitae\n")
    assert "out.csv.resume" in experiment("-o", "out.csv", code=1).err and mine.read_text() == "Curriculum vitae\n"


def test_a_finished_shard_is_not_run_again():
    before = Path(shards(2)[0]).read_bytes()
    assert experiment("--shard", "1/2", "-o", "part-1", "--resume", "--counts").counts["runs"] == 0
    assert Path("part-1").read_bytes() == before


def test_a_finished_shard_tries_its_failed_runs_again():
    words = ["--shard", "1/2", "-o", "part", "--set", "limit=8", "--resume", "--counts"]
    experiment(*words, code=3)
    before = Path("part").read_text()
    assert experiment(*words, code=3).counts["runs"] == before.count("\nfailed\t") > 0
    assert Path("part").read_text() == before


def test_two_experiments_cannot_share_an_output():
    write("plan.yaml", PLAN.replace("until: 20", "until: 1e9"))
    with subprocess.Popen([DEVSIM, "experiment", "plan.yaml", "-o", "out.csv", "--jobs", "1"]) as first:
        while first.poll() is None and not size("out.csv.resume"):
            time.sleep(0.001)
        second = experiment("-o", "out.csv", "--resume", code=None)
        first.kill()
    assert second.code == 3 and "another experiment" in second.err


def test_a_device_gets_no_resume_file():
    assert "No space left" in experiment("-o", "/dev/full", code=3).err
    assert not os.path.exists("/dev/full.resume")


# The model's one value is step × 3, and it fails for a step of 0. These files must never be written anew.
STORED = "step,name,statistic,replications,mean,sd,ci_low,ci_high\n"


def test_stored_parts_of_version_1():
    result = run("merge", SAMPLES / "v1.part-1", SAMPLES / "v1.part-2", code=3)
    assert result.out.startswith(STORED) and "1.5,x,final,2,4.5,0,4.5,4.5\n" in result.out
    assert "0,x,final,0,,,,\n" in result.out and "step=0, seed 1, replication 1" in result.err


def test_stored_resume_file_of_version_1():
    shutil.copy(SAMPLES / "v1.resume", "out.csv.resume")
    assert run("experiment", SAMPLES / "v1.yaml", "-o", "out.csv", "--resume", "--counts", code=3).counts["runs"] == 3
    assert Path("out.csv").read_text() == run("experiment", SAMPLES / "v1.yaml", code=3).out
