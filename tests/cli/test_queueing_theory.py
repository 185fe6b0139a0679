"""The queueing library and the examples, against closed forms."""

import math

import pytest
from helpers import MODELS, run, simulate

QUEUE = """import queueing;
coupled Queue {
  component source = Source(gap: Exponential(%r));
  component station = Station(%s);
  component sink = Sink();
  connect source.out -> station.in;
  connect station.out -> sink.in;
}"""
WATCH = "len(station.queue),station.busy,station.wait,station.lost,sink.sojourn"


def measure(rate, station):
    """About 300,000 jobs: at these loads the standard error of a mean queue length is near 1.5%."""
    model = QUEUE % (1 / rate, station)
    return simulate(model, "--until", round(3e5 / rate), "--watch", WATCH, "--format", "summary").summary


def near(value, share=0.05):
    return pytest.approx(value, rel=share)


def erlang_c(servers, offered):
    tail = offered**servers / math.factorial(servers) / (1 - offered / servers)
    return tail / (sum(offered**n / math.factorial(n) for n in range(servers)) + tail)


def test_mm1():
    got = run(MODELS / "mm1.devs", "--set", "arrival=2", "--until", 600_000, "--watch", WATCH, "--format", "summary")
    assert got.summary["station.busy", "mean"] == near(0.5, 0.01)
    assert got.summary["len(station.queue)", "mean"] == near(0.5)
    assert got.summary["station.wait", "mean"] == near(1)
    assert got.summary["sink.sojourn", "mean"] == near(2, 0.025)
    assert got.summary["sink.sojourn", "p95"] == near(2 * math.log(20))  # the sojourn is exponential


def test_mm1_is_under_ten_lines():
    assert sum(bool(line) and not line.startswith("//") for line in (MODELS / "mm1.devs").read_text().split("\n")) < 10


@pytest.mark.parametrize("discipline", ["FIFO", "LIFO"])
def test_mmc(discipline):
    got = measure(2, f"service: Exponential(1), servers: 3, discipline: {discipline}")
    wait = erlang_c(3, 2) / (3 - 2)
    assert got["station.busy", "mean"] == near(2, 0.01)
    assert got["station.wait", "mean"] == near(wait)
    assert got["len(station.queue)", "mean"] == near(2 * wait)


@pytest.mark.parametrize("rate", [0.8, 1.5])
def test_mm1k(rate):
    got = measure(rate, "service: Exponential(1), capacity: 4")
    chance = [rate**n / sum(rate**k for k in range(5)) for n in range(5)]
    lost = got["station.lost", "count"]
    assert lost / (lost + got["sink.sojourn", "count"]) == near(chance[4], 0.03)
    assert got["len(station.queue)", "mean"] == near(sum((n - 1) * chance[n] for n in range(1, 5)), 0.02)
    assert got["len(station.queue)", "max"] == 3


@pytest.mark.parametrize("service, second_moment", [("Fixed(1)", 1), ("Erlang(4, 1)", 1.25)])
def test_md1_and_mg1_follow_pollaczek_and_khinchine(service, second_moment):
    got = measure(0.6, f"service: {service}")
    assert got["station.wait", "mean"] == near(0.6 * second_moment / (2 * 0.4), 0.03)


def test_jackson_network():
    got = run(MODELS / "jackson.devs", "--until", 300_000, "--watch", "*.busy,len(*.queue),sink.sojourn",
              "--format", "summary").summary
    for station, load in [("cpu", 0.6), ("disk", 0.6), ("tape", 0.5)]:
        assert got[f"{station}.busy", "mean"] == near(load, 0.02)
        assert got[f"len({station}.queue)", "mean"] == near(load**2 / (1 - load), 0.07)
    assert got["sink.sojourn", "mean"] == near(4, 0.03)


def test_priorities_follow_cobham():
    got = simulate("""import queueing;
    coupled Two {
      component source[p in 0..2] = Source(gap: Exponential(1 / 0.3), priority: p);
      component station = Station(service: Exponential(1), discipline: PRIORITY);
      component sink[p in 0..2] = Sink();
      for p in 0..2 {
        connect source[p].out -> station.in;
        connect station.out?job if job.priority == p -> sink[p].in;
      }
    }""", "--until", 500_000, "--watch", "sink[*].sojourn", "--format", "summary").summary
    assert got["sink[1].sojourn", "mean"] == near(1 + 0.6 / 0.7, 0.03)
    assert got["sink[0].sojourn", "mean"] == near(1 + 0.6 / (0.7 * 0.4), 0.04)


def test_bank():
    got = run(MODELS / "bank.devs", "--until", 300_000, "--format", "summary").summary
    assert got["one_line", "mean"] == near(2.4 + erlang_c(3, 2.4) / (3 / 2.4 - 1))
    assert got["one_line", "mean"] < got["own_lines", "mean"] < 2.4 / (1 - 0.8)  # the last is for a random choice


def test_machine_shop():
    got = run(MODELS / "machine_shop.devs", "--until", 500_000, "--watch", "lathe.phase,*.sojourn",
              "--format", "summary").summary
    assert got["lathe.phase", "share(down)"] == near(0.1, 0.08)
    assert got["rushed.sojourn", "mean"] < got["shipped.sojourn", "mean"]


def test_alternating_bit_protocol():
    got = run(MODELS / "abp.devs", "--set", "messages=10000", "--watch", "delivered,sender.frame", "--format", "summary")
    assert got.summary["delivered", "count"] == 10000
    assert got.summary["sender.frame", "count"] == near(10000 / 0.64, 0.02)


@pytest.mark.parametrize("mode", ["classic", "parallel"])
def test_world_views_follow_lindley(mode):
    arrival, free, expected = 0, 0, []
    for k in range(100):
        arrival += 1 + k * k % 7
        free = max(free, arrival) + 1 + k * 4 % 6
        expected.append((str(free), str(k)))
    rows = run(MODELS / "world_views.devs", "--set", "customers=100", "--watch", "*.departed", "--mode", mode).rows
    for view in ["events", "activities", "phases", "processes"]:
        assert [(row["time"], row[f"{view}.departed"]) for row in rows if row[f"{view}.departed"]] == expected


@pytest.mark.parametrize("distribution, mean, variance", [
    ("Fixed(2)", 2, 0),
    ("Exponential(2)", 2, 4),
    ("Uniform(1, 4)", 2.5, 0.75),
    ("Triangular(1, 2, 6)", 3, 21 / 18),
    ("Erlang(4, 2)", 2, 1),
    ("Gamma(2, 3)", 6, 18),
    ("Weibull(2, 3)", 3 * math.gamma(1.5), 9 * (1 - math.pi / 4)),
    ("Lognormal(1, 0.5)", math.exp(1.125), (math.exp(0.25) - 1) * math.exp(2.25)),
    ("Normal(10, 2)", 10, 4),
    ("Normal(0, 1)", math.sqrt(2 / math.pi), 1 - 2 / math.pi),
    ("Empirical([1, 2, 6])", 3, 14 / 3),
    ("Empirical([1, 5], [3, 1])", 2, 3),
])
def test_distribution(distribution, mean, variance):
    got = simulate(f"""import distributions;
    atomic Draws(d: Distribution = {distribution}) {{ output out: real; state x: real = draw(d); after 1 emit out!x {{ x = draw(d); }} }}
    """, "--until", 40_000, "--format", "summary").summary
    assert got["out", "mean"] == near(mean, 0.02)
    assert got["out", "sd"] == near(math.sqrt(variance), 0.03)
    assert got["out", "min"] >= 0
