"""State events: each fires exactly once, and those that pile up stop the run."""

import math
import random
import re

import pytest
from helpers import simulate
from pytest import approx

pytestmark = pytest.mark.sundials


def events(members, until, *args, **options):
    """What a model with a ramp x and these members sends, as `time port`."""
    model = f"continuous M {{ output a; output b; state x: real; x' = 1; {members} }}"
    rows = simulate(model, "--until", until, *args, **options).rows
    return [f"{row['time']} {row['name']}" for row in rows if row["event"] == "output"]


def times(members, until, *args):
    return [float(event.split()[0]) for event in events(members, until, *args)]


@pytest.mark.parametrize("condition", ["x > 1", "x >= 1", "x == 1", "not (x < 1)", "now > 1", "now >= 1", "dwell >= 1"])
@pytest.mark.parametrize("until", [1, 2, 1000])
def test_once_at_an_exact_time_also_the_end(condition, until):
    assert events(f"when {condition} emit a!;", until) == ["1 a"]


@pytest.mark.parametrize("condition", ["x > 0", "x >= 0", "x == 0", "x > -1", "true"])
@pytest.mark.parametrize("until", [0, 2])
def test_once_at_time_0(condition, until):
    assert events(f"when {condition} emit a!;", until) == ["0 a"]


def test_two_at_once_fire_as_written_though_the_first_undoes_the_second():
    members = "state y: real; y' = 3; when y >= 0.9 emit a! { x = 0; y = 0; } when x > 0.3 emit b!;"
    assert events(members, 0.7) == ["0.3 a", "0.3 b", "0.6 a", "0.6 b"]


def test_with_a_timed_event():
    assert events("after 1 emit b! { x = 0; } when x > 1 emit a!;", 2) == ["1 a", "1 b", "2 a", "2 b"]


def test_with_an_input():
    members = "input in; when x >= 1 emit a!; on in { x = 0; }"
    assert events(members, 2.5, "--input", "-", stdin="time,in\n1,1\n") == ["1 a", "2 a"]


def test_the_deadline_stands_unless_a_phase_is_entered():
    members = "output r: real; phase p { after 3 emit b! -> q; when x > 1 emit r!remaining; } phase q;"
    assert events(members, 5) == ["1 r", "3 b"]
    assert events("after 3 emit b!; when x > 1 { restart; }", 5) == ["4 b"]


def test_on_entering_its_phase_from_another_but_not_from_itself():
    members = "phase p { after 2 -> q; } phase q { when x > 1 emit a! -> q; after 1 -> p; }"
    assert events(members, 6) == ["2 a", "5 a"]


def test_not_once_its_phase_is_left():
    assert events("phase p { when x > 1 emit a! -> q; when x > 1 emit b!; } phase q;", 2) == ["1 a"]


def test_a_rule_at_model_level_ignores_the_phases():
    assert events("when x > 1 emit a!; phase p { after 0.5 -> q; } phase q { after 0.5 -> p; }", 3) == ["1 a"]


def test_when_an_event_makes_it_true():
    members = "input limit: real = 9; when x > limit emit a!;"
    assert events(members, 6, "--input", "-", stdin="time,limit\n2,1\n3,0\n4,5\n") == ["2 a", "5 a"]


def test_a_jump_across_an_equality_is_no_crossing():
    assert events("when x == 2 emit a!; after 1 { x += 5; }", 3) == []


@pytest.mark.parametrize("reset", ["", "y = round(y);"])
def test_a_rule_that_turns_the_state_round_at_an_equality_fires_once(reset):
    members = f"state y: real = 0.5; state v: real = 0.3; y' = v; when y == 0 or y == 1 emit a! {{ {reset} v = -v; }}"
    assert times(members, 100) == approx([(k + 0.5) / 0.3 for k in range(30)])


def test_an_equality_is_met_again_by_a_later_jump_but_not_while_the_state_stays():
    assert events("when 3 * x == 1 emit a!; after 1 { x = 1 / 3; }", 2) == ["0.333333333 a", "1 a", "2 a"]
    members = "state y: real; state v: real = 0.3; y' = v; when y == 1 emit a! { y = 1; v = 0; } after 1 { x = 0; }"
    assert events(members, 9) == ["3.333333333 a"]
    members = "phase p { when x == 1 emit a! -> q; } phase q { after 2 -> p { x = 1; } }"
    assert events(members, 6) == ["1 a", "3 a", "5 a"]


@pytest.mark.parametrize("value", ["y", "z", "sin(w * now)"])
@pytest.mark.parametrize("test", [">", "<=", "=="])
@pytest.mark.parametrize("w", [0.01, 100])
def test_a_new_start_at_a_crossing_does_not_cross_again(value, test, w):
    """Each firing changes the flow. The value is sin(w·t) as a state, as an unknown, or from the time itself."""
    level = random.Random(f"{value}{test}{w}").uniform(0.1, 0.9)
    unknown = "unknown z: real; equation 3 * z = 2 * y + sin(w * now);" if value == "z" else ""
    members = f"""const w = {w}; state y: real; state v: real = 1; state g: real; state lag: real; {unknown}
      y' = w * v; v' = -w * y; lag' = w * (g - lag); when {value} {test} {level} emit a! {{ g = 1 - g; }}"""
    rising, falling = (
        [(angle + 2 * math.pi * k) / w for k in range(60)] for angle in (math.asin(level), math.pi - math.asin(level))
    )
    expected = {">": rising, "<=": [0, *falling], "==": sorted(rising + falling)}[test]
    assert times(members, round(120 * math.pi / w, 6)) == approx(expected, rel=1e-6, abs=1e-8)


@pytest.mark.parametrize("test, count", [(">=", 30), ("<", 31), ("==", 60)])
@pytest.mark.parametrize("block", [";", "{ g = 1 - g; }"])
def test_a_slow_crossing_fires_once_though_rounding_blurs_it(test, count, block):
    """The condition is sin(w·t) against 0.5, in a difference of large terms that moves by less than an ulp a tick."""
    members = f"""const w = 1e-4; state y: real = 300; state v: real = 1; state g: real; state total: real;
      y' = w * v; v' = -w * (y - 300); total' = g; when (y + w * x - 300) - w * x {test} 0.5 emit a! {block}"""
    assert len(events(members, 1884955)) == count


def test_a_fast_motion_is_no_pile_up_however_far_the_end():
    members = """state y: real; state v: real = 1; y' = 100 * v; v' = -100 * y;
      when y == 0.5 emit a! { x = 0; } after 3 * pi { stop(); }"""
    assert len(events(members, 1e9)) == 300
    members = "state y: real; state v: real = 1; y' = v; v' = -1e4 * y; after 80 emit a! { stop(); }"
    assert events(members, 9e9) == ["80 a"]


def test_slow_crossings_below_the_tolerances_are_no_pile_up():
    assert len(events("state q: real; q' = 1e-12; when q > 1e-13 emit a! { q = 0; }", 30.05)) == 300


@pytest.mark.parametrize("condition", ["x > 7.3 and x < 7.300001", "x < 7.300001 and x > 7.3"])
def test_a_window_between_two_thresholds_is_seen_however_narrow(condition):
    assert events(f"when {condition} emit a!;", 100) == ["7.3 a"]


def test_with_no_state_at_all():
    model = "continuous M { output a; when sin(now) > 0.5 emit a!; }"
    rows = simulate(model, "--until", 14, "--watch", "a").rows
    assert [float(row["time"]) for row in rows if row["a"]] == approx([math.pi / 6 + 2 * math.pi * k for k in range(3)])


def test_the_rounding_of_event_times_does_not_add_up():
    model = "resolution 0.01; continuous M { state x: real; state n: int; x' = 1; when x > 1 / 3 { x = 0; n += 1; } }"
    assert simulate(model, "--until", 100, "--watch", "n").rows[-1] == {"time": "100", "n": "300"}


def test_sensors_send_at_the_start_and_at_each_change():
    model = """enum Band { LOW, MID, HIGH }
    continuous M { state x: real; x' = 1; after 3.5 { x = 1.5; }
      output n: int = floor(x); output band: Band = if x < 1 then LOW else if x < 3 then MID else HIGH; }"""
    rows = [row for row in simulate(model, "--until", 4).rows if row["event"] == "output"]
    assert [f"{row['time']} {row['value']}" for row in rows] == (
        "0 0,0 LOW,1 1,1 MID,2 2,3 3,3 HIGH,3.5 1,3.5 MID,4 2".split(",")
    )


@pytest.mark.parametrize("select, bags", [("", "2\n"), ("select;", "1\n1\n")])
def test_crossings_of_two_systems_share_a_step_unless_select_parts_them(select, bags):
    model = f"""continuous R(k: real) {{ output a; state x: real; x' = k; when x > k emit a!; }}
    atomic Count {{ input in; external {{ print(len(in)); }} }}
    coupled M {{ component p = R(1); component q = R(7); component c = Count();
      connect p.a -> c.in; connect q.a -> c.in; {select} }}"""
    assert simulate(model, "--until", 2).err == bags


def final(model, until, name):
    return float(simulate(model, "--until", until, "--sample", until, "--watch", name).rows[-1][name])


@pytest.mark.parametrize(
    "rate", ["if now > 3.3 and now < 3.301 then 1000 else 0", "pulse", "1000 * (up(now - 3.3) - up(now - 3.301))"]
)
def test_a_comparison_in_a_derivative_is_located(rate):
    model = f"""fn up(v: real): real {{ if v > 0 {{ return 1; }} return 0; }}
    continuous M {{ state x: real; let pulse = 1000 * (up(now - 3.3) - up(now - 3.301)); x' = {rate}; }}"""
    assert final(model, 100, "x") == approx(1, abs=1e-8)


def test_a_remainder_is_located_as_it_wraps():
    assert final("continuous M { state x: real; x' = now % 1; }", 100, "x") == approx(50, abs=1e-7)
    assert final("continuous M { state x: real; x' = if now % 1 < 1e-4 then 1 else 0; }", 100, "x") == approx(0.01)
    assert events("when x % 30 < 1e-4 emit a!;", 100) == ["0 a", "30 a", "60 a", "90 a"]


def test_a_branch_that_is_undefined_past_its_surface():
    model = "continuous M { state h: real = 1; h' = if h > 0 then -sqrt(h) else 0; }"
    assert final(model, 3, "h") == approx(0, abs=1e-9)


def test_a_steep_flow_with_no_jump_turns_round_without_chattering():
    """Two tanks, with Torricelli's law between them and a tide in the first."""
    model = """continuous M { state a: real = 2; state b: real = 1; output sum: real = a + b;
      let q = if a > b then sqrt(a - b) else -sqrt(b - a); a' = 0.1 * sin(now) - q; b' = q; }"""
    assert final(model, 20, "sum") == approx(3.1 - 0.1 * math.cos(20), abs=1e-6)
    assert final(model, 20, "a") - final(model, 20, "b") == approx((0.05 * math.sin(20)) ** 2, rel=0.05)


def test_a_flow_that_is_undefined_past_the_rule_that_ends_it():
    members = "state h: real = 1; phase p { h' = -sqrt(h); when h <= 0 emit a! -> q; } phase q;"
    assert times(members, 3) == approx([2], abs=1e-4)


def failure(model, until, *args):
    """The message, and the time that it names."""
    message = simulate(model, "--until", until, "--format", "none", *args, code=3).err
    assert message.startswith("model.devs:2:") and message.count("error") == 1 and "(M)" in message
    assert not re.search("CV|IDA|SUN", message)
    return message, float(re.search(r"at time ([\d.]+)", message)[1])


@pytest.mark.parametrize("e", [0.01, 0.5, 0.95])
@pytest.mark.parametrize("floor", [0, 1000])
@pytest.mark.parametrize("test, reset", [("<", True), ("<=", True), ("<", False), ("==", True), ("==", False)])
def test_a_ball_that_never_rests_never_sinks(e, floor, test, reset):
    model = f"""continuous M {{ state h: real = {floor} + 10; state v: real; h' = v; v' = -9.81;
      when h {test} {floor} {{ {f'h = {floor};' if reset else ''} v = -{e} * v; }} }}"""
    message, time = failure(model, 100)
    assert "Zeno" in message and f"when h {test} {floor}" in message
    assert time == approx(math.sqrt(20 / 9.81) * (1 + e) / (1 - e), rel=1e-3)


@pytest.mark.parametrize(
    "members",
    [
        "when h < 0.01 * sin(now) { v = 0.01 * cos(now) - e * (v - 0.01 * cos(now)); }",
        "when h <= 0.01 * sin(now) { h = 0.01 * sin(now); v = 0.01 * cos(now) - e * (v - 0.01 * cos(now)); }",
        "state b: real; state w: real = 3; b' = w;"
        "when h <= b { h = b; let d = (1 + e) * (v - w) / 2; v -= d; w += d; }",
        "state x: real = 0.3; state u: real; x' = u; when x * x + h * h > 1 { let d = (1 + e) * (u * x + v * h);"
        "u -= d * x; v -= d * h; }",
        "unknown z: real; equation exp(z) = h + 1; when z < 0 { v = -e * v; }",
    ],
    ids=["table", "table with a reset", "two bodies", "bowl", "unknown"],
)
@pytest.mark.parametrize("e", [0.3, 0.8])
def test_nor_through_a_surface_that_moves_or_bends(members, e):
    model = f"continuous M {{ const e = {e}; state h: real = 0.5; state v: real; h' = v; v' = -9.81;\n{members} }}"
    assert "Zeno" in failure(model, 50)[0]


@pytest.mark.parametrize("rest, speed", [("0", 0), ("-1 - v", -1)])
def test_rebounds_that_dwindle_may_end_in_another_flow(rest, speed):
    model = f"""continuous M {{ state h: real = 1; state v: real; state x: real; state down: bool;
      x' = 1; h' = v; v' = if down then {rest} else -9.81;
      when h <= 0 {{ h = 0; v = -v / 2; if v < 1e-5 {{ v = 0; down = true; }} }} }}"""
    assert final(model, 30, "v") == approx(speed, abs=1e-6)


@pytest.mark.parametrize("condition", ["now > a", "b >= a"])
def test_overtaking_is_no_rebound(condition):
    members = "state a: real = 100; state b: real; state on: real; a' = 0.5; b' = 1; x' = on;"
    model = f"continuous M {{ state x: real; {members} when {condition} {{ on = 1; }} }}"
    assert final(model, 300, "x") == approx(100)


@pytest.mark.parametrize(
    "members, named",
    [
        ("x' = if x > 0 then -1 else 1;", "`x > 0`"),
        ("x' = if x > 1000 then -1e-6 else (if now < 1 then 999 else 1e-6);", "`x > 1000`"),
        ("phase down { x' = -1; when x < 0 -> up; } phase up { x' = 1; when x > 0 -> down; }", "`when x"),
        ("phase p { x' = -1; when x < 0 -> q; } phase q { when x < 1 -> p; }", "`when x"),
        ("fn s(): real { for i in 0..1 { if x > 0 { return -1; } } return 1; } x' = s();", "`x`"),
    ],
)
def test_chattering_is_named(members, named):
    message, time = failure(f"continuous M {{ state x: real = 1;\n{members} }}", 10)
    assert "chattering" in message and named in message and time == approx(1, abs=1e-3)


def test_chattering_on_a_translation_ends_the_run():
    model = """continuous Pass { input u: real = 0; output y: real = u; }
    continuous M { input u: real = 0; state x: real = 1; output y: real = x; x' = u; }
    coupled L { component m = M(); component p = Pass();
      connect m.y?v -> p.u!if v > 0 then -1 else 1; connect p.y -> m.u; }"""
    message, time = failure(model, 2)
    assert "chattering" in message and time == approx(1, abs=1e-3)


def test_chattering_through_a_controller():
    model = """continuous M { input u: real = 1; state x: real; x' = u;
      output high: bool = x > 1; }
    atomic C { input high: bool; output u: real; state v: real;
      on high?h -> send { v = if h then -1 else 1; } phase idle; phase send { after 0 emit u!v -> idle; } }
    coupled L { component m = M(); component c = C(); connect m.high -> c.high; connect c.u -> m.u; }"""
    message, time = failure(model, 10)
    assert "`high`" in message and time == approx(1)


@pytest.mark.parametrize(
    "members, words, when",
    [
        ("x' = x ^ 2;", "`x` blows up", 1),
        ("x' = 100 * x;", "`x` blows up", 7.05),
        ("x' = -sqrt(x);", "derivative of `x` is not a number", 2),
        ("x' = log(x - 2);", "derivative of `x` is not a number", 0),
        ("x' = 1 / (x - 1);", "derivative of `x` is infinite", 0),
        ("x' = -1 / x;", "`x`", 0.5),
        ("x' = 1; after 1 { x = 0.0 / 0.0; }", "`x` is not a number", 1),
        ("const t = [1, 2]; x' = t[floor(now)];", "index", 2),
        ("unknown a: real = 0; equation x = 2;", "singular", 0),
        ("unknown a: real = 1; equation a * a = -1;", "no solution", 0),
        ("unknown a: real = 1; equation a * a = 1 - now;", "singular", 1),
        ("unknown a: real = 1; equation a * (1 - now) = 1;", "singular", 1),
        ("unknown a: real = 1; equation a * x = 1; after 2 { x = 0; }", "singular", 2),
        (
            "unknown a: real; unknown b: real; equation 0.1 * a + 0.7 * b = 1; equation 0.3 * a + 2.1 * b = 3;",
            "singular",
            0,
        ),
        ("unknown a: real = 1; equation a = if a > 0 then -1 else 1;", "`a > 0`", 0),
    ],
)
def test_a_failure_names_its_cause_line_and_time(members, words, when):
    message, time = failure(f"continuous M {{ state x: real = 1;\n{members} }}", 10)
    assert words in message and time == approx(when, abs=0.06 if when > 7 else 1e-4)
