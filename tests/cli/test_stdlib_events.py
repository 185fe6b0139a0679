"""What docs/library.md says of each model, ties included, under Parallel DEVS and under opposite select orders."""

import random
import re

import pytest
from helpers import MODELS, run, simulate

ORDERS = {"parallel": "", "inputs first": "select script, part;", "part first": "select part, script;"}
any_order = pytest.mark.parametrize("order", ORDERS)
IMPORTS = "import queueing; import events; import petri;\n"


def bench(name, part, ports, inputs, order, extra=""):
    """A model that feeds `part` with (time, port, value) triples. `ports` maps each port to its type, or to ''."""
    fields = " ".join(f"v{k}: {kind};" for k, kind in enumerate(ports.values()) if kind)
    number = {port: k for k, port in enumerate(ports)}
    values = [f"{name}In(port: {number[p]}" + (f", v{number[p]}: {v})" if ports[p] else ")") for _, p, v in inputs]
    wires = [f"connect script.out?x if x.port == {k} -> part.{p}!{f'x.v{k}' if ports[p] else ''};" for p, k in number.items()]
    return f"""record {name}In {{ port: int; {fields} }}
    coupled {name} {{
      component script = Script(T: {name}In, times: {[time for time, _, _ in inputs]}, values: [{", ".join(values)}]);
      component part = {part};
      {" ".join(wires)} {extra} {ORDERS[order]}
    }}\n"""


def sent(rows, model="part"):
    """The (time, port, value) of each output. A job is given by the ids in it."""
    def value(text):
        return " ".join(re.findall(r"\bid: (\d+)", text)) if text.startswith("Job(") else text
    return [(float(r["time"]), r["name"], value(r["value"])) for r in rows if (r["model"], r["event"]) == (model, "output")]


def feed(part, ports, inputs, order="parallel", until=100, extra=""):
    return sent(simulate(IMPORTS + bench("Bench", part, ports, inputs, order, extra), "--until", until).rows)


def jobs(*times):
    return [(time, "in", f"Job(id: {k})") for k, time in enumerate(times)]


def bare(**times):
    return sorted((time, port.rstrip("_"), None) for port, some in times.items() for time in some)


def alone(part, until=100, code=0):
    return simulate(IMPORTS + f"coupled Alone {{ component part = {part}; }}", "--until", until, code=code)


def station_by_hand(inputs, servers, capacity, discipline):
    """Steps through whole units of time. An input is (time, port, (id, priority, work))."""
    queue, serving, faults, out, lost = [], [], 0, [], []

    def start():
        job, came = queue.pop(0)
        serving.append([job[2], job[0], now - came])

    def depart():
        while done := next((visit for visit in serving if visit[0] == 0), None):
            serving.remove(done)
            out.append((now, done[1], done[2]))
            if queue:
                start()

    for now in range(400):
        depart()
        ports = [port for time, port, _ in inputs if time == now]
        faults = max(0, faults + ports.count("fail") - ports.count("repair"))
        while not faults and queue and len(serving) < servers:
            start()
        for job in [job for time, port, job in inputs if (time, port) == (now, "in")]:
            depart()
            if len(queue) + len(serving) == capacity:
                lost.append((now, job[0]))
                continue
            queue.insert(0 if discipline == "LIFO" else len(queue), (job, now))
            if discipline == "PRIORITY":
                queue.sort(key=lambda visit: -visit[0][1])
            if not faults and len(serving) < servers:
                start()
        depart()
        for visit in serving:
            visit[0] -= not faults
    return out, lost


@any_order
def test_station_agrees_with_stepping_by_hand(order):
    """Times are in tenths, whose sums as reals do not tie where the clock does."""
    rng, text, expected = random.Random(1), IMPORTS, []
    for k in range(120):
        servers = rng.choice([1, 1, 2, 3, 6, 15])
        capacity, discipline = servers + rng.choice([0, 1, 3, 99]), rng.choice(["FIFO", "LIFO", "PRIORITY"])
        inputs = [(rng.randrange(30), "in", (n, rng.randrange(3), rng.randrange(2 * servers + 1))) for n in range(30)]
        inputs += [(rng.randrange(30), port, None) for port in ["fail", "repair"] * rng.randrange(4)]
        inputs.sort(key=lambda entry: entry[0])
        inputs += [(40, "repair", None)] * 3
        expected.append(station_by_hand(inputs, servers, capacity, discipline))
        part = f"Station(service: Fixed(0.1), servers: {servers}, capacity: {capacity}, discipline: {discipline})"
        script = [(time / 10, port, job and "Job(id: %d, priority: %d, work: %d)" % job) for time, port, job in inputs]
        text += bench(f"Case{k}", part, {"in": "Job", "fail": "", "repair": ""}, script, order)
    text += "coupled All {" + "".join(f"component c{k} = Case{k}();" for k in range(len(expected))) + "}"
    rows = [row for row in simulate(text).rows if row["event"] == "output"]
    for k, (out, lost) in enumerate(expected):
        got = sent(rows, f"c{k}.part")
        waits = [round(float(value) * 10) for _, port, value in got if port == "wait"]
        left = [(round(time * 10, 9), int(value)) for time, port, value in got if port == "out"]
        assert [(*job, wait) for job, wait in zip(left, waits, strict=True)] == out, f"case {k}"
        assert [(round(time * 10, 9), int(value)) for time, port, value in got if port == "lost"] == lost, f"case {k}"


@pytest.mark.parametrize("mode", ["classic", "parallel"])
def test_one_server_keeps_its_ties_late_in_the_clock(mode):
    got = simulate("""import queueing;
    coupled Late {
      component source = Source(gap: Fixed(0.1), first: Fixed(1e9), limit: 1000);
      component station = Station(service: Fixed(0.1), capacity: 1);
      connect source.out -> station.in;
    }""", "--mode", mode, "--watch", "station.lost,station.out", "--format", "summary").summary
    assert (got["station.lost", "count"], got["station.out", "count"]) == (0, 1000)


def test_source():
    assert sent(alone("Source(gap: Fixed(2), limit: 2)").rows) == [(2, "out", "0"), (4, "out", "1")]
    assert sent(alone("Source(gap: Fixed(2), first: Fixed(0))", 3).rows) == [(0, "out", "0"), (2, "out", "1")]
    assert sent(alone("Source(gap: Fixed(0), limit: 2)").rows) == [(0, "out", "0"), (0, "out", "1")]
    assert sent(alone("Source(gap: Fixed(1), limit: 0)").rows) == []
    log = alone("Source(gap: Fixed(2), kind: 3, priority: 4, work: 5)", 2).out
    assert "Job(id: 0, born: 2, kind: 3, priority: 4, work: 5, parts: [])" in log


@any_order
def test_sink(order):
    inputs = [(3, "in", "Job(born: 1)"), (3, "in", "Job(born: 2)"), (5, "in", "Job(born: 5)")]
    assert feed("Sink()", {"in": "Job"}, inputs, order) == [(3, "sojourn", "2"), (3, "sojourn", "1"), (5, "sojourn", "0")]


@any_order
def test_delay_station_lets_jobs_overtake(order):
    inputs = [(0, "in", "Job(id: 0, work: 3)"), (1, "in", "Job(id: 1)"), (3, "in", "Job(id: 2)")]
    rows = simulate(IMPORTS + bench("Bench", "DelayStation(time: Fixed(2))", {"in": "Job"}, inputs, order)).rows
    assert [event for event in sent(rows, "part.station") if event[1] == "out"] == [(3, "out", "1"), (5, "out", "2"), (6, "out", "0")]


def test_breakdown():
    got = sent(alone("Breakdown(uptime: Fixed(3), downtime: Fixed(1))", 7).rows)
    assert got == [(3, "fail", "1"), (4, "repair", "1"), (7, "fail", "1")]


@any_order
def test_round_robin_router(order):
    got = feed("RoundRobinRouter(ways: 3)", {"in": "Job"}, jobs(1, 1, 1, 2), order)
    assert got == [(1, "out[0]", "0"), (1, "out[1]", "1"), (1, "out[2]", "2"), (2, "out[0]", "3")]


def test_random_router():
    got = simulate("""import queueing;
    coupled Split {
      component source = Source(gap: Fixed(0), limit: 20000);
      component router = RandomRouter(weights: [1, 0, 3]);
      connect source.out -> router.in;
    }""", "--watch", "router.out[*]", "--format", "summary").summary
    counts = [got[f"router.out[{way}]", "count"] for way in range(3)]
    assert counts[0] == pytest.approx(5000, abs=250) and counts[1] == 0 and sum(counts) == 20000


@any_order
def test_shortest_queue_router(order):
    inputs = sorted(jobs(1, 1, 1, 2, 3, 4) + [(3, "done[1]", None), (4, "done[0]", None)], key=lambda entry: entry[0])
    got = feed("ShortestQueueRouter(ways: 2)", {"in": "Job", "done[0]": "", "done[1]": ""}, inputs, order)
    assert [port for _, port, _ in got] == ["out[0]", "out[1]", "out[0]", "out[1]", "out[1]", "out[0]"]


@any_order
def test_batch(order):
    got = feed("Batch(size: 2, timeout: 3)", {"in": "Job"}, jobs(1, 2, 2, 2, 2, 5, 20), order)
    assert got == [(2, "out", "0 0 1"), (2, "out", "2 2 3"), (5, "out", "4 4"), (8, "out", "5 5"), (23, "out", "6 6")]


@any_order
def test_unbatch_opens_one_level(order):
    inputs = [(1, "in", "Job(id: 1, parts: [Job(id: 2), Job(id: 3, parts: [Job(id: 4)])])"), (1, "in", "Job(id: 5)")]
    assert feed("Unbatch()", {"in": "Job"}, inputs, order) == [(1, "out", "2"), (1, "out", "3 4"), (1, "out", "5")]


def test_clock():
    assert [time for time, _, _ in sent(alone("Clock(period: 0.1)", 0.3).rows)] == [0.1, 0.2, 0.3]
    assert [time for time, _, _ in sent(alone("Clock(period: 2, first: 0)", 5).rows)] == [0, 2, 4]


@any_order
@pytest.mark.parametrize("start, cancel, done", [
    ([1], [], [4]), ([1, 2], [], [5]), ([1], [2], []), ([1], [4], [4]), ([1, 4], [], [4, 7]), ([1, 2], [2], [5]), ([], [1], []),
])
def test_timer(order, start, cancel, done):
    got = feed("Timer(time: 3)", {"start": "", "cancel": ""}, bare(start=start, cancel=cancel), order)
    assert [time for time, _, _ in got] == done


@any_order
def test_counter(order):
    got = feed("Counter(every: 2)", {"in": "", "reset": ""}, bare(in_=[1, 2, 2, 2, 3, 4, 5], reset=[4]), order)
    assert got == [(2, "out", "2"), (2, "out", "4"), (5, "out", "2")]


@any_order
@pytest.mark.parametrize("time", [0, 0.1, 0.3])
def test_delay(order, time):
    times = [0, 0.1, 0.1, 0.2, 0.3, 0.6]
    got = feed(f"Delay(T: string, time: {time})", {"in": "string"}, [(t, "in", f'"v{k}"') for k, t in enumerate(times)], order)
    assert got == [(round(t + time, 9), "out", f"v{k}") for k, t in enumerate(times)]


def test_script_repeats():
    got = sent(alone("Script(T: int, times: [0, 1, 1], values: [7, 8, 9], period: 5)", 6).rows)
    assert [(time, value) for time, _, value in got] == [(0, "7"), (1, "8"), (1, "9"), (5, "7"), (6, "8"), (6, "9")]
    assert sent(alone("Script(T: int, times: [], values: [])").rows) == []


def net(places, *transitions):
    return "PetriNet(places: [%s], transitions: [%s])" % (
        ", ".join(f"Place({place})" for place in places), ", ".join(f"Transition({t})" for t in transitions))


def fired(*arguments, until=100):
    return [(time, name) for time, _, name in sent(alone(net(*arguments), until).rows)]


def test_petri_times_of_places_and_transitions_add_up():
    got = fired(['"a", 1, Fixed(1)', '"b", time: Fixed(2)'], '"t", ["a"], ["b"], Fixed(3)', '"u", ["b"], ["a"]', until=11)
    assert got == [(3, "t"), (5, "u"), (9, "t"), (11, "u")]


def test_petri_arc_weights_servers_and_inhibitors():
    assert fired(['"a", 5'], '"t", ["a", "a"], time: Fixed(1)') == [(1, "t"), (2, "t")]
    assert fired(['"a", 3'], '"t", ["a"], time: Fixed(1), servers: 2') == [(1, "t"), (1, "t"), (2, "t")]
    assert fired(['"a"'], '"t", to: ["a", "a"], time: Fixed(2)', '"u", ["a"]', until=3) == [(2, "t"), (2, "u"), (2, "u")]
    got = fired(['"a", 2', '"b", 1'], '"t", ["a"], time: Fixed(2)', '"u", ["b"], time: Fixed(1), unless: ["a"]')
    assert got == [(2, "t"), (3, "u"), (4, "t")]


def test_petri_priority_sees_every_token_of_the_instant():
    """The token for `high` comes at 0.1 + 0.2, and by way of a transition that takes no time."""
    got = fired(['"key", 1', '"a", 1', '"b"', '"c"', '"d"', '"e", 1', '"f"'],
                '"direct", ["e"], ["f"], Fixed(0.3)', '"one", ["a"], ["b"], Fixed(0.1)', '"two", ["b"], ["c"], Fixed(0.2)',
                '"pass", ["c"], ["d"], priority: 1', '"low", ["f", "key"]', '"high", ["d", "key"], priority: 1')
    assert got == [(0.1, "one"), (0.3, "direct"), (0.3, "two"), (0.3, "pass"), (0.3, "high")]


def test_petri_weights_share_out_the_tokens():
    names = [name for _, name in fired(['"a", 4000'], '"t", ["a"], weight: 3', '"u", ["a"]', '"never", ["a"], priority: -1')]
    assert len(names) == 4000 and "never" not in names
    assert names.count("u") == pytest.approx(1000, abs=110)


@any_order
def test_petri_takes_tokens_from_outside(order):
    got = feed(net(['"a"'], '"t", ["a"], time: Fixed(2)'), {"put": "string"}, [(t, "put", '"a"') for t in [0, 1, 4, 9]], order)
    assert [time for time, _, _ in got] == [2, 4, 6, 11]


def test_petri_loop_without_time_is_illegitimate():
    assert "illegitimate" in alone(net(['"a", 1'], '"t", ["a"], ["a"]'), code=3).err


def test_philosophers_never_share_a_fork():
    eating = [f"net.active[{2 * k + 1}]" for k in range(5)]
    rows = run(MODELS / "philosophers.devs", "--until", 300, "--watch", ",".join(eating)).rows
    for k in range(5):
        assert {row[eating[k]] + row[eating[k - 1]] for row in rows} == {"00", "01", "10"}


@pytest.mark.parametrize("part, message", [
    ("Source(gap: Fixed(-1))", "Fixed: the value is a duration"),
    ("Source(gap: Exponential(0))", "Exponential: the mean must be above 0"),
    ("Source(gap: Uniform(2, 1))", "Uniform: needs"),
    ("Source(gap: Triangular(1, 5, 2))", "Triangular: needs"),
    ("Source(gap: Erlang(0, 1))", "Erlang: k"),
    ("Source(gap: Erlang(1, 0))", "Erlang: the mean"),
    ("Source(gap: Gamma(0, 1))", "Gamma: shape and scale"),
    ("Source(gap: Weibull(1, 0))", "Weibull: shape and scale"),
    ("Source(gap: Lognormal(0, -1))", "Lognormal: mu and sigma"),
    ("Source(gap: Normal(-9, 1))", "Normal: mean and sd"),
    ("Source(gap: Empirical([]))", "at least one value"),
    ("Source(gap: Empirical([-1]))", "a value is a duration"),
    ("Source(gap: Empirical([1, 2], [1]))", "one weight for each value"),
    ("Source(gap: Fixed(0))", "give it a limit"),
    ("Source(gap: Fixed(1), limit: -1)", "limit cannot be -1"),
    ("Source(gap: Fixed(1), work: -1)", "work cannot be -1"),
    ("Station(service: Fixed(1), servers: 0)", "servers must be at least 1"),
    ("Station(service: Fixed(1), servers: 3, capacity: 2)", "capacity counts the jobs in service too"),
    ("Breakdown(uptime: Fixed(0), downtime: Fixed(0))", "cannot both be 0"),
    ("RandomRouter(weights: [])", "needs a weight above 0"),
    ("RandomRouter(weights: [2, -1])", "a weight must be at least 0"),
    ("RoundRobinRouter(ways: 0)", "ways must be at least 1"),
    ("ShortestQueueRouter(ways: -1)", "ways must be at least 1"),
    ("Batch(size: 0)", "size must be at least 1"),
    ("Batch(size: 2, timeout: 0)", "timeout must be above 0"),
    ("Clock(period: 0)", "period must be above 0"),
    ("Clock(period: 1, first: -1)", "first cannot be -1"),
    ("Timer(time: -1)", "time cannot be -1"),
    ("Counter(every: 0)", "every must be at least 1"),
    ("Delay(T: int, time: -1)", "time cannot be -1"),
    ("Script(T: int, times: [1], values: [])", "1 times for 0 values"),
    ("Script(T: int, times: [2, 1], values: [0, 0])", "may not decrease"),
    ("Script(T: int, times: [2], values: [0], period: 1)", "past the period"),
    (net(['"a", -1']), "cannot hold -1 tokens"),
    (net(['"a"', '"a"']), "two places are named `a`"),
    (net(['"a"'], '"t", ["a"]', '"t", ["a"]'), "two transitions are named `t`"),
    (net(['"a"'], '"t", ["b"]'), "`t` names `b`, which is not a place"),
    (net(['"a"'], '"t", ["a"], weight: 0'), "the weight of `t`"),
    (net(['"a"'], '"t", ["a"], servers: 0'), "the servers of `t`"),
    (net(['"a"'], '"t", to: ["a"]'), "would fire without end"),
])
def test_bad_parameter(part, message):
    result = alone(part, code=None)
    assert result.code in (1, 3) and message in result.err.splitlines()[0]
