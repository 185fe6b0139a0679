"""Seeded random linear networks of every kind of model, against the matrix exponential."""

import random
from dataclasses import dataclass

import pytest
from helpers import simulate

pytestmark = pytest.mark.sundials

# Each takes a rate, a period and an initial value. `Unknown` and `Through` pass their inputs on at once.
BLOCKS = """
continuous Lag(k: real, c: real, x0: real) { input u[2]: real = 0; output y: real = x; output high: bool = x > 0.21;
  state x: real = x0; x' = k * (u[0] + u[1] - x); }
continuous Implicit(k: real, c: real, x0: real) { input u[2]: real = 0; output y: real = x;
  state x: real = x0; unknown f: real; equation f / k + x = sum(u); x' = f; }
continuous Through(k: real, c: real, x0: real) { input u[2]: real = 0; output y: real = sum(u); }
continuous Unknown(k: real, c: real, x0: real) { input u[2]: real = 0; output y: real = z;
  unknown z: real; equation 2 * z = 2 * sum(u); }
discrete Moore(k: real, c: real, x0: real) { step c; input u[2]: real = 0; output y: real = x;
  state x: real = x0; next { x = sum(u); } }
discrete Mealy(k: real, c: real, x0: real) { step c; input u[2]: real = 0; output y: real = sum(u); }
atomic Square(k: real, c: real, x0: real) { input u[2]: real; output y: real;
  state x: real = x0; after c emit y!x { x = -x; } }
"""
INTEGRATING, PASSING = ("Lag", "Implicit"), ("Through", "Unknown")
DELAYING = (*INTEGRATING, "Moore", "Square")
TENTHS = 30


@dataclass
class Block:
    kind: str
    rate: float
    tenths: int
    initial: float
    sources: list[tuple[int, float]]


def draw_blocks(draw, count=8):
    """Blocks that pass their inputs on at once read only earlier ones of that sort, so there is no algebraic loop."""
    kinds = ["Lag", *draw.choices([*DELAYING, *PASSING, "Mealy"], k=count - 1)]
    blocks = []
    for i, kind in enumerate(kinds):
        allowed = [j for j in range(count) if j != i and (j < i or kind in DELAYING or kinds[j] in DELAYING)]
        sources = [(draw.choice(allowed), draw.choice([0.5, -0.5, 0.25])) for _ in range(0 if kind == "Square" else 2)]
        blocks.append(Block(kind, draw.choice([0.5, 2, 1e4]), draw.choice([2, 3, 5]), draw.uniform(-1, 1), sources))
    return blocks


def write_model(draw, blocks):
    """Each block lies in a coupled model of its own. Any level may be classic or parallel."""
    text, top = BLOCKS, ""
    for i, block in draw.sample(list(enumerate(blocks)), len(blocks)):
        text += f"""coupled Box{i} {{ input u[2]: real; output y: real; {draw.choice(["", "select;"])}
          component m = {block.kind}({block.rate}, {block.tenths / 10}, {block.initial});
          for j in 0..2 {{ connect u[j] -> m.u[j]; }} connect m.y -> y; }}"""
        top += f"component b{i} = Box{i}();"
        for port, (source, weight) in enumerate(block.sources):
            top += f"connect b{source}.y?v -> b{i}.u[{port}]!{weight} * v;"
    return text + f"coupled Top {{ {top} {draw.choice(['', 'select;'])} }}"


def solve(blocks):
    """The final value of each block: its state, or the output that it holds."""
    import numpy as np
    from scipy.linalg import expm

    unit = np.eye(len(blocks))
    outputs = unit.copy()

    def total(block):
        return sum((weight * outputs[source] for source, weight in block.sources), 0 * unit[0])

    for i, block in enumerate(blocks):
        if block.kind in PASSING:
            outputs[i] = total(block)
    rates = [(total(block) - unit[i]) * block.rate * (block.kind in INTEGRATING) for i, block in enumerate(blocks)]
    advance = expm(0.1 * np.array(rates))

    values = np.array([block.initial * (block.kind in (*INTEGRATING, "Moore")) for block in blocks])
    latched = values.copy()
    for tenth in range(TENTHS + 1):
        values = advance @ values if tenth else values
        due = [(i, block) for i, block in enumerate(blocks) if tenth % block.tenths == 0]
        for i, block in due:
            if block.kind == "Moore":
                values[i] = latched[i]
            elif block.kind == "Square" and tenth:
                values[i] = -values[i] or block.initial
        for i, block in due:
            if block.kind == "Mealy":
                values[i] = total(block) @ values
        for i, block in due:
            latched[i] = total(block) @ values
    return values


@pytest.mark.parametrize("seed", range(10))
def test_the_final_state_is_exact_however_it_is_watched(seed):
    draw = random.Random(seed)
    blocks = draw_blocks(draw)
    model, until = write_model(draw, blocks), TENTHS / 10
    states = {f"b{i}.m.x": value for i, value in enumerate(solve(blocks)) if blocks[i].kind in INTEGRATING}
    watch = ",".join(states)
    sparse, dense = (
        simulate(model, "--until", until, "--watch", names, "--sample", step).rows[-1]
        for names, step in ((watch, until), (watch + ",*.y", 0.0137))
    )
    assert {name: float(sparse[name]) for name in states} == pytest.approx(states, abs=1e-6)
    assert sparse.items() <= dense.items()
