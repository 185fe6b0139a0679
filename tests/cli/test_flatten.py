"""A flattened model has the trajectory of the original."""

import re
from collections import Counter

import pytest

from helpers import MODELS, SANITIZED, run, write
from reference.hierarchies import Hierarchy

BATCH = 50
ECHO = "atomic Echo(T: type) { input in: T; state seen: [T]; state last: T; on in?v { push(seen, v); last = v; } }\n"
COUNT = "atomic Count { output out: int; output tick; state n: int; after 1 emit out!n, tick! { n += 1; } }\n"


def trajectory(result):
    """The event log, with each component's path replaced by its rank in order of appearance."""
    ranks = {".": "."}
    return [(row["time"], ranks.setdefault(row["model"], len(ranks)), *list(row.values())[2:]) for row in result.rows]


def flatten(path, *options):
    """Saves it far from its imports, and returns its text."""
    result = run("flatten", path, *options)
    return write("far/away/flat.devs", result.out).read_text()


def same(source, *options, until=6):
    model = write("m.devs", source)
    text = flatten(model, *options)
    original = trajectory(run(model, "--until", until, *options))
    assert trajectory(run("far/away/flat.devs", "--until", until)) == original
    assert any(row[2] not in ("init", "output") for row in original)
    return text


def levels(text):
    return len(re.findall(r"^coupled ", text, re.MULTILINE))


@pytest.mark.parametrize("first", range(0, 100 if SANITIZED else 200, BATCH))
def test_random_hierarchies(first):
    kept = Counter()
    for seed in range(first, first + BATCH):
        hierarchy = Hierarchy(seed)
        if not hasattr(hierarchy.root, "children"):
            continue
        model = write("m.devs", hierarchy.source)
        mode = ["--mode", hierarchy.mode] * bool(hierarchy.mode)
        text = flatten(model, *mode)
        options = hierarchy.arguments[: len(hierarchy.arguments) - len(mode)]
        original = run(model, *hierarchy.arguments, stdin=hierarchy.input)
        assert trajectory(run("far/away/flat.devs", *options, stdin=hierarchy.input)) == trajectory(original), seed
        assert levels(text) == 1 or (hierarchy.style == "mixed" and not hierarchy.mode), seed
        kept[levels(text) > 1] += 1
    assert kept[True] and kept[False]


@pytest.mark.parametrize("name", ["shop", "traffic", "collision", "mm1", "jackson", "bank"])
def test_examples_with_plain_components_keep_their_draws(name):
    source = (MODELS / f"{name}.devs").read_text()
    if re.search(r"component \w+\[", source):
        assert levels(flatten(MODELS / f"{name}.devs")) == 1 and run("check", "far/away/flat.devs").err == ""
    else:
        assert levels(same(source, until=70)) == 1


def test_flattening_twice_changes_nothing():
    once = flatten(MODELS / "shop.devs")
    assert flatten(write("once.devs", once)) == once


def test_every_kind_of_value():
    source = r"""
    resolution 1e-3;
    enum Mood { CALM, WILD }
    record Pair { a: int; moods: [Mood]; }
    atomic A(i: int, r: real, s: string, m: Mood, p: Pair, l: [[real]], b: bool = true) {
      state all: string;
      after 0.0014 { all = str(i) + str(r) + s + str(m) + str(p) + str(l) + str(b); }
    }
    coupled C(x: real = 1) {
      component a = A(-9223372036854775807 - 1, inf - inf, "a\"\\\n θ", WILD, Pair(1, [CALM]), [[], [-0.0, 1e300, -inf]]);
      component b[i in -1..1] = A(i, x, "", CALM, Pair(), fill(30, [1 / 3]), false);
    }"""
    same(source, "--set", "x=0.1", "--set", "b[0].m=WILD", until=0.003)


@pytest.mark.parametrize(
    "z",
    [
        "?v if v % 2 == 0 -> e.in!v - (k - 1) - -k",
        "?v if not (v == 1 or v == k) -> e.in!(v + k) * 2 ^ -k ^ 2 + (-2) ^ v",
        "?2 -> e.in",
        "?v -> e.in!if v > 1 then (if v > 2 then 1 else 2) else v / 4",
        "?v -> e.in!real(v) * 4611686018427387904 * r",
        "?v if contains(list, v) and len(none) == 0 -> e.in!list[v % 2] + twice(y: v) + Pair(b: v).a + Pair().a + LIMIT",
        '?v if mood == WILD and str(v) + "x" != "1x" -> e.in!min(v, k, 2) + sum([v, r]) + pi + i',
        "?v -> e.in!" + " + ".join(["v", "k * r"] * 3000),
        "?v if " + " or ".join(f"v == {3 * k}" for k in range(3000)) + " -> e.in",
    ],
    ids=lambda z: z[:40],
)
def test_what_a_z_may_hold(z):
    same(
        f"""{ECHO}{COUNT}
        enum Mood {{ CALM, WILD }}
        record Pair {{ a: int = LIMIT + 1; b: real; }}
        const LIMIT = 7;
        fn twice(x: int = LIMIT, y: int = 0): int {{ return 2 * x + y; }}
        coupled C(k: int = -3, list: [int] = [1, 2], none: [int] = [], mood: Mood = WILD) {{
          const r = 2.0;
          component c = Count();
          component e = Echo(T: real);
          for i in 4..6 {{ connect c.out{z}; }}
        }}"""
    )


def test_translations_compose_through_bare_ports_and_many_levels():
    text = same(
        f"""{ECHO}{COUNT}
        coupled Deep(n: int) {{
          input in: int; input tick;
          if n == 0 {{
            component e = Echo(T: real);
            connect in -> e.in;
            connect tick -> e.in!0.5;
          }} else {{
            component d = Deep(n: n - 1);
            connect in?v if (v + v) % 7 != n -> d.in!div(v + v + 2, 2);
            connect tick -> d.tick;
            if n == 3 {{ connect in?v if v % 2 == 0 -> d.tick; connect tick -> d.in!n; }}
          }}
        }}
        coupled C {{ component c = Count(); component d = Deep(n: 1200); connect c.out -> d.in; connect c.tick -> d.tick; }}"""
    )
    assert levels(text) == 1


def test_a_generic_coupled_model():
    same(
        f"""{ECHO}{COUNT}
        record Box {{ n: int; T: string; }}
        record Bag {{ T: string; n: int; }}
        coupled Packer(T: type) {{
          input in: int;
          component e = Echo(T: T);
          component all = Echo(T: [T]);
          connect in?v -> e.in!T(n: (v), // a comment
            T: "T \\" T");
          connect in?v if T(n: v).T == "" -> all.in![T(), T(n: v)];
        }}
        coupled C {{
          component c = Count(); component a = Packer(T: Box); component b = Packer(T: Bag);
          connect c.out -> a.in; connect c.out -> b.in;
        }}"""
    )


def test_select_functions_with_loops_arrays_and_parameters():
    same(
        f"""{COUNT}
        coupled Grid(n: int, order: [int]) {{
          component c[i in 1..n][j in 0..i] = Count();
          component row[i in 0..2] = Count();
          if n > 9 {{ component absent = Count(); }}
          select {{
            let ready: [int] = [];
            for i in order {{ if imminent(c[i]) {{ push(ready, i); }} else if imminent(absent) {{ return; }} }}
            if len(ready) == 1 and imminent(row) {{ if imminent(row[1]) {{ return row[1]; }} return; }}
            let j = n;
            while len(ready) > 0 {{
              j -= 1;
              if j >= ready[0] {{ continue; }}
              if imminent(c[ready[0]][j]) {{ return c[ready[0]][j]; }}
            }}
          }}
        }}
        coupled Empty {{ }}
        coupled C {{
          component none = Empty();
          component a = Grid(n: 4, order: [2, 3, 1]);
          component b = Grid(n: 3, order: [2, 1]);
          component c = Count();
          select {{ if imminent(a) and imminent(c) and not imminent(none) {{ return c; }} if imminent(b) {{ return b; }} }}
        }}""",
        until=1,
    )


def test_a_wrong_choice_still_fails():
    source = f"""{COUNT} atomic Still {{ }} coupled Idle {{ component a = Still(); }}
    coupled C {{ component a = Count(); component b = Count(); component idle = Idle(); select {{ return idle; }} }}"""
    flatten(write("m.devs", source))
    assert "not imminent" in run("far/away/flat.devs", "--until", 1, code=3).err


def test_only_the_levels_that_matter_are_kept():
    parts = f"""{COUNT}
    coupled Classic {{ component a = Count(); component b = Count(); select b; }}
    coupled Lone {{ component a = Count(); select; }}
    coupled Wrapper {{ component a = Classic(); }}"""
    assert levels(same(parts)) == 1
    assert levels(same(parts + "coupled C { component a = Lone(); component b = Lone(); }")) == 1
    assert levels(same(parts + "coupled C { component a = Wrapper(); component b = Lone(); select b; }")) == 1
    assert levels(same(parts + "coupled C { component a[i in 0..3] = Wrapper(); }")) == 2


def test_a_model_that_holds_itself_in_both_modes():
    source = f"""{COUNT} coupled C(n: int = 3) {{
      component a = Count(); component b = Count(); if n > 0 {{ component c = C(n - 1); }} if n % 2 == 0 {{ select b; }} }}"""
    assert levels(same(source)) == 4


def test_paths_that_would_give_one_name():
    source = f"""{COUNT} coupled In {{ component b = Count(); }}
    coupled C {{ component a = In(); component a_b = Count(); component x[i in 0..1] = Count(); component x_0 = Count(); }}"""
    same(source)


def test_imports_whose_names_clash():
    write("parts/common.devs", "const RATE = 2; enum Side { LEFT, ON } fn min(a: int, b: int): int { return 9; }")
    write(
        "parts/one.devs",
        """import "common.devs";
        fn help(): int { return RATE + min(1, 2); }
        atomic Worker { output out: int; state RATE_: int; state side: Side; after 1 emit out!help() { let s = ON; side = s; } }
        coupled One { output out: int; component w = Worker(); connect w.out?v -> out!v + help(); }""",
    )
    write(
        "parts/two.devs",
        """enum Lamp { OFF, ON }
        const help = 5;
        atomic Worker { input in: int; state help_: int; state lamp: Lamp; on in?RATE { help_ = min(RATE, help); let s = ON; lamp = s; } }
        coupled Two { input in: int; component w = Worker(); connect in?v -> w.in!min(v, 99) + help; }""",
    )
    text = same(
        """import "parts/one.devs"; import "parts/two.devs";
        atomic Unused { }
        atomic Worker { state value: int; after 2 { value += 1; } }
        coupled C { component a = One(); component b = Two(); component c = Worker(); connect a.out -> b.in; }"""
    )
    assert "import" not in text and "Unused" not in text


def test_a_library_is_imported_unless_its_names_are_hidden():
    source = """import queueing; {}
    coupled C {{ component a = Source(gap: Exponential(1)); component b = Sink(); connect a.out -> b.in; }}"""
    assert "import queueing;" in same(source.format(""))
    assert "import" not in same(source.format("atomic Sink { input in: Job; state n: int; on in { n += 1; } }"))


def test_links_and_discrete_models():
    source = """
    discrete Cell(on: bool) { step 1; reads others: [Cell]; state alive: bool = on; output y: bool = alive;
      next { alive = others[0].alive and not others[1].alive; } }
    atomic Pusher(n: int) { writes other: Pusher; state x: int; after 1 { other.x += n + x; } }
    coupled Ring { component c[i in 0..3] = Cell(on: i == 0);
      for i in 0..3 { link c[i].others -> c[(i + 2) % 3]; link c[i].others -> c[(i + 1) % 3]; } }
    coupled Pair { component a = Pusher(1); component b = Pusher(2); link a.other -> b; link b.other -> a; select b; }
    coupled Self { component a = Pusher(1); link a.other -> a; select; }
    coupled C { component r = Ring(); component p = Pair(); component s = Self(); }"""
    same(source)


@pytest.mark.sundials
def test_continuous_signals():
    source = """
    continuous Lag { input u: real = 1; state x: real; output y: real = x; output high: bool = x > 0.5; x' = u - x; }
    coupled Box { input u: real; output y: real; component l = Lag(); connect u -> l.u; connect l.y -> y; }
    coupled C { component a = Box(); component b = Box(); connect a.y -> b.u; }"""
    same(source)


@pytest.mark.parametrize("mode", ["classic", "parallel"])
def test_an_atomic_root(mode):
    source = "atomic A { input in[2]: int; output out[2]: int; state n: int; after 1 emit out[1]!n; on in[_]?k { n += k; } }"
    flatten(write("m.devs", source), "--mode", mode)
    options = ["--until", 2, "--input", write("in.csv", "time,port,value\n1,in[1],5\n"), "--watch", "out[1]"]
    assert run("far/away/flat.devs", *options).out == run("m.devs", "--mode", mode, *options).out
