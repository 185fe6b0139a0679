"""What a plain use of SUNDIALS gets wrong, a test for each."""

import math

import pytest
from helpers import simulate
from pytest import approx

pytestmark = pytest.mark.sundials

LAG = "continuous Lag { input u: real = 0; state x: real; x' = u - x; }"


def times(members, until, *args):
    """When a model with a ramp x and these members sends."""
    model = f"continuous M {{ output a; state x: real; x' = 1; {members} }}"
    rows = simulate(model, "--until", until, "--watch", "a", *args).rows
    return [float(row["time"]) for row in rows if row["a"]]


def test_a_root_function_that_is_zero_at_the_start_and_after_each_new_start():
    assert times("when x > 0 emit a!; after 1 { x = 0; }", 2.5) == [0, 1, 2]


def test_a_root_function_that_reaches_zero_and_stays():
    assert times("when max(1 - x, 0) <= 0 emit a!; after 0.75 { x += 0; }", 3) == [1]


def test_two_crossings_in_what_would_be_one_step():
    assert times("when (x - 50) ^ 2 < 0.0036 emit a!;", 100) == approx([49.94])
    assert times("when (x - 50) ^ 2 < 1e-6 emit a!;", 100, "--max-step", 0.0019) == approx([49.999])


def test_a_target_within_an_ulp_of_the_start():
    inputs = "time,u\n1000000000,1\n1000000000.000000001,2\n"
    rows = simulate(LAG, "--until", 1000000001, "--watch", "x", "--input", "-", stdin=inputs).rows
    assert float(rows[-1]["x"]) == approx(2 * (1 - math.exp(-1)), abs=1e-6)


def test_dense_output_covers_only_the_last_step():
    """Each tick takes many steps, so the solver has left an instant behind by the time that it is sampled."""
    model = "resolution 0.1; continuous M { state x: real = 1; state v: real; x' = 50 * v; v' = -50 * x; }"
    rows = simulate(model, "--until", 2, "--sample", 0.1, "--watch", "x").rows
    assert [float(row["x"]) for row in rows] == approx([math.cos(5 * k) for k in range(21)], abs=1e-6)


def test_a_new_start_forgets_the_length_of_the_last_step():
    """Each flight is a hundredth of the one before, and far shorter than the steps that it ended with."""
    members = """state h: real = 5; state v: real;
      phase flying { h' = v; v' = -10; when h < 0 emit a! { h = 0; v = -0.01 * v; if v < 1e-4 { goto resting; } } }
      phase resting;"""
    assert times(members, 1000) == approx([1, 1.02, 1.0202], abs=1e-8)
