"""The code that the compiler emits, where speed depends on its shape. What it computes is tested elsewhere."""

import pytest

from helpers import run, simulate, write


def compiled(source):
    """Each proc's opcodes, by its name."""
    procs = run("dump", write("model.devs", source), "--bytecode").out.strip().split("\n\n")
    return {proc.split(":")[0]: [line.split()[1] for line in proc.split("\n")[1:]] for proc in procs}


def transition(statements, declarations=""):
    """What a transition takes before it ends in its time advance."""
    source = f"{declarations} atomic A {{ state n: int; state x: real; state q: [int]; after 1 {{ {statements} }} }}"
    *body, schedule, end = compiled(source)["A.internal"]
    assert (schedule, end) == ("SCHEDULE_K", "END")
    return body


@pytest.mark.parametrize(
    "statements, opcodes",
    [
        ("n += 1;", ["ADD_IK"]),
        ("n = 2 * 3 + 4;", ["CONST"]),
        ("x = x * 0.5 + 1;", ["MUL_RK", "ADD_RK"]),
        ("x = n / 3;", ["DIV_WK"]),
        ("x = x ^ 2;", ["MUL_R"]),
        ("n = n % 7;", ["MOD_IK"]),
        ("n = n % 8;", ["MASK"]),
        ("n = div(n, 8);", ["SHIFT"]),
        ("let same = 3; n = n + same;", ["ADD_IK"]),
        ("if n < 3 { n = 0; }", ["IF_GE_IK", "CONST"]),
        ("if false { n = 0; }", []),
        ("push(q, n);", ["PUSH"]),
        ("n = q[0];", ["INDEX_K"]),
    ],
)
def test_statement(statements, opcodes):
    assert transition(statements) == opcodes


def test_a_small_fn_is_inlined_and_borrows_its_list():
    assert transition("n = size(q);", "fn size(of: [int]): int { return len(of); }") == ["LEN"]


def test_a_recursive_fn_is_called():
    assert transition("n = f(n);", "fn f(k: int): int { return if k < 1 then 0 else f(k - 1); }") == ["MOVE", "CALL"]


def test_clocks_are_kept_only_where_they_are_read():
    model = "atomic A {{ input in; state x: real; on in {{ x = {}; }} }}"
    assert "STAMP" in compiled(model.format("elapsed"))["A.external"]
    assert "STAMP" not in compiled(model.format("now"))["A.external"]


def test_code_is_compiled_once_and_only_for_what_the_root_uses():
    procs = compiled("import queueing; coupled Two { component a = Sink(); component b = Sink(); }")
    assert {name.split(".")[0] for name in procs if "." in name} == {"Sink", "Two"}


LONG = """
    atomic Long {{
      input in: int;
      state n: int;
      state e: real = -1;
      after 1 {{ {0} }}
      on in?k {{ e = elapsed; n = n * 10 + div(k, k); }}
    }}"""


def test_a_long_confluent_transition_shares_the_other_two():
    source = LONG.format("n += 1;" * 150)
    assert compiled(source)["Long.confluent"] == ["RUN", "RUN", "END"]
    assert simulate(source, "--until", 1, "--input", "-", "--watch", "n,e", stdin="time,in\n1,5\n").out.endswith(
        "1,1501,0\n"
    )
    failed = simulate(source, "--until", 1, "--input", "-", stdin="time,in\n1,0\n", code=3)
    assert failed.err.startswith("model.devs:7:")
