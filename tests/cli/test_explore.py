"""`devsim explore` on models whose answers are worked out by hand."""

import json
import subprocess

import pytest
from helpers import run, write
from test_manners import on_terminal

WATER = """
enum Switch { ON, OFF }
atomic Pump(delay: real) {
  input pw: Switch;
  output w: Switch;
  phase stop { on pw?ON -> starting; }
  phase starting { after delay emit w!ON -> pumping; }
  phase pumping;
}
atomic Tank {
  input w: Switch;
  phase draining { after 10 -> dry; on w -> filling; }
  phase filling { after 3 -> full; }
  phase dry;
  phase full;
}
coupled Plant(delay: real = 1) {
  input pw: Switch;
  component pump = Pump(delay: delay);
  component tank = Tank();
  connect pw -> pump.pw;
  connect pump.w -> tank.w;
  select pump, tank;
}
"""


def explore(source, *args, code=0):
    return run("explore", write("model.devs", source), *args, code=code)


def head(result):
    return result.out.splitlines()[:4]


def states(source, *args):
    return json.loads(explore(source, "--format", "json", *args).out)["states"]


def phases(source, *args, name="phase"):
    return {state[name] for state in states(source, *args)}


def test_report():
    # stop, starting and pumping with a dry tank; stop and starting while it drains; pumping while it fills or is full.
    result = explore(WATER)
    assert head(result) == ["states: 7", "transitions: 7", "legitimate: yes", "dead: 2"]
    assert "  pump.phase=pumping tank.phase=dry\n" in result.out
    assert "never reached" not in result.out


@pytest.mark.parametrize(("delay", "fills"), [(10, True), (10.000000001, False)])
def test_time_is_exact_to_the_tick(delay, fills):
    result = explore(WATER, "--set", f"delay={delay}")
    assert ("  tank.phase=filling\n  tank.phase=full\n" in result.out) != fills


@pytest.mark.parametrize(("order", "fills"), [("select pump, tank;", True), ("select tank, pump;", False), ("", False)])
def test_a_tie_goes_as_the_coordinator_says(order, fills):
    source = WATER.replace("select pump, tank;", order)
    assert ("full" in phases(source, "--set", "delay=10", name="tank.phase")) == fills


def test_never_shows_a_shortest_way_and_its_witness_replays():
    result = explore(WATER, "--never", "pump.phase == pumping and tank.phase == draining", "--never",
                     "tank.phase == full", "--witness", "in.csv", code=4)
    assert "tank.phase == draining` never holds" in result.out
    assert result.out.split("`tank.phase == full` can hold, at time 4:\n")[1].splitlines() == [
        "  0  start  pump.phase=stop tank.phase=draining",
        "  0  pw?ON  pump.phase=starting",
        "  1  pump   pump.phase=pumping tank.phase=filling",
        "  4  tank   tank.phase=full",
    ]
    assert run("model.devs", "--input", "in.csv", "--watch", "tank.phase").rows[-1] == {"time": "4", "tank.phase": "full"}


def test_a_witness_avoids_a_tie_that_would_hide_its_state():
    source = """atomic T { input x; phase idle { on x -> busy; } phase busy { after 2 -> done; } phase done; }
      coupled C { input x[2]; component t[i in 0..2] = T(); for i in 0..2 { connect x[i] -> t[i].x; } select; }"""
    wanted = "t[0].phase == done and t[1].phase == busy"
    explore(source, "--never", wanted, "--witness", "in.csv", code=4)
    assert "ended=stop" in run("model.devs", "--input", "in.csv", "--stop-when", wanted, "--counts").err


def test_no_witness_is_written_when_all_is_well(tmp_path):
    explore(WATER, "--never", "false", "--witness", "in.csv")
    assert not (tmp_path / "in.csv").exists()


def test_a_window_of_one_tick_is_found():
    source = "atomic A { input x; phase a { after 9; on x if dwell > 2 and remaining > 6.999999998 -> b; } phase b; }"
    explore(source, "--never", "phase == b", "--witness", "in.csv", code=4)
    assert open("in.csv").read() == "time,port,value\n2.000000001,x,1\n"
    assert phases(source.replace("6.999999998", "6.999999999")) == {"a"}


def test_a_deadline_that_stands_and_an_initial_elapsed_time():
    source = """atomic A(e: real = 0) { input x; state n: int; init { elapsed = e; }
      phase a { after 3 -> b; on x if dwell < 1 and n < 2 { n += 1; } } phase b; }"""
    assert len(states(source)) == 6
    assert len(states(source, "--set", "e=1")) == 2


def test_input_cannot_come_between_the_steps_of_an_instant():
    source = """atomic A { input x;
      phase a { after 1 -> b; } phase b { after 0 -> c; on x -> first; } phase c { after 0 -> d; on x -> second; }
      phase d; phase first; phase second; }"""
    assert phases(source) == {"a", "b", "c", "d", "first"}
    # Input before the step meets `a`.
    assert phases(source, "--mode", "classic") == {"a", "b", "c", "d"}


def test_a_bag_is_taken_port_by_port():
    rules = """phase idle { on p -> got_p; on q -> got_q; }
      phase got_p { after 0 -> idle; on q -> p_then_q; } phase got_q { after 0 -> idle; on p -> q_then_p; }
      phase p_then_q; phase q_then_p; }"""
    assert phases("atomic A { input p; input q; " + rules) == {"idle", "got_p", "got_q", "p_then_q"}
    assert phases("atomic A { input q; input p; " + rules) == {"idle", "got_p", "got_q", "q_then_p"}


@pytest.mark.parametrize("test", ["len(p) == 17", "len(p) % 9 == 8", "len(p) > 0 and contains(q, true) and contains(q, false) and len(r) > 1"])
def test_a_model_that_looks_at_a_whole_bag(test):
    source = f"atomic A {{ input p; input q: bool; input r; state hit: bool; external {{ if {test} {{ hit = true; }} }} }}"
    explore(source, "--never", "hit", "--witness", "in.csv", code=4)
    assert run("model.devs", "--input", "in.csv", "--watch", "hit").rows[-1]["hit"] == "1"


@pytest.mark.parametrize("body", [
    "hit = len(p) == k;",
    "hit = len(p) / 2 > 4;",
    "hit = len(p) > len(q) + 7;",
    "hit = len(p) >= 2 and len(q) >= 2;",
    "hit = q == [true, false, false, true, true, false];",
    "let yes = 0; for v in q { if v { yes += 1; } } hit = yes >= 4 and len(q) - yes >= 4;",
    "let sum = 0.0; for v in q { sum += 0.1; } hit = sum > 0.75;",
    "k = 0; for v in q { k += 1; } hit = k == 12; k = 0;",
    "if elapsed > 2 { hit = len(p) == k; }",
])
def test_a_bag_that_does_nothing_until_it_is_long(body):
    source = f"""atomic A {{ input p; input q: bool; state hit: bool; state k: int = 9; external {{ {body} }} }}
      atomic Beat {{ state n: int; after 1 {{ n = (n + 1) % 4; }} }}
      coupled C {{ input p; input q: bool; component beat = Beat(); component a = A(); connect p -> a.p; connect q -> a.q; }}"""
    found = explore(source, "--never", "a.hit and beat.n == 3", "--witness", "in.csv", code=4)
    assert "note:" not in found.out
    assert run("model.devs", "--input", "in.csv", "--until", 3.5, "--watch", "a.hit").rows[-1]["a.hit"] == "1"


def test_a_bag_that_is_too_long_to_try_is_owned_up_to():
    assert "note:" in explore("atomic A { input p; state hit: bool; external { hit = len(p) > 100; } }").out


@pytest.mark.parametrize("guard", [
    "{ let t = dwell; if t > 2 and t < 3 { goto b; } }",
    "{ let from = 2; let to = from; if dwell > to and dwell < 3 { goto b; } }",
    "if between(dwell, 2, 3) -> b;",
    "if dwell > limits[k] and dwell < limits[k + 1] -> b;",
    "if dwell > (if k == 0 then 2 else 9) and remaining > 2 -> b;",
])
def test_a_clock_and_its_constant_may_go_by_other_names(guard):
    source = f"""fn between(t: real, from: real, to: real): bool {{ return t > from and t < to; }}
      atomic A(limits: [int] = [2, 3]) {{ input x; state k: int; phase a {{ after 5 -> c; on x {guard} }} phase b; phase c; }}"""
    explore(source, "--never", "phase == b", "--witness", "in.csv", code=4)
    assert 2 < float(open("in.csv").read().splitlines()[1].split(",")[0]) < 3


def test_a_duration_reads_what_the_phase_before_had_left():
    source = """atomic A { input x; phase a { after 4 -> d; on x -> b; }
      phase b { after if remaining > 1 and remaining < 2 and dwell < 1 then 1 else inf -> c; } phase c; phase d; }"""
    assert phases(source) == {"a", "b", "c", "d"}


def test_port_arrays_lists_and_records():
    source = """record Call { floor: int; up: bool; }
      atomic A { input call[2]: bool; state calls: [Call]; state last: string;
        on call[i]?up if len(calls) < 2 { push(calls, Call(floor: i, up: up)); last = str(i); } }"""
    assert len(states(source)) == 1 + 4 + 16
    explore(source, "--never", "len(calls) == 2 and calls[0].floor == 1 and not calls[1].up", "--witness", "in.csv", code=4)
    assert run("model.devs", "--input", "in.csv", "--watch", "len(calls)").rows[-1]["len(calls)"] == "2"


COUNTDOWN = """atomic A { input job; output done; state busy: bool; state sigma: real = inf; ta = sigma;
  output { done!; }
  internal { busy = false; sigma = inf; }
  fn hold(time: real) { sigma = time; }
  external { if busy { KEEP } else { busy = true; hold(3); } } }"""


@pytest.mark.parametrize("keep", [
    "sigma -= elapsed;",
    "sigma = sigma - elapsed;",
    "sigma = max(0, sigma - elapsed);",
    "let e = elapsed; sigma -= e;",
    "let left = sigma - elapsed; sigma = left;",
    "hold(sigma - elapsed);",
])
def test_a_countdown_is_a_clock(keep):
    source = COUNTDOWN.replace("KEEP", keep)
    assert head(explore(source)) == ["states: 2", "transitions: 2", "legitimate: yes", "dead: 0"]
    assert "is a clock" in explore(source, "--never", "sigma < 1", code=2).err


def test_a_state_has_whether_its_countdown_runs():
    source = "atomic A { input x; state sigma: real = 5; ta = sigma; internal { sigma = inf; } external { sigma -= elapsed; } }"
    assert states(source) == [{"sigma": "running"}, {"sigma": "off"}]
    assert "dead states:\n  sigma=off\n" in explore(source).out


def test_elapsed_is_a_plain_number_where_no_input_reaches():
    source = """atomic Beat { output x; phase a { after 2 emit x! -> b; } phase b { after 5 emit x! -> a; } }
      atomic Meter { input x; state gap: real; external { gap = elapsed; } }
      coupled C { component beat = Beat(); component meter = Meter(); connect beat.x -> meter.x; }"""
    assert phases(source, name="meter.gap") == {0, 2, 5}


def test_free_running_components_meet_when_their_periods_say():
    source = """atomic Beat(period: real) { output x; after period emit x!; }
      atomic Ear { input x; state both: bool; external { both = len(x) == 2; } }
      coupled C { component a = Beat(period: 101); component b = Beat(period: 103); component ear = Ear();
        connect a.x -> ear.x; connect b.x -> ear.x; }"""
    assert "can hold, at time 10403:" in explore(source, "--never", "ear.both", code=4).out


@pytest.mark.parametrize("order", ["", "select;"])
def test_timers_that_start_in_any_order_do_not_take_a_zone_for_each_order(order):
    source = f"""atomic T(d: real) {{ input x; phase idle {{ on x -> busy; }} phase busy {{ after d -> done; }} phase done; }}
      coupled C {{ input x[7]; component t[i in 0..7] = T(d: i + 2); for i in 0..7 {{ connect x[i] -> t[i].x; }} {order} }}"""
    wanted = " and ".join(f"t[{i}].phase == {'done' if i > 4 else 'busy'}" for i in range(7))
    lines = explore(source, "--never", wanted, "--witness", "in.csv", code=4).out.splitlines()
    assert lines[0] == f"states: {3**7}" and int(lines[4].split()[1]) < 8 * 3**7
    end = next(line for line in lines if "can hold" in line).split()[-1].rstrip(":")
    assert "ended=stop" in run("model.devs", "--input", "in.csv", "--until", end, "--stop-when", wanted, "--counts").err


def test_linked_models():
    source = """atomic Lamp { state lit: bool; }
      atomic Hand { input x; writes lamp: Lamp; on x { lamp.lit = not lamp.lit; } }
      coupled C { input x; component hand = Hand(); component lamp = Lamp();
        link hand.lamp -> lamp; connect x -> hand.x; select; }"""
    assert head(explore(source))[:2] == ["states: 2", "transitions: 2"]


def test_stop_ends_the_run_once_the_instant_has_settled():
    source = "atomic A { phase a { after 1 -> b { stop(); } } phase b { after 0 -> c; } phase c { after 1 -> d; } phase d; }"
    assert phases(source) == {"a", "b", "c"}


def test_a_zero_time_cycle_counts_only_if_it_can_be_reached():
    source = """atomic A(open: real = 1) { input x;
      phase a { after 2 -> done; on x if dwell >= open -> b; }
      phase b { after 0 -> c; } phase c { after 0 -> b; } phase done; }"""
    result = explore(source, "--witness", "in.csv", code=4)
    assert "legitimate: no" in head(result)
    assert sorted(line.split()[-1] for line in result.out.split("again and again:\n")[1].splitlines()) == ["phase=b", "phase=c"]
    assert "illegitimate" in run("model.devs", "--input", "in.csv", "--format", "none", code=3).err
    assert "legitimate: yes" in head(explore(source, "--set", "open=2"))


def test_a_zero_time_cycle_through_a_coupling():
    source = """atomic Echo { input x; output y; phase idle { on x -> reply; } phase reply { after 0 emit y! -> idle; } }
      coupled C { input x; component a = Echo(); component b = Echo();
        connect x -> a.x; connect a.y -> b.x; connect b.y -> a.x; }"""
    assert "legitimate: no" in head(explore(source, code=4))


def test_a_run_time_error_comes_with_the_way_to_it():
    source = """atomic A { input x; state q: [int] = [1];
      phase a { after 2 -> b; on x if dwell >= 1 { clear(q); } }
      phase b { after 3 { let n = q[0]; } } }"""
    result = explore(source, "--witness", "in.csv", code=3)
    replayed = run("model.devs", "--input", "in.csv", "--format", "none", code=3)
    assert result.out == "" and "model.devs:3:" in result.err
    assert result.err.startswith(replayed.err) and "x?" in result.err


@pytest.mark.parametrize(("member", "words"), [
    ("input bad: int;", "takes any `int`"),
    ("after exponential(1);", "random draw"),
    ("on x { t = now; }", "`now`"),
    ("on x { t = dwell; }", "`dwell` may only be compared"),
    ("on x if remaining > t { t = 1; }", "`remaining` may only be compared"),
    ("fn keep(d: real) { t = d; } on x { keep(dwell); }", "`dwell` may only be compared"),
    ("on x if dwell > (if now > 1 then 1 else 2) { t = 1; }", "`now`"),
    ("ta = t; external { let left = t - elapsed; t = if left > 1 then left else 3; }", "`elapsed` can take any value"),
    ("on x { t = elapsed; }", "`elapsed` can take any value"),
    ("ta = t; external { t = 3; t -= elapsed; }", "`elapsed` can take any value"),
    ("ta = t; internal { t = 5; } external { if len(x) == 1 { t -= elapsed; } }", "`elapsed` can take any value"),
    ("state q: [int]; on x { push(q, 1); }", "`q` keeps growing"),
    ("state n: int; on x { n += 1; }", "`n` has taken the most values"),
])
def test_what_is_not_finite_is_refused_at_its_line(member, words):
    result = explore(f"atomic A {{\n  input x; state t: real = 5;\n  {member}\n}}", "--max-states", 20000, code=1)
    assert result.out == "" and result.err.startswith("model.devs:3:") and words in result.err


def test_a_discrete_model_is_refused():
    assert "model.devs:1:" in explore("discrete D { step 1; state x: int; next { x = 1; } }", code=1).err


def test_max_states_gives_no_answer_even_with_a_violation_in_hand():
    source = "atomic A { state n: int; after 1 { n = (n + 1) % 50; } }"
    assert head(explore(source, "--max-states", 50))[0] == "states: 50"
    result = explore(source, "--max-states", 49, "--never", "n == 1", code=1)
    assert result.out == "" and "--max-states" in result.err


def test_json_and_dot_hold_the_same_diagram():
    report = json.loads(explore(WATER, "--format", "json").out)
    assert report["states"][0] == {"pump.phase": "stop", "tank.phase": "draining"}
    starting = report["states"].index({"pump.phase": "starting", "tank.phase": "draining"})
    assert {"from": 0, "to": starting, "inputs": ["pw?ON"], "fired": [], "outputs": []} in report["transitions"]
    explore(WATER, "-o", "diagram.dot")
    plain = subprocess.run(["dot", "-Tplain", "diagram.dot"], capture_output=True, text=True, check=True).stdout
    kinds = [line.split()[0] for line in plain.splitlines()]
    assert (kinds.count("node"), kinds.count("edge")) == (len(report["states"]), len(report["transitions"]))


def test_bad_command_lines():
    assert "phase" in explore(WATER, "--never", "tank.phaze == dry", code=2).err
    assert "only state variables" in explore(WATER, "--never", "now > 3", code=2).err
    explore(WATER, "--format", "csv", code=2)
    explore(WATER, "--witness", "model.devs", code=2)
    assert open("model.devs").read() == WATER


def test_a_long_search_shows_progress_on_a_terminal():
    source = "atomic Beat(p: real) { after p; } coupled C { component b[i in 0..2] = Beat(p: 1 + i * 1e-9); }"
    assert b"1 states" in on_terminal(["explore", write("model.devs", source), "--max-states", 2**31 - 1], b"to follow")
