"""Discrete-time models, against their difference equations."""

import random
from fractions import Fraction

import pytest
from helpers import MODELS, run, simulate

COUNTER = "discrete Counter(c: real) { step c; state k: int; output y: int = k; next { k += 1; } }\n"
DOUBLE = "discrete Double(c: real = 1) { step c; input u: real = 0; output y: real = 2 * u; }\n"


def sent(result, model, port):
    return [(row["time"], row["value"]) for row in result.rows if list(row.values())[1:4] == [model, "output", port]]


def column(result, name):
    return [float(row[name]) for row in result.rows]


def test_the_log_of_a_moore_model():
    model = """discrete Lag { step 0.1; input u: real = 1; state x: real = 4; output y: real = x;
      next { x = x / 2 + u; } }"""
    assert simulate(model, "--until", 0.2).out.splitlines()[1:] == [
        "0,.,init,x,4",
        "0,.,output,y,4",
        "0.1,.,step,x,3",
        "0.1,.,output,y,3",
        "0.2,.,step,x,2.5",
        "0.2,.,output,y,2.5",
    ]


def test_steps_of_a_60th_and_a_200th_meet_every_twentieth():
    model = COUNTER + "coupled M { component a = Counter(1 / 60); component b = Counter(1 / 200); }"
    result = simulate(model, "--until", 30)
    met = {time for time, _ in sent(result, "a", "y")} & {time for time, _ in sent(result, "b", "y")}
    assert sorted(map(Fraction, met)) == [Fraction(k, 20) for k in range(601)]


def test_late_steps_do_not_drift():
    result = simulate(COUNTER, "--set", "c=100000.1", "--until", 1e9, "--warmup", 9.999e8)
    assert sent(result, ".", "y") == [("999900999.9", "9999")]


def test_next_reads_the_input_as_its_instant_settled():
    model = "discrete D { step 1; input u: real = 0; state x: real; next { x = u; } }"
    inputs = "time,u\n0,1\n0,2\n0.5,3\n1.5,4\n2,5\n2.5,6\n"
    result = simulate(model, "--until", 4, "--input", "-", "--watch", "x", "--sample", 1, stdin=inputs)
    assert column(result, "x") == [0, 2, 3, 5, 6]


def test_a_mealy_output_sends_again_only_in_its_instant_and_only_if_changed():
    inputs = "time,u\n1,5\n1.5,7\n3,7\n"
    result = simulate(DOUBLE, "--until", 3, "--input", "-", stdin=inputs)
    assert sent(result, ".", "y") == [("0", "0"), ("1", "0"), ("1", "10"), ("2", "14"), ("3", "14")]


def test_outputs_come_moore_first_then_by_dependency_then_other_events():
    model = (
        COUNTER
        + DOUBLE
        + """atomic Bell { output ring; after 1 emit ring!; }
        coupled M {
          component bell = Bell(); component c = Double(); component b = Double(); component a = Counter(1);
          connect a.y -> b.u; connect b.y -> c.u;
        }"""
    )
    rows = [row for row in simulate(model, "--until", 1).rows if row["time"] == "1" and row["event"] == "output"]
    assert [(row["model"], row["value"]) for row in rows] == [("a", "1"), ("b", "2"), ("c", "4"), ("bell", "1")]


def test_a_loop_through_an_input_that_the_output_ignores_is_no_algebraic_loop():
    model = (
        DOUBLE
        + """discrete Two { step 1; input a: real = 1; input b: real = 0; output p: real = a; output q: real = b; }
        coupled M { component t = Two(); component d = Double(); connect t.p -> d.u; connect d.y -> t.b; }"""
    )
    assert sent(simulate(model, "--until", 0), "t", "q") == [("0", "2")]


def test_an_output_that_draws_is_not_sent_again_for_another_input():
    model = "discrete N { step 1; input a: real = 0; input b: real = 0; output y: real = a + normal(0, 1); }"
    assert len(sent(simulate(model, "--until", 1, "--input", "-", stdin="time,b\n1,5\n"), ".", "y")) == 2


@pytest.mark.parametrize("seed", range(8))
def test_random_networks_of_many_rates_follow_the_definition(seed):
    """Block i has x' = x / 2 + u, and y = x + g·u. A Mealy block reads an earlier one, and a Moore block any."""
    draw = random.Random(seed)
    n, until = 7, 24
    steps = [draw.choice([1, 2, 3, 4]) for _ in range(n)]
    mealy = [i > 0 and draw.random() < 0.6 for i in range(n)]
    source = [draw.randrange(i) if mealy[i] else draw.choice([k for k in range(n) if k != i]) for i in range(n)]
    body = "(c: real, x0: real) { step c; input u: real = 0; state x: real = x0; next { x = x / 2 + u; }"
    model = f"discrete Moore{body} output y: real = x; }} discrete Mealy{body} output y: real = x - u; }} coupled M {{"
    for i in draw.sample(range(n), n):
        model += f"component b{i} = {'Mealy' if mealy[i] else 'Moore'}({steps[i]}, {i});"
        model += f"connect b{source[i]}.y -> b{i}.u;"
    result = simulate(model + "}", "--until", until, "--sample", 1, "--watch", ",".join(f"b{i}.x" for i in range(n)))

    x, y, latched = list(map(float, range(n))), [0.0] * n, [0.0] * n
    for t, row in zip(range(until + 1), result.rows, strict=True):
        due = [i for i in range(n) if t % steps[i] == 0]
        for i in due:
            x[i] = x[i] / 2 + latched[i] if t else x[i]
        for i in sorted(due, key=lambda i: mealy[i]):
            y[i] = x[i] - y[source[i]] if mealy[i] else x[i]
        for i in due:
            latched[i] = y[source[i]]
        assert [float(row[f"b{i}.x"]) for i in range(n)] == x


def test_life_agrees_with_a_plain_one():
    n = 7
    result = run(MODELS / "life.devs", "--set", f"n={n}", "--until", 30, "--sample", 1, "--watch", "cell[*][*].alive")
    alive = {(0, 1), (1, 2), (2, 0), (2, 1), (2, 2)}
    cells = [(r, c) for r in range(n) for c in range(n)]
    square = [(i, j) for i in (-1, 0, 1) for j in (-1, 0, 1)]
    assert len(result.rows) == 31
    for row in result.rows:
        assert {(r, c) for r, c in cells if row[f"cell[{r}][{c}].alive"] == "1"} == alive
        around = {(r, c): sum(((r + i) % n, (c + j) % n) in alive for i, j in square) for r, c in cells}
        alive = {cell for cell in cells if around[cell] == 3 or (around[cell] == 4 and cell in alive)}


@pytest.mark.parametrize("n", [1, 3])
def test_links_show_the_state_from_before_the_step_even_ones_own(n):
    model = """discrete Cell(id: int) {
      step 1; reads left: Cell; state seen: [int] = [id]; state count: int;
      next { push(seen, 0); count = len(left.seen); }
    }
    coupled Ring(n: int) { component c[i in 0..n] = Cell(i); for i in 0..n { link c[i].left -> c[(i - 1) % n]; } }"""
    result = simulate(model, "--set", f"n={n}", "--until", 3, "--watch", f"c[{n - 1}].count as count")
    assert column(result, "count") == [0, 1, 2, 3]


def test_an_end_time_is_needed():
    assert "--until" in simulate(DOUBLE, code=2).err
