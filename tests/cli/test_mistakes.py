"""Each slip of a beginner, made in one sound model, is reported on its line with words that lead to the fix."""

import pytest
from helpers import run, write

SOUND = """\
record Job { id: int; }
enum Mode { FAST, SLOW }
atomic Gen(period: real = 2) {
  output out: Job;
  state made: int;
  after period emit out!Job(id: made) { made += 1; }
}
atomic Proc {
  input in: Job;
  output out: Job;
  state job: Job;
  state q: [Job];
  state mode: Mode;
  phase idle { on in?j -> busy { job = j; } }
  phase busy {
    after 3 emit out!job -> idle;
    on in?j if len(q) < 3 { push(q, j); }
  }
}
atomic Sink {
  input in: Job;
  output total: int;
  state n: int;
  state sigma: real = inf;
  ta = sigma;
  output { total!n; }
  internal { sigma = inf; }
  external { n += len(in); sigma = 0; }
}
coupled Shop {
  output done: Job;
  component gen = Gen(period: 2);
  component cpu = Proc();
  component sink = Sink();
  connect gen.out -> cpu.in;
  connect cpu.out -> done;
  connect cpu.out -> sink.in;
  select cpu, gen;
}
"""

# For a piece of the model: what is written in its place, and what the messages must say.
SLIPS = {
    "state made: int;": {
        "state made: int": "expected `;` after `int`",
        "state made: int; # count": "write `//`",
        "int made = 0;": "`state count: int = 0;`",
        "state made: int; state all[10]: Job;": "`fill(n, 0)`",
        "state made: int; state all: [Job; 10];": "`fill(n, 0)`",
        "state made: int; state j: Job = Job{id: 1};": "round brackets",
        "state made: int; state j: Job = new Job();": "leave out `new`",
        "state made: int; let k = 0; init { k = 1; }": "declare `state k: int;`",
        "state made: int; fn f(): int { made * 2 }": "write `return` before it",
        "state made: int; fn f() { restart; }": "jump in the rule",
    },
    "len(q) < 3": {
        "len(q) = 3": "to compare, write `==`",
        "true && true": "write `and`",
        "not q": "`len(q) > 0`",
        "mode is FAST": "write `==`",
        "mode == FAST or SLOW": "`x == SLOW`",
        "j not in q": "`contains(list, x)`",
        "pop(q) == j": "make the change in a transition",
    },
    "job = j;": {
        "out!j;": "enter a phase with `after 0`",
        "job = j; busy;": "`goto name;`",
        "job = j; busy();": "`goto busy;`",
        "q = [j] * 3;": "`fill(n, x)`",
        "for m in Mode { job = j; }": "such as `[FAST]`",
        "q[mode] = j;": "a member has no number",
        "q = push(q, j);": "changes the list in place",
    },
    "on in?j -> busy": {
        "on in?j goto busy": "write `-> phase`",
        "on in?j when j.id > 1 -> busy": "a guard starts with `if`",
        "on in, other -> busy": "a rule of its own",
        "on in?j: Job -> busy": "the port's type",
        "when in?j -> busy": "starts with `on`",
        "on in?j -> if true then busy else idle": "{ if c { goto a; }",
    },
    "after 3 emit": {"after 3 min emit": "no unit", "after 3 if true emit": "`after if c then 1 else inf`"},
    "phase idle {": {"state idle {": "`phase name { ... }`", "initial phase idle {": "its first phase"},
    "output { total!n; }": {
        "output { total!n; n = 0; }": "change it in `internal`",
        "output { return n; }": "`port!value;`",
        "output { total != n; }": "`port!value;`",
        "output { emit total!n; }": "a send is just `out!x;`",
        "output() { total!n; }": "takes no parameters",
        "lambda { total!n; }": "`output { ... }`",
    },
    "n += len(in);": {
        "n += in.id;": "`for x in in { ... }`",
        "n++;": "`n += 1;`",
        "on in?j { n += 1; }": "`for x in port { ... }`",
        "if in?j { n += 1; }": "`len(port) > 0`",
        "ta = 0;": "`ta = sigma;`",
    },
    "Gen(period: 2)": {
        "Source(gap: Exponential(2))": "`import queueing;`",
        "Gen(period: 2,5)": "decimal point",
        "Gen<Job>(2)": "`Delay(T: Job)`",
    },
    "gen.out -> cpu.in": {"cpu.in -> gen.out": "write `connect gen.out -> cpu.in;`"},
    "-> done": {"-> self.done": "by their names alone", "-> Shop.done": "by their names alone"},
    "select cpu, gen;": {"select { cpu, gen }": "has no braces"},
}


def test_the_sound_model_draws_no_message():
    assert run("check", write("shop.devs", SOUND)).err == ""


@pytest.mark.parametrize("piece", SLIPS)
def test_slips(piece):
    line = SOUND[: SOUND.index(piece)].count("\n") + 1
    for slip, advice in SLIPS[piece].items():
        messages = run("check", write("shop.devs", SOUND.replace(piece, slip, 1)), code=1).err
        assert messages.startswith(f"shop.devs:{line}:") and advice in messages, slip
