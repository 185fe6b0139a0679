"""`devsim control` on plants with known answers. test_control_random.py has it against an independent solver."""

import re
import shutil
from pathlib import Path

import pytest
from helpers import MODELS, run, write

WATER = MODELS / "water_control.yaml"

OVEN = """atomic Oven(from: real = 4) {
  input start; input take; output warm; output served;
  phase idle { on start -> baking; }
  phase baking { after 10 -> burnt; on take if dwell >= from -> done; on take -> raw; }
  phase done { after 1 emit served! -> idle; }
  phase raw;
  phase burnt;
}"""
PRESS = """atomic Press {
  input start; input eject; output ready;
  phase open { on start -> closing; }
  phase closing { after 2 -> closed; }
  phase closed { on eject -> opening; }
  phase opening { after 1 emit ready! -> open; }
}"""


def spec(model, text):
    write("plant.devs", model)
    return write("spec.yaml", "model: plant.devs\n" + text)


def path(model, phases, rest="loop: 0\n"):
    return spec(model, f"path: [{', '.join(f'phase == {name}' for name in phases.split())}]\n{rest}")


def grades(report):
    return [report.splitlines()[0].removeprefix("controllability: "), *re.findall(r"-> \d+ (very strong|\w+)", report)]


def entries(*args, model="plant", until=100):
    """Each phase that a component of the closed loop enters, and when."""
    rows = run("loop.devs", "--until", until, *args).rows
    return [(float(row["time"]), row["value"]) for row in rows if (row["model"], row["name"]) == (model, "phase")]


def faults(*args, until=200):
    rows = run("loop.devs", "--until", until, *args).rows
    return [(float(row["time"]), row["value"]) for row in rows if (row["model"], row["name"]) == (".", "fault")]


@pytest.mark.parametrize("delay", [0, 1, 3])
def test_water_supply(delay):
    report = run("control", WATER, "--set", f"delay={delay}", "-o", "loop.devs").out
    assert set(grades(report)) == {"very strong"}
    # The level takes 10 between the sensors, and at each the pipe's delay and 1 to come back.
    period = 2 * (10 + delay + 1)
    tank = entries(model="plant.tank", until=1000)
    assert [time for time, phase in tank if phase == "low_out"] == list(range(10, 1001, period))
    assert not {"overflow", "exhausted"} & {phase for _, phase in tank}
    run("explore", "loop.devs", "--never", "plant.tank.phase == overflow or plant.tank.phase == exhausted")
    assert "states: 6 -> 6" in run("minimize", "loop.devs", "--top", "Controller", "-o", "small.devs").out


def test_water_supply_with_a_long_pipe():
    kept = write("loop.devs", "kept")
    report = run("control", WATER, "--set", "delay=4", "-o", kept, code=4).out
    assert report.startswith("controllability: none\n")
    assert "(pump.phase=starting tank.phase=low_out) -> (pump.phase=starting tank.phase=exhausted)" in report
    assert kept.read_text() == "kept"


def test_a_controller_that_must_go_first():
    run("control", WATER, "--set", "delay=0", "--set", "margin=0", "-o", "loop.devs")
    assert [time for time, phase in entries(model="plant.tank") if phase == "high_out"] == [21, 43, 65, 87]


@pytest.mark.parametrize("delay, code, expected", [(1, 0, ["very strong"] * 9), (4, 4, ["none", "very strong", "very strong", "none"])])
def test_water_supply_by_its_path(delay, code, expected):
    states = "stop filled_out, stop low_out, starting low_out, pumping low_in, pumping filled_in, pumping high_in, stopping high_in, stop high_out"
    lines = ["  - pump.phase == {} and tank.phase == {}\n".format(*state.split()) for state in states.split(", ")]
    name = spec((MODELS / "water_plant.devs").read_text(), f"set: {{delay: {delay}}}\nloop: 0\npath:\n" + "".join(lines))
    report = run("control", name, "-o", "loop.devs", code=code).out
    assert grades(report) == expected
    assert ("tank.phase=exhausted" if code else "period: 24") in report


def test_the_size_of_the_constants_does_not_matter():
    model = re.sub(r"after (\d+)", r"after \g<1>000000", (MODELS / "water_plant.devs").read_text())
    text = WATER.read_text().replace("model: water_plant.devs\n", "").replace("1}", "1e6, margin: 3e6}")
    assert "period: 24000000\n" in run("control", spec(model, text), "--max-states", 100, "-o", "loop.devs").out


def test_strong_path():
    report = run("control", path(OVEN, "idle baking done"), "-o", "loop.devs").out
    assert grades(report) == ["strong", "very strong", "strong", "very strong"]
    seen = entries()
    assert {phase for _, phase in seen} == {"idle", "baking", "done"} and len(seen) > 30
    assert all(4 <= later[0] - time < 10 for (time, phase), later in zip(seen, seen[1:]) if phase == "baking")


def test_objectives_allow_no_timer():
    name = spec(OVEN, "never: [phase == raw, phase == burnt]\nvisit: [phase == done]")
    assert grades(run("control", name, code=4).out) == ["none"]
    assert grades(run("control", name, "--set", "from=0").out)[0] == "very strong"


def test_objectives_may_give_a_strong_path():
    hasty = OVEN.replace("dwell >= from", "dwell < from")
    assert grades(run("control", spec(hasty, "visit: [phase == done]"), "-o", "loop.devs").out)[0] == "strong"
    assert (99, "done") in entries()


def test_objectives_prefer_a_command_that_always_works():
    model = OVEN.replace("dwell >= from", "dwell < from").replace("on take -> raw", "on start -> done")
    assert grades(run("control", spec(model, "visit: [phase == done]")).out)[0] == "very strong"


def test_weak_path():
    report = run("control", path(PRESS, "open closed opening"), "-o", "loop.devs").out
    assert grades(report) == ["weak", "weak", "very strong", "very strong"]
    assert [time for time, phase in entries(until=10) if phase == "opening"] == [2, 5, 8]


def test_a_wait_is_chosen_for_the_sake_of_a_later_step():
    # The load must land in the second half of the shutter's open time: between 8 and 9, three after the command.
    model = """atomic Chute { input drop; output load;
      phase full { on drop if dwell >= 1 -> falling; } phase falling { after 3 emit load! -> empty; } phase empty; }
    atomic Shutter { input load;
      phase open { after 9 -> shut; on load if dwell >= 8 -> loaded; on load -> jammed; }
      phase shut; phase loaded; phase jammed; }
    coupled Hopper { input drop; component c = Chute(); component s = Shutter();
      connect drop -> c.drop; connect c.load -> s.load; }"""
    steps = "path: [c.phase == full and s.phase == open, c.phase == falling and s.phase == open, s.phase == loaded]"
    assert grades(run("control", spec(model, steps), "-o", "loop.devs").out) == ["strong", "strong", "very strong"]
    (time, phase) = entries(model="plant.s")[-1]
    assert phase == "loaded" and 8 <= time < 9


def test_a_path_that_fails_only_after_many_rounds():
    model = """atomic Pump { input start; output ready;
      phase idle { on start -> running; } phase running { after 1 emit ready! -> idle; } }
    atomic Bearing { phase sound { after 500.5 -> worn; } phase worn; }
    coupled Rig { input start; output ready; component p = Pump(); component b = Bearing();
      connect start -> p.start; connect p.ready -> ready; }"""
    steps = "path: [p.phase == idle and b.phase == sound, p.phase == running and b.phase == sound]\nloop: 0"
    assert "b.phase=worn" in run("control", spec(model, steps), code=4).out


def test_the_way_to_the_first_entry_is_not_graded():
    model = PRESS.replace("phase open ", "phase cold { after 5 -> warm; } phase warm { on start -> open; } phase open ")
    name = path(model.replace("after 2 ->", "after 2 emit ready! ->"), "open closing closed opening")
    assert grades(run("control", name, "-o", "loop.devs").out)[0] == "very strong"
    assert entries()[:3] == [(0, "cold"), (5, "warm"), (5, "open")]


def test_a_heartbeat_does_not_leave_the_state():
    model = PRESS.replace("after 2 ->", "after 2 emit ready! ->") + """
    atomic Heart { output beat; after 0.75 emit beat!; }
    coupled Rig { input start; input eject; output ready; output beat;
      component p = Press(); component h = Heart();
      connect start -> p.start; connect eject -> p.eject; connect p.ready -> ready; connect h.beat -> beat; select; }"""
    steps = "path: [p.phase == open, p.phase == closing, p.phase == closed, p.phase == opening]\nloop: 0"
    assert set(grades(run("control", spec(model, steps), "-o", "loop.devs").out)) == {"very strong"}
    assert [time for time, phase in entries(model="plant.p", until=10) if phase == "closed"] == [2, 5, 8]


def test_outputs_that_do_not_disclose_enough():
    name = path(PRESS, "open closing closed opening")
    report = run("control", name, "-o", "loop.devs", code=4).out
    assert set(grades(report)) == {"very strong"}
    assert "entry 2 needs another sensor" in report and "do not disclose" in report and "phase=closed" in report
    assert not Path("loop.devs").exists()
    assert run("control", name).out == report
    report = run("control", spec(PRESS, "visit: [phase == open, phase == opening]"), code=4).out
    assert grades(report) == ["none"] and "do not disclose when it comes to (phase=closed)" in report


def test_a_loop_that_takes_no_time():
    lamp = "atomic Lamp { input press; phase off { on press -> dim; } phase dim { on press -> lit; } phase lit { on press -> off; } }"
    assert "takes no time" in run("control", path(lamp, "off dim lit"), "-o", "loop.devs", code=4).out
    assert grades(run("control", path(lamp, "off lit"), "-o", "loop.devs").out)[0] == "weak"
    assert entries(until=10)[-1][0] > 9


def test_a_path_that_ends():
    assert run("control", path(OVEN, "idle baking done idle", ""), "-o", "loop.devs").out.count("->") == 3
    assert [phase for _, phase in entries()] == ["idle", "baking", "done", "idle"]
    report = run("control", path(OVEN, "idle baking", "never: phase == burnt"), "-o", "other.devs", code=4).out
    assert "another actuator" in report and "phase=burnt" in report


def test_a_forbidden_start():
    assert "starts in (phase=idle)" in run("control", spec(OVEN, "never: phase == idle"), code=4).out


def test_a_command_that_breaks_the_plant_is_avoided():
    model = PRESS.replace("after 2 ->", "on eject { assert(false); } after 2 emit ready! ->")
    assert "period: 3\n" in run("control", spec(model, "visit: [phase == open, phase == closed]")).out


def test_port_arrays_bags_and_records():
    model = """record Part { bay: int; }
    atomic Rack { input pick[2]: bool; output full[2]; output part: Part;
      phase filling { after 2 emit part!Part(bay: 1), full[1]!, full[0]! -> waiting; }
      phase waiting { after 1 -> spilt; on pick[1]?true -> filling; on pick[0] -> spilt; }
      phase spilt; }"""
    run("control", spec(model, "never: phase == spilt"), "-o", "loop.devs", "--windows", 0)
    assert entries(until=4) == [(0, "filling"), (2, "waiting"), (2, "filling"), (4, "waiting"), (4, "filling")]
    assert faults() == []


def test_the_file_keeps_the_settings_and_finds_the_plant():
    write("parts/types.devs", "enum Level { LOW, HIGH }")
    write("rig/a plant.devs", """resolution 1e-12; import "../parts/types.devs";
    atomic Tick(gap: real = 1) { output level: Level; input ack: Level;
      phase wait { after gap emit level!HIGH -> ring; } phase ring { on ack?LOW -> wait; } }
    coupled Rig(gap: real = 1) { output level: Level; input ack: Level; component t = Tick(gap: gap);
      connect t.level -> level; connect ack -> t.ack; }
    atomic Other {}""")  # fmt: skip
    for setting in ("gap", "t.gap"):
        name = write("rig/spec.yaml", f"model: a plant.devs\ntop: Rig\nset: {{{setting}: 2e-12}}\nvisit: t.phase == ring")
        Path("out").mkdir()
        run("control", name, "-o", "out/loop.devs")
        assert run("loop.devs", "--until", 4e-12, cwd=Path("out")).rows[-1]["time"] == "0.000000000004"
        assert 'import "../rig/a plant.devs";' in Path("out/loop.devs").read_text()
        shutil.rmtree("out")


def water_with_windows():
    for name in ("water_plant.devs", "water_control.yaml"):
        shutil.copy(MODELS / name, name)
    run("control", "water_control.yaml", "--windows", 0.2, "-o", "loop.devs")
    return Path("water_plant.devs")


@pytest.mark.parametrize("filling", [8, 10, 12])
def test_a_sound_plant_raises_no_fault(filling):
    plant = water_with_windows()
    plant.write_text(plant.read_text().replace("after 10 emit high", f"after {filling} emit high"))
    assert faults() == [] and entries(model="plant.tank", until=200)[-1][0] > 188


@pytest.mark.parametrize(
    "sound, faulty, time, message",
    [
        ("after 10 emit high!ON", "after 10", 24, "high!ON is late in state pump.phase=pumping tank.phase=filled_in"),
        ("after 1 emit low!OFF", "after 1", 12.4, "low!OFF is late in state pump.phase=pumping tank.phase=low_in"),
        ("after 10 emit low!ON", "after 7.9 emit low!ON", 7.9, "low!ON is early in state pump.phase=stop tank.phase=filled_out"),
        ("after 10 emit low!ON", "after 9 emit high!ON", 9, "high!ON is early in state pump.phase=stop tank.phase=filled_out"),
    ],
)
def test_a_faulty_sensor(sound, faulty, time, message):
    plant = water_with_windows()
    plant.write_text(plant.read_text().replace(sound, faulty))
    assert faults()[0] == (time, message)


def test_the_controller_carries_on_after_a_fault():
    water_with_windows()
    assert [time for time, _ in faults("--set", "plant.delay=2", until=40)] == [12.4, 25.4, 38.4]


def test_the_controller_gets_by_without_an_event_that_needs_no_answer():
    plant = water_with_windows()
    plant.write_text(plant.read_text().replace("after 1 emit low!OFF", "after 1"))
    assert [time for time, _ in faults(until=70)] == [12.4, 36.4, 60.4]


def test_a_plant_in_the_tuple_form():
    model = """atomic Kettle { input power: bool; output hot;
      state heating: bool; state heat: int; state sigma: real = 4;
      init { elapsed = 1; }
      ta = sigma;
      output { hot!; }
      internal { heat = clamp(heat + (if heating then 1 else -1), 0, 5); sigma = 4; }
      external { sigma -= elapsed; for value in power { heating = value; } } }"""
    assert "period: 16\n" in run("control", spec(model, "never: heat == 5\nvisit: [heat == 3, heat == 1]"), "-o", "loop.devs").out
    rows = run("loop.devs", "--until", 30, "--watch", "plant.heat").rows
    assert [row["time"] for row in rows if row["plant.heat"] == "3"][:2] == ["11", "27"]


def test_a_search_past_the_limit_gives_no_answer():
    result = run("control", WATER, "--max-states", 5, code=1)
    assert "--max-states" in result.err and not result.out


@pytest.mark.parametrize(
    "text, message",
    [
        ("nevr: phase == raw", "spec.yaml:2:1: error: unknown key `nevr`"),
        ("never:\n  - phase == rwa", "spec.yaml:3:14: error"),
        ("never: [from]", "spec.yaml:2:9: error"),
        ("never: now > 3", "spec.yaml:2:8: error"),
        ("never_step: [[phase == raw]]", "a pair of conditions"),
        ("set: {form: 1}\nnever: phase == raw", "spec.yaml:2:7: error"),
        ("visit: {a: b}", "a condition must be"),
        ("path: [phase != raw]", "this holds in 4"),
        ("path: [phase == raw and phase == done]", "never reaches"),
        ("path: [phase == idle]\nloop: 1", "from 0 to 0"),
        ("visit: phase == idle\nloop: 0", "there is no `path`"),
        ("", "asks for nothing"),
    ],
)
def test_bad_specs(text, message):
    assert message in run("control", spec(OVEN, text), code=1).err


def test_bad_plants_and_outputs():
    assert "spec.yaml:1:8: error: cannot read" in run("control", write("spec.yaml", "model: no.devs\nnever: x"), code=1).err
    assert "plant.devs:4:" in run("control", path(OVEN.replace("after 10", "after uniform(1, 2)"), "idle"), code=1).err
    for kept in ("plant.devs", "spec.yaml"):
        assert "overwrite" in run("control", path(OVEN, "idle"), "-o", kept, code=2).err
    name = path(OVEN.replace("warm", "fault"), "idle")
    assert "`fault`" in run("control", name, "-o", "loop.devs", "--windows", 0.1, code=1).err
