"""The engine against the closure-under-coupling formulas, on whole event logs."""

import difflib
import itertools
from collections import Counter

import pytest

from helpers import SANITIZED, simulate
from reference.hierarchies import Hierarchy

BATCH = 50
SEEDS = 200 if SANITIZED else 1000


@pytest.mark.parametrize("first", range(0, SEEDS, BATCH))
def test_random_hierarchies(first):
    events = Counter()
    for seed in range(first, first + BATCH):
        hierarchy = Hierarchy(seed)
        expected = hierarchy.event_log()
        result = simulate(hierarchy.source, *hierarchy.arguments, stdin=hierarchy.input, code=None)
        if (result.code, result.out) != (0, expected):
            difference = difflib.unified_diff(expected.splitlines(True), result.out.splitlines(True), n=8)
            pytest.fail(f"seed {seed}\n{result.err}{''.join(itertools.islice(difference, 30))}", pytrace=False)
        events.update(row["event"] for row in result.rows)
    assert min(events[kind] for kind in ("input", "output", "internal", "external", "confluent")) > BATCH
