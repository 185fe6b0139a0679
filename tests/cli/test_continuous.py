"""Continuous models at the default tolerances, against closed forms and SciPy."""

import math

import pytest
from helpers import MODELS, ROOT, run, simulate, write
from pytest import approx

pytestmark = pytest.mark.sundials

RAMP = "continuous Ramp { state x: real; output y: real = x; x' = 1; }\n"
LAG = "continuous Lag { input u: real = 0; state x: real; output y: real = x; x' = u - x; }\n"


def close(expected, tolerance=1e-6):
    return approx(expected, rel=0, abs=tolerance)


def at_end(model, until, watch, *args, **options):
    result = simulate(model, "--until", until, "--sample", until, "--watch", watch, *args, **options)
    return [float(value) for value in list(result.rows[-1].values())[1:]]


def sent(result, port):
    rows = [row for row in result.rows if row["event"] == "output" and row["name"] == port]
    return [float(row["time"]) for row in rows], [float(row["value"]) for row in rows]


def test_bounce_times_and_speeds():
    times, speeds = sent(run(MODELS / "ball.devs", "--until", 20), "bounce")
    fall = math.sqrt(20 / 9.81)
    assert times == close([fall * (9 - 8 * 0.8**k) for k in range(23)])
    assert speeds == close([-9.81 * fall * 0.8**k for k in range(23)])


@pytest.mark.parametrize("angle", [0.1, 1, 3])
def test_the_pendulums_period_is_the_elliptic_integral(angle):
    a, b = 1, math.cos(angle / 2)
    for _ in range(10):
        a, b = (a + b) / 2, math.sqrt(a * b)
    period = 2 * math.pi / math.sqrt(9.81) / a
    times, _ = sent(run(MODELS / "pendulum.devs", "--set", f"angle={angle}", "--until", 21), "period")
    assert times == close([period * (k + 1) for k in range(int(21 / period))], 1e-5)


def test_the_vessels_sensors():
    """While it fills, T·l stays at 5. It is then heated at 10 / 4.5 degrees in a unit of time."""
    result = run(MODELS / "vessel.devs", "--until", 80)
    assert sent(result, "is_low") == (close([0, 5]), [1, 0])
    assert sent(result, "is_high") == (close([0, 35]), [0, 1])
    assert sent(result, "is_cold") == (close([0, 48.5]), [1, 0])
    assert sent(result, "is_hot") == (close([0, 66.5]), [0, 1])


@pytest.mark.parametrize("law", ["let i = (u - v) / 1000;", "unknown i: real = 0; equation u - v = 1000 * i;"])
def test_an_rc_circuit_charges_and_discharges(law):
    model = f"continuous RC {{ input u: real = 5; state v: real; {law} v' = i / 1e-3; }}"
    result = simulate(model, "--until", 6, "--sample", 0.25, "--watch", "v", "--input", "-", stdin="time,u\n3.1,0\n")
    exact = [5 * (1 - math.exp(-min(k / 4, 3.1))) * math.exp(-max(k / 4 - 3.1, 0)) for k in range(25)]
    assert [float(row["v"]) for row in result.rows if float(row["time"]) != 3.1] == close(exact)


ROBERTSON = """continuous R {{ state a: real = 1; state b: real; {}
  a' = -0.04 * a + 1e4 * b * c; b' = 0.04 * a - 1e4 * b * c - 3e7 * b ^ 2; }}"""


@pytest.mark.parametrize("third", ["state c: real; c' = 3e7 * b ^ 2;", "unknown c: real; equation a + b + c = 1;"])
def test_robertsons_kinetics(third):
    """The figures are from SciPy's Radau at rtol 1e-12."""
    model = ROBERTSON.format(third)
    assert at_end(model, 40, "a,b,c") == approx([0.7158270687, 9.185534765e-6, 0.2841637457], rel=1e-6)
    assert at_end(model, 4e9, "a") == approx([5.20827661e-7], rel=1e-3)


def test_van_der_pol_at_mu_1000():
    """Likewise."""
    model = "continuous V { state x: real = 2; state v: real; x' = v; v' = 1000 * (1 - x ^ 2) * v - x; }"
    assert at_end(model, 3000, "x") == close([-1.5106069367], 1e-5)


def test_signals_join_models_into_one_system_through_levels_and_translations():
    model = """import signals;
    coupled Box { input in: real; output out: real; component i = Integrator(initial: 1);
      connect in?v -> i.in!2 * v; connect i.out -> out; }
    coupled M(k: real = 0.5) { component box = Box(); component v = Integrator(); component minus = Gain(k: -1);
      connect box.out -> minus.in; connect minus.out -> v.in; connect v.out?w -> box.in!k * w; }"""
    assert at_end(model, 10, "box.out,v.x") == close([math.cos(10), -math.sin(10)])


def test_time_runs_between_ticks():
    model = "resolution 0.1; continuous M { state x: real; state y: real; x' = cos(now); y' = dwell; after 2; }"
    assert at_end(model, 5, "x,y") == close([math.sin(5), 4.5])


def test_a_phase_overrides_a_derivative_and_a_state_with_none_stays():
    model = """continuous M { state x: real; state y: real; x' = 1;
      phase a { after 1 -> b; } phase b { x' = 10; y' = 1; after 1 -> c; } phase c; }"""
    assert at_end(model, 3, "x,y") == close([12, 1])


def test_a_discrete_model_reads_a_signal_at_its_steps_and_after_a_jump():
    model = """continuous Saw { state x: real; output y: real = x; x' = 1; after 2 { x = 10; } }
    discrete D { step 1; input u: real = 0; state last: real; output y: real = u; next { last = u; } }
    coupled M { component d = D(); component saw = Saw(); connect saw.y -> d.u; }"""
    assert sent(simulate(model, "--until", 3), "y") == ([0, 1, 2, 2, 3], close([0, 1, 2, 10, 11]))
    assert at_end(model, 3, "d.last") == [10]


def test_a_mealy_output_waits_for_what_reaches_it_through_a_continuous_model():
    model = """import signals;
    discrete Count { step 1; state k: real; output y: real = k; next { k += 1; } }
    discrete Pass { step 1; input u: real = 0; output z: real = u; }
    coupled M { component last = Pass(); component gain = Gain(k: 3); component first = Pass();
      component count = Count();
      connect count.y -> first.u; connect first.z -> gain.in; connect gain.out -> last.u; }"""
    assert sent(simulate(model, "--until", 2), "z") == ([0, 0, 1, 1, 2, 2], [0, 0, 1, 3, 2, 6])


def test_a_sampled_loop_follows_its_exact_discretization():
    model = (
        LAG
        + """discrete P { step 0.1; input y: real = 0; output u: real = 3 * (1 - y); }
        coupled M { component p = P(); component lag = Lag(); connect lag.y -> p.y; connect p.u -> lag.u; }"""
    )
    x = 0
    for _ in range(10):
        x += (3 * (1 - x) - x) * (1 - math.exp(-0.1))
    assert at_end(model, 1, "lag.x") == close([x])


def test_an_event_in_one_system_leaves_another_bit_for_bit_alone():
    model = (MODELS / "ball.devs").read_text() + "continuous Decay { state x: real = 1; x' = -x * x; }"
    alone = at_end(model + "coupled M { component d = Decay(); }", 10, "d.x")
    assert at_end(model + "coupled M { component d = Decay(); component b = Ball(); }", 10, "d.x") == alone


def test_a_sampler_leaves_the_steps_of_its_system_alone():
    model = "import signals;" + LAG + "coupled M { component c = Constant(); component l = Lag(); connect c.out -> l.u;"
    sampled = model + "component s = Sampler(period: 0.37); connect l.y -> s.in; }"
    assert at_end(sampled, 10, "l.x") == at_end(model + "}", 10, "l.x")


def test_watching_and_sampling_never_change_the_run():
    def bounces(*args):
        rows = run(MODELS / "ball.devs", "--until", 13, *args).rows
        rows = [row for row in rows if row.get("bounce") or row.get("name") == "bounce"]
        return [(row["time"], row.get("bounce") or row["value"]) for row in rows]

    assert bounces() == bounces("--sample", 0.0137) == bounces("--watch", "bounce,h,height")


def test_trouble_that_an_input_averts_never_shows():
    """The solver's tentative steps reach times where the derivative fails."""
    model = """continuous M { input on: bool = true; state x: real;
      fn rate(): real { print("trial"); assert(not on or now <= 1.0000001); return 1; }
      x' = rate(); }"""
    result = simulate(model, "--until", 1000, "--input", "-", "--watch", "x", stdin="time,on\n1,0\n")
    assert result.err == "" and float(result.rows[-1]["x"]) == close(1000)


def test_a_solution_may_end_with_the_run():
    assert at_end("continuous M { state x: real; x' = sqrt(1 - now); }", 1, "x") == close([2 / 3])


def test_the_tolerances_are_used():
    model = "continuous M { state x: real = 1; state v: real; x' = v; v' = -x; }"
    errors = [
        abs(at_end(model, 100, "x", "--max-step", 10, "--rtol", tolerance, "--atol", tolerance)[0] - math.cos(100))
        for tolerance in (1e-3, 1e-12)
    ]
    assert errors[1] < 1e-9 < errors[0] < 0.1


def test_a_diode_from_a_poor_guess():
    model = """continuous M { unknown v: real = 0; unknown i: real = 0;
      equation i = 1e-12 * (exp(v / 0.025) - 1); equation 5 * cos(now) - v = 1000 * i; }"""
    v, i = at_end(model, 7, "v,i")
    assert v == close(0.025 * math.log(i / 1e-12 + 1)) and v + 1000 * i == close(5 * math.cos(7))


@pytest.mark.parametrize("law, root", [("5 / z = 0.1", 50), ("log(z) = 1", math.e), ("z * abs(z) = now", 2)])
def test_a_guess_of_zero_that_leads_nowhere(law, root):
    assert at_end(f"continuous M {{ unknown z: real; equation {law}; }}", 4, "z") == close([root])


def test_an_unknown_passes_zero_amid_the_rounding_of_large_terms():
    mains = """continuous M { state v: real; unknown i: real;
      equation 325 * sin(100 * pi * now) - v = 0.1 * i; v' = i / 1e-3; }"""
    lag = 100 * math.pi * 1e-4
    assert at_end(mains, 1, "v") == close([-325 * lag / (1 + lag**2)])
    gauge = "continuous M { unknown q: real; equation 1e5 + 1e-3 * sin(now) = 1e5 + 1e-3 * q; }"
    assert at_end(gauge, 10, "q") == close([math.sin(10)])


@pytest.mark.parametrize("limit", ["clamp(a, -12, 12)", "min(max(a, -12), 12)"])
def test_an_amplifier_finds_its_way_between_its_limits(limit):
    model = f"""continuous M {{ unknown out: real;
      let a = 1e5 * (2 * cos(now + 1) - out / 10); equation out = {limit}; }}"""
    rows = simulate(model, "--until", 10, "--sample", 0.5, "--watch", "out").rows
    exact = [min(max(20 * math.cos(k / 2 + 1) / 1.0001, -12), 12) for k in range(21)]
    assert [float(row["out"]) for row in rows] == close(exact)


def test_an_ideal_diode_switches_its_equation():
    model = """continuous M { state q: real; unknown s: real = 0; let i = if s > 0 then s else 0;
      equation sin(now) = i + (if s > 0 then 0 else s); q' = i; }"""
    assert at_end(model, 10, "q") == close([4])


def test_an_unknown_may_be_determined_through_other_models():
    model = """import signals;
    continuous Invert { input y: real = 0; unknown u: real = 0; output out: real = u; equation y = 6 + now; }
    coupled M { component invert = Invert(); component gain = Gain(k: 2);
      connect invert.out -> gain.in; connect gain.out -> invert.y; }"""
    assert at_end(model, 2, "invert.u") == close([4])


def test_equations_need_not_hold_before_the_first_inputs_arrive():
    model = "continuous M { input r: real = 0; unknown i: real = 0; equation 6 = r * i; }"
    assert at_end(model, 1, "i", "--input", "-", stdin="time,r\n0,3\n") == close([2])


def test_a_long_stiff_rod_needs_no_dense_jacobian():
    n, until = 4000, 0.01
    angles = [mode * math.pi / (n + 1) for mode in (1, 5)]
    exact = sum(math.sin(a * 100) * math.exp(-((2 * (n + 1) * math.sin(a / 2)) ** 2) * until) for a in angles)
    model = (ROOT / "tests/bench/hybrid_rod.devs").read_text()
    options = ("--set", f"n={n}", "--max-step", until)
    assert at_end(model, until, "cell[99].T", *options, memory=100 << 20) == close([exact])


@pytest.mark.parametrize("flux", ["let f = 1e4 * (hub - x);", "unknown f: real = 0; equation f / 1e4 = hub - x;"])
def test_nor_does_a_stiff_star(flux):
    """The spokes follow a hub that decays at their mean, so each is the slow mode of x' = 1e4 (h - x), h' = -x."""
    model = f"""continuous Spoke {{ input hub: real = 0; state x: real = 1; output y: real = x; {flux} x' = f; }}
    continuous Hub(n: int) {{ input x[n]: real = 0; state h: real = 1; output y: real = h; h' = -sum(x) / n; }}
    coupled Star(n: int = 2500) {{ component hub = Hub(n); component s[i in 0..n] = Spoke();
      for i in 0..n {{ connect hub.y -> s[i].hub; connect s[i].y -> hub.x[i]; }} }}"""
    slow, fast = ((-1e4 + sign * math.sqrt(1e8 - 4e4)) / 2 for sign in (1, -1))
    exact = (-1 - fast) / (slow - fast) * math.exp(slow)
    assert at_end(model, 1, "hub.h", "--max-step", 1, memory=60 << 20) == close([exact])


def test_links_between_continuous_and_other_models():
    model = """continuous A { reads b: B; reads knob: Knob; state x: real = 1; x' = knob.k * b.v; }
    continuous B { reads a: A; reads knob: Knob; state v: real; v' = -knob.k * a.x; }
    atomic Knob { reads a: A; state k: real = 1; state seen: real;
      phase p { after 1 -> q { k = 2; seen = a.x; } } phase q; }
    coupled M { component a = A(); component b = B(); component knob = Knob();
      link a.b -> b; link b.a -> a; link a.knob -> knob; link b.knob -> knob; link knob.a -> a; select; }"""
    assert at_end(model, 2, "a.x,knob.seen") == close([math.cos(3), math.cos(1)])


@pytest.mark.parametrize(
    "target, rate, area",
    [
        ("continuous A { state k: real; after 1 { k += 1; } }", "a.k", 3),
        ("discrete A { step 1; state k: real; next { k += 1; } }", "a.k", 3),
        ("continuous A { phase early { after 1 -> late; } phase late; }", "if a.phase == late then 1 else 0", 2),
    ],
)
def test_a_link_sees_the_transitions_of_its_target_and_needs_no_select(target, rate, area):
    model = f"""{target} continuous B {{ reads a: A; state x: real; x' = {rate}; }}
    coupled M {{ component a = A(); component b = B(); link b.a -> a; }}"""
    assert at_end(model, 3, "b.x") == close([area])


def test_an_atomic_model_may_write_a_continuous_state():
    model = (
        RAMP
        + """atomic Kick { writes r: Ramp; after 1 { r.x *= 2; } }
        coupled M { component r = Ramp(); component k = Kick(); link k.r -> r; select; }"""
    )
    assert at_end(model, 2.5, "r.x") == close([6.5])


@pytest.mark.threads
def test_the_runs_of_an_experiment_solve_side_by_side():
    write("lag.devs", "continuous M(k: real) { state x: real; unknown f: real; equation f = k * (1 - x); x' = f; }")
    plan = write("plan.yaml", "model: lag.devs\nuntil: 1\nsweep: {k: [1, 2, 3, 4]}\nwatch: [x]\n")
    result = run("experiment", plan, "--jobs", 4)
    assert result.out == run("experiment", plan, "--jobs", 1).out
    finals = [float(row["mean"]) for row in result.rows if row["statistic"] == "final"]
    assert finals == close([1 - math.exp(-k) for k in (1, 2, 3, 4)])


def test_an_end_time_is_needed():
    assert "--until" in simulate(RAMP, code=2).err
