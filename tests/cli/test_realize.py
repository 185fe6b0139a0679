"""`devsim realize`: the model reproduces its logs, and goes on as the system would."""

import os
import random
from pathlib import Path

import pytest
from helpers import run, write
from reference.plants import DECLARATIONS, atomic_text, pair_text, random_phases

HEADER = "time,model,event,name,value\n"

SERVER = """atomic Server {
  input job; output done;
  phase idle { on job -> busy; }
  phase busy { after 3 emit done! -> idle; }
}"""
TIMEOUT = "atomic Timeout { input job; output done; phase idle; phase armed { after 3 emit done! -> idle; } on job -> armed; }"
SWITCH = """enum Light { ON, OFF }
atomic Switch {
  input job; output lamp: Light;
  phase dark { on job -> lighting; }
  phase lighting { after 0 emit lamp!ON -> lit; }
  phase lit { on job -> dimming; }
  phase dimming { after 0 emit lamp!OFF -> dark; }
}"""
COUNTER = """atomic Counter {
  input job; output done;
  state count: int;
  phase counting { on job { count += 1; if count == 4 { count = 0; goto full; } } }
  phase full { after 0.5 emit done! -> counting; }
}"""
BUFFER = """atomic Buffered {
  input job; output done;
  state waiting: bool;
  phase idle { on job -> busy; }
  phase busy { on job { waiting = true; } after 3 emit done! { if not waiting { goto idle; } waiting = false; } }
}"""


def root_rows(*args, kind=("input", "output")):
    rows = run(*args).rows
    return [(r["time"], r["event"], r["name"], r["value"]) for r in rows if r["model"] == "." and r["event"] in kind]


def outputs(*args):
    return root_rows(*args, kind=("output",))


def jobs(times, name="in.csv"):
    return write(name, "time,port,value\n" + "".join(f"{time},job,\n" for time in times))


def log(name, *rows):
    return write(name, HEADER + "".join(f"{time},.,{kind},{port},{value}\n" for time, kind, port, value in rows))


def random_times(seed, count, longest):
    rng = random.Random(seed)
    times = [rng.randint(1, longest * 100) for _ in range(count)]
    return [sum(times[: i + 1]) / 100 for i in range(count)]


def random_input(rng, grid, count):
    time, rows = 0, []
    for _ in range(count):
        time += rng.randint(0, 4 * grid)
        rows.append(f"{time / grid},{rng.choice(['go,A', 'go,B', 'kick,'])}\n")
    return "time,port,value\n" + "".join(rows)


@pytest.mark.parametrize("seed", range(int(os.environ.get("DEVSIM_SEEDS", 40))))
def test_reproduces_every_log_of_a_random_model(seed):
    rng = random.Random(seed)
    body = pair_text(rng, 4) if seed % 2 else atomic_text("Model", random_phases(rng, 6))
    model = write("model.devs", DECLARATIONS + body)
    logs = [f"{i}.csv" for i in range(4)]
    for name in logs:
        run(model, "--input", write("in.csv", random_input(rng, rng.choice([1, 1, 10]), rng.randint(0, 25))), "--until", 50, "-o", name)
    run("realize", *logs, "--until", 50, "-o", "real.devs")
    for name in logs:
        seen = [line.split(",") for line in Path(name).read_text().splitlines()]
        expected = [(time, kind, port, value) for time, path, kind, port, value in seen if (path, kind) == (".", "output")]
        assert outputs("real.devs", "--input", name, "--until", 50) == expected


@pytest.mark.parametrize(
    "source, states, determinate", [(SERVER, 2, True), (TIMEOUT, 2, True), (SWITCH, 4, False), (COUNTER, 5, False), (BUFFER, 3, True)]
)
@pytest.mark.parametrize("seed", range(2))
def test_answers_new_input_as_the_system_does(source, states, determinate, seed):
    model = write("model.devs", source)
    times = [time + i for i, time in enumerate(random_times(seed, 40, 6))]
    run(model, "--input", jobs(times), "--until", 300, "-o", "log.csv")
    report = run("realize", "log.csv", "--until", 300, "-o", "real.devs").out
    assert report.startswith(f"states: {states}\n")
    assert ("lacks event-determinacy" not in report) == determinate
    other = jobs([time + i for i, time in enumerate(random_times(seed + 100, 60, 5))])
    assert outputs("real.devs", "--input", other, "--until", 400) == outputs(model, "--input", other, "--until", 400)


@pytest.mark.parametrize("seed", range(6))
def test_recovers_a_small_model_from_enough_observations(seed):
    rng = random.Random(seed)
    model = write("model.devs", DECLARATIONS + atomic_text("Model", random_phases(rng, 4, guards=0, silence=0)))
    logs = [f"{i}.csv" for i in range(4)]
    for name in logs:
        run(model, "--input", write("in.csv", random_input(rng, 1000, 200)), "--until", 500, "-o", name)
    assert int(run("realize", *logs, "--until", 500, "-o", "real.devs").out.split()[1]) <= 4
    other = write("in.csv", random_input(rng, 1000, 50))
    assert outputs("real.devs", "--input", other, "--until", 200) == outputs(model, "--input", other, "--until", 200)


def test_input_at_the_deadline_needs_no_more_states():
    model = write("model.devs", SERVER)
    run(model, "--input", jobs([1, 8, 11, 12, 20, 23]), "--until", 40, "-o", "log.csv")
    assert run("realize", "log.csv", "--until", 40, "-o", "real.devs").out == "states: 2\n"
    run("equiv", model, "real.devs")


def test_input_that_forestalls_an_output():
    a = log("a.csv", (3, "output", "done", 1))
    b = log("b.csv", (3, "input", "job", 1))
    run("realize", a, b, "--until", 9, "-o", "real.devs")
    assert outputs("real.devs", "--until", 9) == [("3", "output", "done", "1")]
    assert outputs("real.devs", "--input", b, "--until", 9) == []


def test_a_cycle_where_the_observations_repeat():
    times = [7, 9, 12, 14, 17, 19, 22]
    report = run("realize", log("a.csv", *((time, "output", "tick", 1) for time in times)), "-o", "real.devs").out
    assert report == "states: 3\n"
    assert [row[0] for row in outputs("real.devs", "--until", 33)] == list(map(str, [*times, 24, 27, 29, 32]))


@pytest.mark.parametrize("times, until", [([2], []), ([2, 4, 6], ["--until", 20])])
def test_no_cycle_where_they_do_not(times, until):
    run("realize", log("a.csv", *((time, "output", "tick", 1) for time in times)), *until, "-o", "real.devs")
    assert len(outputs("real.devs", "--until", 100)) == len(times)


def test_the_same_response_to_no_input_may_change_with_time():
    a = log("a.csv", (1, "input", "job", 1), (1, "output", "reply", "EARLY"))
    b = log("b.csv", (5, "input", "job", 1), (5, "output", "reply", "LATE"))
    assert "lacks event-determinacy" in run("realize", a, b, "-o", "real.devs").out
    assert [outputs("real.devs", "--input", jobs([time]))[0][3] for time in (0.5, 9)] == ["EARLY", "LATE"]


@pytest.mark.parametrize(
    "second, shown",
    [
        ([(1, "input", "job", 1), (4, "output", "done", 8)], "b.csv:3: 4,.,output,done,8"),
        ([(1, "input", "job", 1), (5, "output", "done", 7)], "b.csv:3: 5,.,output,done,7 (no output at 4)"),
        ([(1, "input", "job", 1), (6, "input", "job", 1)], "b.csv:3: 6,.,input,job,1 (no output at 4)"),
    ],
)
def test_not_a_function(second, shown):
    kept = write("real.devs", "kept")
    a = log("a.csv", (1, "input", "job", 1), (4, "output", "done", 7))
    report = run("realize", a, log("b.csv", *second), "-o", kept, code=4).out
    assert "not an I/O function" in report and "a.csv:3: 4,.,output,done,7" in report and shown in report
    assert kept.read_text() == "kept"


def test_a_shorter_log_is_no_contradiction():
    a = log("a.csv", (1, "input", "job", 1), (4, "output", "done", 1))
    b = log("b.csv", (1, "input", "job", 1))
    run("realize", a, b, "-o", "real.devs")
    run("realize", a, b, "--until", 10, "-o", "real.devs", code=4)


@pytest.mark.parametrize(
    "values",
    [["0", "1"], ["-3", "12"], ["0.1", "1e-07", "2", "1e+22"], ["inf", "1"], ["RED", "θ"], ["s0", "phase", "out", "now", "x"],
     ["if", "x"], ['"Job(id: 1, born: 2)"', '"[1, 2]"'], ["'=1+1", '"a ""b"" \\"'], ["007", "8"]],
)  # fmt: skip
def test_values_come_back_as_they_were(values):
    rows = [(2 * i + k, kind, port, v) for i, v in enumerate(values) for k, (kind, port) in enumerate([("input", "x[2]"), ("output", "out")])]
    name = log("a.csv", *rows)
    run("realize", name, "-o", "real.devs")
    replay = run("real.devs", "--input", name, "--until", rows[-1][0]).out.splitlines()
    assert [line for line in replay if ",input," in line or ",output," in line] == name.read_text().splitlines()[1:]


@pytest.mark.parametrize("times", [["0.000000000002", "0.000000000004"], ["20000000000", "40000000000"]])
def test_the_resolution_suits_the_times(times):
    run("realize", log("a.csv", *((time, "output", "tick", 1) for time in times)), "-o", "real.devs")
    assert [row[0] for row in outputs("real.devs", "--until", times[1])] == times


def test_logs_as_people_save_them():
    clean = run("realize", log("a.csv", (0.5, "input", "x", 2.5), (2, "output", "y", 0), (3, "output", "y", 1))).out
    saved = "Bench 3\r\n\r\nTime;Event;Name;Value\r\n0,5;Input;x;2,50\r\n2;Output;y;FALSE\r\n3;Output;y;TRUE\r\n"
    assert run("realize", write("b.csv", saved.encode("utf-16"))).out == clean
    assert run("realize", "-", stdin=saved).out == clean


@pytest.mark.parametrize(
    "text, message",
    [
        ("time,x\n1,2\n", "not an event log"),
        (HEADER + "2,.,output,a,1\n1,.,output,a,1\n", "a.csv:3:1: error: the time goes back"),
        (HEADER + "soon,.,output,a,1\n", "a time must be a number"),
        (HEADER + "1,.,ouput,a,1\n", "did you mean `output`?"),
        (HEADER + "1,.,output,a b,1\n", "cannot be the name of a port"),
        (HEADER + "1,.,output,a,1\n2,.,input,a,1\n", "both an input and an output"),
        (HEADER + "1,.,output,a,1\n2,.,output,a[1],1\n", "both a single port and an array"),
        (HEADER + "1,.,output,a[-1],1\n", "index"),
    ],
)
def test_bad_logs(text, message):
    assert message in run("realize", write("a.csv", text), code=1).err


def test_a_log_is_not_overwritten():
    name = log("a.csv", (1, "output", "a", 1))
    assert "overwrite" in run("realize", name, "-o", name, code=2).err


def test_a_long_log_that_nearly_repeats():
    rows = [(time, "output", "tick", "A") for time in range(1, 3000)] + [(3000, "output", "tick", "B")]
    assert run("realize", log("a.csv", *rows), "-o", "real.devs").out == "states: 3001\n"
    assert outputs("real.devs")[-1] == ("3000", "output", "tick", "B")


def test_top_names_the_model():
    write("log.csv", "time,model,event,name,value\n1,.,output,lamp,ON\n")
    run("realize", "log.csv", "--top", "LampValue", "-o", "lamp.devs")
    assert "1,.,output,lamp,ON" in run("lamp.devs", "--top", "LampValue", "--until", 1).out
    run("realize", "log.csv", "--top", "two words", code=2)
