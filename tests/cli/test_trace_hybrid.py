"""Continuous values, signals and sensors in traces."""

import math

import pytest
from helpers import simulate

pytestmark = pytest.mark.sundials

SAW = """
continuous Saw {
  output level: real = x;
  output high: bool = x > 0.5;
  state x: real;
  state teeth: int;
  x' = 1;
  when x > 0.7 { x = 0; teeth += 1; }
}
continuous Area { input u: real = 0; state a: real; a' = u; }
discrete Count { step 0.5; state k: int; output y: int = k; next { k += 1; } }
coupled Top(gain: real = 3) {
  output scaled: real;
  output high: bool;
  component saw = Saw();
  component area = Area();
  component count = Count();
  connect saw.level?v -> scaled!gain * v;
  connect saw.level -> area.u;
  connect saw.high -> high;
}"""


def numbers(result):
    return [tuple(float(cell or "nan") for cell in row.values()) for row in result.rows]


def test_five_hundred_even_samples():
    rows = numbers(simulate("continuous A { state x: real = 1; x' = -x; }", "--until", 5, "--watch", "x"))
    assert [time for time, _ in rows] == [k / 100 for k in range(501)]
    assert all(x == pytest.approx(math.exp(-time), abs=1e-6) for time, x in rows)


def test_a_jump_has_a_row_on_each_side():
    rows = numbers(simulate(SAW, "--until", 1, "--sample", 0.5, "--watch", "saw.x,saw.teeth,scaled,area.u"))
    expected = [(0, 0, 0), (0.5, 0.5, 0), (0.7, 0.7, 0), (0.7, 0, 1), (1, 0.3, 1)]
    assert rows == [pytest.approx((time, x, teeth, 3 * x, x), abs=1e-6) for time, x, teeth in expected]


def test_a_bend_is_no_jump():
    rows = numbers(simulate(SAW, "--until", 1, "--sample", 0.5, "--watch", "area.a"))
    assert rows == [pytest.approx(row, abs=1e-6) for row in [(0, 0), (0.5, 0.125), (1, 0.29)]]


def test_sensors_and_discrete_outputs_send_and_hold():
    sent = simulate(SAW, "--until", 1.1, "--watch", "high").rows
    assert [(round(float(row["time"]), 6), row["high"]) for row in sent] == [
        (0, "0"),
        (0.5, "1"),
        (0.7, "0"),
        (1.1, ""),
    ]
    held = simulate(SAW, "--until", 1.2, "--watch", "count.y", "--sample", 0.3).rows
    assert [row["count.y"] for row in held] == ["0", "0", "1", "1", "2"]


def test_summary_integrates():
    got = simulate(SAW, "--until", 7, "--watch", "saw.x,high", "--format", "summary").summary
    assert (got["saw.x", "mean"], got["saw.x", "max"]) == pytest.approx((0.35, 0.7), abs=1e-6)
    assert got["high", "mean"] == pytest.approx(2 / 7, abs=1e-6)


def test_the_log_has_samples_and_transitions():
    rows = [
        row for row in simulate(SAW, "--until", 1, "--sample", 0.4).rows if (row["model"], row["name"]) == ("saw", "x")
    ]
    assert [float(row["time"]) for row in rows if row["event"] == "sample"] == [0, 0.4, 0.8, 1]
    assert (0.7, "when", 0) in [(round(float(row["time"]), 6), row["event"], float(row["value"])) for row in rows]


def test_sampling_never_changes_the_run():
    def events(*args):
        return [row for row in simulate(SAW, "--until", 5, *args).rows if row["event"] != "sample"]

    assert events() == events("--sample", 0.013) == events("--sample", 5)


def test_stop_when_does_not_depend_on_the_samples():
    model = "continuous A { state x: real; x' = 1; }"
    ends = {
        simulate(model, "--until", 10, "--stop-when", "x > 2.3456", "--watch", "x", "--sample", step).rows[-1]["time"]
        for step in (1, 0.0003)
    }
    assert ends == {"2.346"}
