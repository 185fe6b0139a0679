"""The random streams and the draws, from the published algorithms, with Python's unbounded integers."""

import itertools
import math
import re
from collections.abc import Iterator, Sequence

WORD = 2**64


def philox(key: int, low: int, high: int) -> tuple[int, int]:
    """Philox 2x64 with ten rounds (Salmon, Moraes, Dror and Shaw, 2011)."""
    for _ in range(10):
        upper, lower = divmod(0xD2B74407B1CE6E93 * low, WORD)
        low, high, key = upper ^ key ^ high, lower, (key + 0x9E3779B97F4A7C15) % WORD
    return low, high


def key_words(seed: int, path: str) -> Iterator[tuple[int, int]]:
    """What a stream's key is hashed from: each word with its role."""
    for index, name in re.findall(r"\[(-?\d+)\]|([^.\[]+)", path):
        if index:
            yield int(index) % WORD, 3
        text = name.encode()
        for at in range(0, len(text), 8):
            yield int.from_bytes(text[at : at + 8], "little"), 1 if at + 8 < len(text) else 2
    yield seed, 4


class Stream:
    """The stream of the component at `path`. The public methods are the draws of the language."""

    def __init__(self, seed: int, replication: int, path: str) -> None:
        key = 0
        for word, role in key_words(seed, path):
            key = philox(key, word, role)[0]
        self._words = (word for block in itertools.count() for word in philox(key, block, replication))

    def _unit(self) -> float:
        return (next(self._words) // 2**12 + 0.5) / 2**52

    def uniform(self, lo: float, hi: float) -> float:
        return lo + (hi - lo) * self._unit()

    def exponential(self, mean: float) -> float:
        return -mean * math.log(1 - self._unit())

    def normal(self, mean: float, sd: float) -> float:
        return mean + sd * (math.sqrt(self.exponential(2)) * math.cos(math.tau * self._unit()))

    def lognormal(self, mu: float, sigma: float) -> float:
        return math.exp(self.normal(mu, sigma))

    def erlang(self, k: int, mean: float) -> float:
        return self.gamma(k, mean / k)

    def gamma(self, shape: float, scale: float) -> float:
        """Marsaglia and Tsang (2000), without their squeeze, which only saves time."""
        if shape < 1:
            return self.gamma(shape + 1, scale) * self._unit() ** (1 / shape)
        d = shape - 1 / 3
        while True:
            x = self.normal(0, 1)
            v = (1 + x / math.sqrt(9 * d)) ** 3
            if v > 0 and math.log(self._unit()) < x * x / 2 + d - d * v + d * math.log(v):
                return scale * d * v

    def weibull(self, shape: float, scale: float) -> float:
        return scale * self.exponential(1) ** (1 / shape)

    def triangular(self, lo: float, mode: float, hi: float) -> float:
        u = self._unit()
        if u < (mode - lo) / (hi - lo):
            return lo + math.sqrt(u * (hi - lo) * (mode - lo))
        return hi - math.sqrt((1 - u) * (hi - lo) * (hi - mode))

    def poisson(self, mean: float) -> int:
        """By inversion below 10, and from there by transformed rejection (Hörmann, 1993)."""

        def log_mass(k: int) -> float:
            return k * math.log(mean) - mean - math.lgamma(k + 1)

        if mean < 10:
            return self._invert(math.exp(log_mass(k)) for k in itertools.count())
        b = 0.931 + 2.53 * math.sqrt(mean)
        a = -0.059 + 0.02483 * b
        while True:
            u, v = self._unit() - 0.5, self._unit()
            edge = 0.5 - abs(u)
            k = math.floor((2 * a / edge + b) * u + mean + 0.43)
            if k >= 0 and math.log(v * (1.1239 + 1.1328 / (b - 3.4)) / (a / edge**2 + b)) <= log_mass(k):
                return k

    def bernoulli(self, p: float) -> bool:
        return self._unit() < p

    def randint(self, lo: int, hi: int) -> int:
        """Lemire (2019)."""
        while True:
            offset, rest = divmod(next(self._words) * (hi - lo + 1), WORD)
            if rest >= WORD % (hi - lo + 1):
                return lo + offset

    def choice(self, weights: Sequence[float]) -> int:
        return self._invert(weight / sum(weights) for weight in weights)

    def _invert(self, masses: Iterator[float]) -> int:
        u = self._unit()
        return next(k for k, total in enumerate(itertools.accumulate(masses)) if total >= u)
