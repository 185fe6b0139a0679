"""Each distribution against SciPy's, and each draw against a second implementation."""

import math

import numpy as np
import pytest
from scipy import stats

from helpers import simulate
from reference.draws import Stream, philox

# The seeds are fixed. With about 40 tests, a sound generator fails one of them for 1 seed in 250.
LEVEL = 1e-4

CONTINUOUS = {
    "uniform(-2, 5)": stats.uniform(-2, 7),
    "exponential(2.5)": stats.expon(scale=2.5),
    "normal(3, 0.5)": stats.norm(3, 0.5),
    "lognormal(1, 0.75)": stats.lognorm(0.75, scale=math.e),
    "erlang(1, 3)": stats.expon(scale=3),
    "erlang(4, 10)": stats.gamma(4, scale=2.5),
    "erlang(1000000, 1)": stats.gamma(1e6, scale=1e-6),
    "gamma(0.1, 2)": stats.gamma(0.1, scale=2),
    "gamma(1, 2)": stats.gamma(1, scale=2),
    "gamma(2.5, 3)": stats.gamma(2.5, scale=3),
    "weibull(0.5, 2)": stats.weibull_min(0.5, scale=2),
    "weibull(3, 4)": stats.weibull_min(3, scale=4),
    "triangular(1, 2, 6)": stats.triang(0.2, 1, 5),
    "triangular(0, 0, 2)": stats.triang(0, 0, 2),
    "triangular(0, 2, 2)": stats.triang(1, 0, 2),
}
DISCRETE = {
    "poisson(0.3)": stats.poisson(0.3),
    "poisson(9.9)": stats.poisson(9.9),
    "poisson(10)": stats.poisson(10),
    "poisson(250.5)": stats.poisson(250.5),
    "poisson(1e6)": stats.poisson(1e6),
    "bernoulli(0.2)": stats.bernoulli(0.2),
    "randint(-3, 3)": stats.randint(-3, 4),
    "choice([1, 0, 2.5, 0.5])": stats.rv_discrete(values=([0, 2, 3], [0.25, 0.625, 0.125])),
}
# A quarter of this one's words are rejected.
WIDE = "randint(-6917529027641081856, 6917529027641081855)"


def number(text):
    return (
        {"true": 1, "false": 0}.get(text)
        if text.isalpha()
        else int(text)
        if text.lstrip("-").isdigit()
        else float(text)
    )


def draw(expression, count, *arguments):
    source = f"atomic A {{ init {{ for i in 0..{count} {{ print({expression}); }} }} }}"
    return [number(line) for line in simulate(source, "--format", "none", *arguments).err.split()]


@pytest.mark.parametrize("call", CONTINUOUS)
def test_continuous_fit(call):
    assert stats.kstest(draw(call, 20_000), CONTINUOUS[call].cdf).pvalue > LEVEL


@pytest.mark.parametrize("call", DISCRETE)
def test_discrete_fit(call):
    law, values = DISCRETE[call], np.array(draw(call, 20_000))
    assert law.pmf(np.unique(values)).min() > 0
    edges = np.unique(law.ppf([0.001, *np.linspace(0.02, 0.98, 49), 0.999]))
    edges = edges[law.sf(edges) > 1e-9]
    observed = np.bincount(np.searchsorted(edges, values), minlength=len(edges) + 1)
    assert stats.chisquare(observed, len(values) * np.diff([0, *law.cdf(edges), 1])).pvalue > LEVEL


def test_huge_parameters_keep_their_shape():
    counts = draw("poisson(1e18)", 5000)
    assert stats.kstest([(count - 10**18) / 1e9 for count in counts], "norm").pvalue > LEVEL
    assert stats.chisquare(np.bincount([count % 16 for count in counts], minlength=16)).pvalue > LEVEL
    assert stats.kstest(draw("(gamma(1e16, 1) - 1e16) / 1e8", 5000), "norm").pvalue > LEVEL
    assert stats.kstest(draw("uniform(-1.5e308, 1.5e308) / 1.5e308", 5000), stats.uniform(-1, 2).cdf).pvalue > LEVEL
    assert stats.chisquare(np.bincount([value % 3 for value in draw(WIDE, 5000)])).pvalue > LEVEL


def assert_independent(first, second):
    cells, *_ = np.histogram2d(first, second, bins=8, range=[[0, 1], [0, 1]])
    assert stats.chisquare(cells.ravel()).pvalue > LEVEL


def test_streams_are_independent():
    plain = draw("uniform(0, 1)", 10_000)
    assert_independent(plain[::2], plain[1::2])
    assert_independent(plain, draw("uniform(0, 1)", 10_000, "--seed", 2))
    assert_independent(plain, draw("uniform(0, 1)", 10_000, "--replication", 1))
    source = "atomic A { init { print(uniform(0, 1)); } } coupled C { component a[i in 0..10000] = A(); }"
    firsts = list(map(float, simulate(source, "--format", "none").err.split()))
    assert_independent(firsts[::2], firsts[1::2])


def test_the_second_implementation_gives_the_answers_of_random123():
    assert philox(0, 0, 0) == (0xCA00A0459843D731, 0x66C24222C9A845B5)
    assert philox(0xA4093822299F31D0, 0x243F6A8885A308D3, 0x13198A2E03707344) == (
        0x0A5E742C2997341C,
        0xB0F883D38000DE5D,
    )


@pytest.mark.parametrize("seed, replication", [(1, 0), (2**40 + 7, 123)])
def test_draws_equal_the_second_implementation(seed, replication):
    calls = [*CONTINUOUS, *DISCRETE, WIDE]
    source = f"""
        atomic A {{ init {{ for i in 0..50 {{ {" ".join(f"print({call});" for call in calls)} }} }} }}
        coupled Inner {{ component eight_ch = A(); component débit_des_clients[i in -1..0][j in 2..3] = A(); }}
        coupled Root {{ component a = A(); component line[i in 3..4] = Inner(); }}"""
    printed = iter(simulate(source, "--format", "none", "--seed", seed, "--replication", replication).err.split())
    for path in ("a", "line[3].eight_ch", "line[3].débit_des_clients[-1][2]"):
        stream = Stream(seed, replication, path)
        for call in calls * 50:
            expected, actual = eval("stream." + call), number(next(printed))
            assert actual == (expected if isinstance(expected, int) else pytest.approx(expected, rel=1e-11)), (
                path,
                call,
            )
