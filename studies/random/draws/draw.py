"""One random problem in the making. Its lengths, times and units are random too."""

import numpy as np

from fokkerlab.case.case import Case
from fokkerlab.case.casefile import parse_case

# By dimension, the finest tolerance: beyond it no second engine reaches a reference within its
# work.
FINEST = {1: 1e-8, 2: 1e-5, 3: 1e-3}
FINEST_AT_FRONT = {1: 1e-3, 2: 1e-2, 3: 5e-2}


class Draw:
    """The problem is built on the unit box with P' near 1, and scaled when it is written.

    s:        for each axis, the formula of its coordinate on the unit box.
    initial:  its value in TOML, or None if `exact` gives it.
    keys:     any further keys of [problem], with their values in TOML. TIME is the unit time.
    end:      the last finite output time, or None if there is none.
    forever:  whether `inf` is among the times.
    front:    whether the density has a front, which limits the tolerance.
    """

    def __init__(self, seed: int) -> None:
        self.random = np.random.default_rng(seed)
        self.d = int(self.random.choice([1, 2, 3], p=[0.78, 0.2, 0.02]))
        self.unit = 10.0 ** self.random.integers(-7, 3)
        self.speed = self.spread(1e-3, 10)
        self.low = self.random.uniform(-1, 1, self.d) * self.unit
        self.length = self.random.uniform(0.7, 1.5, self.d) * self.unit
        self.pressure = "u"
        self.potential = "0"
        self.initial: str | None = '"1"'
        self.keys: dict[str, str] = {}
        self.end: float | None = self.spread(0.003, 0.3)
        self.forever = False
        self.front = False
        self.finest = FINEST[self.d]

    @property
    def s(self) -> list[str]:
        return [f"(({x} - {a})/{b})" for x, a, b in zip("xyz", self.low, self.length)]

    @property
    def time_unit(self) -> float:
        return self.unit**2 / self.speed

    def set_dimension(self, d: int) -> None:
        """Draw a new box with so many axes. Call it before any formula is made."""
        self.d = d
        self.low = self.random.uniform(-1, 1, d) * self.unit
        self.length = self.random.uniform(0.7, 1.5, d) * self.unit
        self.finest = FINEST[d]

    def between(self, low: float, high: float) -> float:
        return float(self.random.uniform(low, high))

    def spread(self, low: float, high: float) -> float:
        """A number whose logarithm is uniform."""
        return float(np.exp(self.between(np.log(low), np.log(high))))

    def chance(self, probability: float) -> bool:
        return self.between(0, 1) < probability

    def pick(self, *choices: str) -> str:
        return str(self.random.choice(choices))

    def square(self, centre: list[float] | None = None) -> str:
        """The squared distance from a centre."""
        centre = centre or [self.between(0.25, 0.75) for _ in self.s]
        return "(" + " + ".join(f"({x} - {c})^2" for x, c in zip(self.s, centre)) + ")"

    def wave(self, most: int = 3, period: int = 1) -> str:
        """A product of cosines, each with up to `most` times `period` half waves."""
        return "*".join(f"cos({period * self.random.integers(1, most + 1)}*pi*{x})" for x in self.s)

    def peak(self, width: float, centre: list[float] | None = None) -> str:
        return f"exp(-{self.square(centre)}/{2 * width**2})"

    def gentle(self) -> str:
        """A potential of a few kT at most."""
        slope = " + ".join(f"{self.between(-1.5, 1.5)}*{x}" for x in self.s)
        wave = f"{self.between(0.1, 0.6)}*{self.wave()}"
        bowl = f"{self.between(-1, 4)}*{self.square()}"
        return self.pick("0", wave, slope, bowl)

    def smooth(self) -> str:
        """A smooth, positive density."""
        waves = f"1 + 0.4*{self.wave()} + 0.2*{self.wave()}"
        hill = f"0.3 + {self.peak(self.between(0.08, 0.25))}"
        return self.pick(waves, hill)

    def point(self) -> str:
        """A start from a point."""
        place = self.low + self.length * self.random.uniform(0.1, 0.9, self.d)
        return f"{{ point = {place.tolist()} }}"

    def set_walls(self, kinds: list[str]) -> None:
        """`kinds` has each axis' walls in TOML."""
        by_axis = ", ".join(f"{x} = {kind}" for x, kind in zip("xyz", kinds))
        self.keys["walls"] = f"{{ {by_axis} }}"

    def tolerance(self) -> float:
        finest = FINEST_AT_FRONT[self.d] if self.front else self.finest
        return float(f"{self.spread(finest, 0.1):.0e}")

    def case(self, name: str) -> Case:
        time_unit = self.time_unit
        times: list[float] = []
        if self.end is not None:
            times += [share * self.end * time_unit for share in (self.spread(0.01, 0.5), 1)]
        if self.forever:
            times.append(np.inf)
        keys = {
            "domain": np.c_[self.low, self.low + self.length].tolist(),
            "pressure": f'"{self.speed}*({self.pressure})"',
            "potential": f'"{self.speed}*({self.potential})"',
            "initial": self.initial,
            "times": np.array(times).tolist(),
            **self.keys,
        }
        lines = [f"{key} = {value}\n" for key, value in keys.items() if value is not None]
        text = "[problem]\n" + "".join(lines)
        return parse_case(text.replace("TIME", f"(t/{time_unit})"), name)
