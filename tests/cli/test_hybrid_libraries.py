"""The libraries blocks, signals and qss, against their definitions."""

import math

import pytest
from helpers import MODELS, run, simulate
from pytest import approx


def network(library, components, couplings):
    parts = [f"component {part};" for part in components.split(";")] + [f"connect {c};" for c in couplings.split(";")]
    return f"import {library}; coupled M {{ {' '.join(parts)} }}"


def table(model, until, step, watch):
    """The columns of the samples, without the rows at jumps."""
    rows = simulate(model, "--until", until, "--sample", step, "--watch", watch).rows
    return [[float(value) for value in column] for column in zip(*(row.values() for row in rows))][1:]


def fired(model, until, port):
    rows = [row for row in simulate(model, "--until", until, "--watch", port).rows if row[port]]
    return [float(row["time"]) for row in rows], [float(row[port]) for row in rows]


@pytest.mark.parametrize("library", ["blocks", pytest.param("signals", marks=pytest.mark.sundials)])
def test_static_blocks(library):
    model = network(
        library,
        "c = Constant(value: 2); t = Integrator(initial: 1); g = Gain(k: 3); s = Sum(weights: [1, -2]); p = Product();"
        "limit = Saturation(low: 0, high: 50)",
        "c.out -> t.in; t.out -> g.in; g.out -> s.in[0]; c.out -> s.in[1]; s.out -> p.in[0]; t.out -> p.in[1];"
        "p.out -> limit.in",
    )
    assert table(model, 3, 1, "limit.out + 0") == [approx([min(max((3 * t - 4) * t, 0), 50) for t in (1, 3, 5, 7)])]


def test_unit_delays_make_fibonacci():
    model = network(
        "blocks",
        "a = UnitDelay(initial: 1); b = UnitDelay(); s = Sum()",
        "s.out -> a.in; a.out -> b.in; a.out -> s.in[0]; b.out -> s.in[1]",
    )
    assert table(model, 6, 1, "a.x") == [[1, 1, 2, 3, 5, 8, 13]]


@pytest.mark.parametrize("high", [math.inf, 1.5])
def test_the_discrete_pid(high):
    model = network(
        "blocks",
        f"pid = PID(kp: 2, ki: 1, kd: 0.1, target: 1, high: {high}, step: 0.25); plant = Integrator(step: 0.25)",
        "pid.out -> plant.in; plant.out -> pid.measured",
    )
    x, integral, previous, expected = 0, 0, 1, []
    for _ in range(21):
        expected.append(x)
        error = 1 - x
        wanted = 2 * error + integral + 0.1 * (error - previous) / 0.25
        integral += 0.25 * error if wanted <= high else 0
        x, previous = x + 0.25 * min(wanted, high), error
    assert table(model, 5, 0.25, "plant.x") == [approx(expected)]


@pytest.mark.sundials
def test_the_continuous_pid_with_a_double_pole():
    model = network(
        "signals",
        "step = Step(at: 1); pid = PID(kp: 2, ki: 1); plant = Integrator()",
        "step.out -> pid.setpoint; pid.out -> plant.in; plant.out -> pid.measured",
    )
    assert table(model, 6, 1.5, "plant.x")[0][-1] == approx(1 + 4 * math.exp(-5), abs=1e-6)


@pytest.mark.sundials
def test_the_continuous_pid_filters_its_derivative_and_does_not_wind_up():
    ramp = "one = Constant(); t = Integrator(); pid = PID({})", "one.out -> t.in; t.out -> pid.setpoint"
    (out,) = table(network("signals", ramp[0].format("kp: 0, kd: 3, filter: 0.5"), ramp[1]), 2, 1, "pid.out")
    assert out == approx([3 * (1 - math.exp(-2 * t)) for t in range(3)], abs=1e-6)
    (integral,) = table(network("signals", ramp[0].format("kp: 0, ki: 1, high: 1"), ramp[1]), 10, 10, "pid.integral")
    assert integral[-1] == approx(1.1, abs=1e-3)


@pytest.mark.sundials
def test_the_sampler_does_not_drift():
    model = network("signals", "s = Sine(amplitude: 2, frequency: 0.1); k = Sampler(period: 1 / 3)", "s.out -> k.in")
    times, values = fired(model, 30, "k.out")
    assert times == [round(k / 3, 9) for k in range(91)]
    assert values == approx([2 * math.sin(0.2 * math.pi * t) for t in times], abs=1e-9)


@pytest.mark.sundials
def test_the_quantizer():
    model = network("signals", "s = Sine(amplitude: 2.5); q = Quantizer()", "s.out -> q.in")
    one, two = (math.asin(level / 2.5) / (2 * math.pi) for level in (1, 2))
    times = [0, one, two, 0.5 - one, 0.5, 0.5 + one, 0.5 + two]
    assert fired(model, 0.7, "q.out") == (approx(times), [0, 1, 2, 1, 0, -1, -2])


@pytest.mark.sundials
@pytest.mark.parametrize("jump", [0, 3])
def test_the_quantizer_follows_a_jump_in_the_step_that_it_sends(jump):
    saw = f"continuous Saw {{ state x: real; output y: real = x; x' = 1; when x >= 1 {{ x = {jump}; }} }}"
    model = saw + network("signals", "s = Saw(); q = Quantizer(quantum: 0.5)", "s.y -> q.in")
    assert fired(model, 1.7, "q.out") == ([0, 0.5, 1, 1, 1.5], [0, 0.5, 1, jump, jump + 0.5])


@pytest.mark.sundials
def test_a_relay_round_an_integrator_makes_a_triangle_wave():
    components = "r = Relay(on_value: -1, off_value: 2); x = Integrator()"
    model = network("signals", components, "r.out -> x.in; x.out -> r.in")
    assert fired(model, 6, "r.switched") == (approx([0, 0.5, 2.5, 3.5, 5.5]), [0, 1, 0, 1, 0])


@pytest.mark.parametrize("order, quantum", [(1, 0.01), (1, 0.001), (2, 0.01), (2, 1e-5)])
def test_qss_keeps_to_its_error_bound(order, quantum):
    """For a stable x' = a·x + b, the state is never more than a quantum from the solution."""
    model = network(
        "qss",
        f"x = QSS{order}(quantum: {quantum}); f = QSS{order}Sum(weights: [-1], offset: 2)",
        "x.out -> f.in[0]; f.out -> x.in",
    )
    rows = simulate(model, "--until", 10, "--watch", "x.x").rows[:-1]
    assert max(abs(float(row["x.x"]) - 2 * (1 - math.exp(-float(row["time"])))) for row in rows) <= quantum
    assert len(rows) == approx(2 / quantum if order == 1 else 2 / math.sqrt(quantum), rel=0.3)


def test_a_first_order_product_gives_the_logistic_curve():
    model = network(
        "qss",
        "x = QSS1(quantum: 1e-4, initial: 0.1); p = QSS1Product(); f = QSS1Sum(weights: [1, -1])",
        "x.out -> p.in[0]; x.out -> p.in[1]; x.out -> f.in[0]; p.out -> f.in[1]; f.out -> x.in",
    )
    assert table(model, 4, 1, "x.x") == [approx([1 / (1 + 9 * math.exp(-t)) for t in range(5)], abs=1e-3)]


@pytest.mark.sundials
def test_lotka_volterra_by_qss_and_by_cvode():
    ends = ("--until", 5, "--sample", 5)
    exact = run(MODELS / "lotka_volterra.devs", *ends, "--watch", "prey").rows[-1]["prey"]
    rows = run(MODELS / "lotka_volterra_qss.devs", *ends, "--set", "quantum=1e-6", "--watch", "prey.x").rows
    assert float(rows[-1]["prey.x"]) == approx(float(exact), rel=5e-3)
