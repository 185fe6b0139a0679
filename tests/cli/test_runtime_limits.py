"""The limits on building and running a model. Each is refused clearly, under caps on memory, stack and time."""

import resource

import pytest

import helpers

MIB = 2**20
NEST = """
    atomic Leaf { input in: int; output out: int; state n: int; after 1 emit out!n; on in?v { n = v; } }
    coupled Nest(depth: int) {
      input in: int;
      output out: int;
      if depth == 1 { component c = Leaf(); } else { component c = Nest(depth - 1); }
      component other = Leaf();
      connect in -> c.in;
      connect c.out?v -> out!v + 1;
      select;
    }"""
DOWN = "fn down(n: int): int { if n == 1 { return 1; } return 1 + down(n - 1); }"


@pytest.fixture(autouse=True)
def small_stack():
    """Far too small for anything that recurses once for each level of a model or of its calls."""
    before = resource.getrlimit(resource.RLIMIT_STACK)
    resource.setrlimit(resource.RLIMIT_STACK, (MIB // 2, before[1]))
    yield
    resource.setrlimit(resource.RLIMIT_STACK, before)


def simulate(source, *arguments, code=0, memory=512 * MIB, **options):
    return helpers.simulate(source, *arguments, code=code, memory=memory, timeout=60, **options)


def refusal(source, code, *arguments, **options):
    message = simulate(source, "--format", "none", *arguments, code=code, **options).err
    assert len(message) < 5000
    return message.replace(",", "")


def test_models_nested_to_the_limit():
    arguments = ["--set", "depth=9999", "--until", 1, "--input", "-", "--watch", "out"]
    assert simulate(NEST, *arguments, stdin="time,in\n0.5,1\n").rows[-1] == {"time": "1", "out": "10000"}


@pytest.mark.parametrize("depth", [10_001, 10**18])
def test_models_nested_too_deep(depth):
    assert "nested more than 10000 deep" in refusal(NEST, 1, "--set", f"depth={depth}")


def test_a_model_that_holds_two_of_itself():
    source = "coupled Tree(n: int = 0) { if n >= 0 { component half[k in 0..2] = Tree(n + 1); } }"
    assert "nested more than 10000 deep" in refusal(source, 1)


def test_calls_nested_to_the_limit():
    assert simulate(DOWN + "atomic A { init { print(down(10000)); } }", "--format", "none").err == "10000\n"


@pytest.mark.parametrize(
    "use, code",
    [
        ("atomic A { init { print(down(10001)); } }", 3),
        ("atomic A { state n: int; after 1 { n = down(0); } }", 3),
        ("const N = down(0); atomic A { after N; }", 1),
        ("atomic A {} coupled C { component a[k in 0..down(0)] = A(); }", 1),
    ],
)
def test_calls_nested_too_deep(use, code):
    assert "nested more than 10000 deep" in refusal(DOWN + use, code)


@pytest.mark.parametrize(
    "ranges", ["[i in 0..50000001]", "[i in 0..9223372036854775807]", "[i in 0..10000][j in 0..10000]"]
)
def test_too_many_components(ranges):
    assert "50 million components" in refusal(f"atomic A {{}} coupled C {{ component a{ranges} = A(); }}", 1)


@pytest.mark.release_only
def test_too_many_components_by_doubling():
    source = "atomic A {} coupled Tree(n: int = 40) { if n == 0 { component a = A(); } else { component half[k in 0..2] = Tree(n - 1); } }"
    message = simulate(source, "--format", "none", code=None, memory=256 * MIB).err
    assert "50 million components" in message or "out of memory" in message


RELAY = "atomic A { input in; output out; output { out!; } }"


@pytest.mark.parametrize(
    "source",
    [
        "coupled C { component a = A(); component b = A(); for k in 0..500000001 { connect a.out -> b.in; } }",
        # 30,000 by 30,000, from only 60,000 as written.
        """coupled Many { input in; output out; component a[k in 0..30000] = A(); for k in 0..30000 { connect in -> a[k].in; connect a[k].out -> out; } }
           coupled C { component a = Many(); component b = Many(); connect a.out -> b.in; }""",
        # The paths double at each level.
        """coupled Twice(n: int) {
             input in[2];
             if n == 0 { component a = A(); for i in 0..2 { connect in[i] -> a.in; } }
             else { component t = Twice(n - 1); for i in 0..2 { for j in 0..2 { connect in[i] -> t.in[j]; } } }
           }
           coupled C { component a = A(); component t = Twice(100); connect a.out -> t.in[0]; }""",
    ],
    ids=["written", "all to all", "doubling"],
)
def test_too_many_couplings(source):
    assert "500 million couplings" in refusal(RELAY + source, 1)


@pytest.mark.parametrize("size", [-1, 2**31, 2**63 - 1])
def test_port_array_of_an_impossible_size(size):
    assert "`out`" in refusal("atomic A(n: int) { output out[n]; }", 1, "--set", f"n={size}")


@pytest.mark.release_only
@pytest.mark.parametrize(
    "source, code",
    [
        ("atomic A { after 1 { while true {} } }", 3),
        ("fn spin(): int { while true {} return 0; } atomic A {} coupled C { component a[k in 0..spin()] = A(); }", 1),
    ],
    ids=["transition", "build"],
)
def test_endless_loop(source, code):
    assert "1000000000 loop turns" in refusal(source, code)


@pytest.mark.release_only
@pytest.mark.sundials
def test_endless_loop_that_the_solver_runs_into():
    source = """
        fn rate(x: real): real { while x > 0.5 {} return 1; }
        continuous A { state x: real; x' = rate(x); }"""
    assert "1000000000 loop turns" in refusal(source, 3, "--until", 1)


@pytest.mark.release_only
@pytest.mark.parametrize(
    "statement",
    [
        "q = fill(1000000000000, 0);",
        "q = fill(9223372036854775807, 0);",
        "while true { push(q, 0); }",
        "while true { s += s; }",
    ],
)
def test_a_run_that_outgrows_memory_keeps_its_trace(statement):
    source = f'atomic A {{ state q: [int]; state s: string = "s"; after 1 {{ if now == 2 {{ {statement} }} }} }}'
    result = simulate(source, code=3, memory=128 * MIB)
    assert "out of memory" in result.err and "at time 2" in result.err
    assert result.out.endswith("\n1,.,internal,,\n")


@pytest.mark.release_only
def test_a_model_that_outgrows_memory():
    source = "atomic A { state n: int; } coupled C { component a[k in 0..40000000] = A(); }"
    result = simulate(source, code=None, memory=128 * MIB)
    assert result.code in (1, 3) and "memory" in result.err


def test_a_value_nested_very_deep():
    source = """
        record Tree { kids: [Tree]; }
        atomic A {
          state tree: Tree;
          after 1 { for k in 0..200000 { tree = Tree([tree]); } let copy = tree; tree = Tree(); print(len(copy.kids)); stop(); }
        }"""
    assert simulate(source, "--format", "none").err == "1\n"


def test_a_network_too_large_for_the_cache():
    """Its queue reads ahead along the routes: here direct ones, ones through a Z, and at the end none at all."""
    source = """
        atomic Heart(wait: real) { output beat: int; state n: int; after if n < 3 then wait else inf emit beat!n { n += 1; } }
        atomic Ear { input in: int; state sum: int; on in?n { sum += n; } }
        coupled Many(n: int = 30000) {
          component ear[i in 0..n] = Ear();
          component heart[i in 0..n] = Heart(wait: 1 + i * 7919 % n / n);
          for i in 0..div(n, 3) { connect heart[i].beat -> ear[i].in; }
          for i in div(n, 3)..div(2 * n, 3) { connect heart[i].beat?k if k > 0 -> ear[i].in; }
        }"""
    counts = simulate(source, "--format", "none", "--counts").counts
    assert (counts["internal"], counts["messages"]) == (90_000, 3 * 10_000 + 2 * 10_000)
