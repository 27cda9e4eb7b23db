"""Seeded random problems of the kinds that users bring. Lengths, times and units are random too."""

from collections.abc import Callable

import numpy as np

from ..inputs.case import Case
from ..inputs.casefile import parse_case

LAWS = ("u^2/2", "u^3/3", "u^0.6/0.6", "(u + u^2)/3", "u^1.5/1.5", "2*log(1 + u)")
# By dimension, the finest tolerance: beyond it no second engine reaches a truth within the budget.
FINEST = {1: 1e-8, 2: 1e-5, 3: 1e-3}
FINEST_AT_FRONT = {1: 1e-3, 2: 1e-2, 3: 5e-2}


class Draw:
    """The problem is built on the unit box with P' near 1, and scaled when it is written."""

    def __init__(self, seed: int) -> None:
        self.random = np.random.default_rng(seed)
        self.d = int(self.random.choice([1, 2, 3], p=[0.78, 0.2, 0.02]))
        self.unit, self.speed = 10.0 ** self.random.integers(-7, 3), self.spread(1e-3, 10)
        self.low = self.random.uniform(-1, 1, self.d) * self.unit
        self.length = self.random.uniform(0.7, 1.5, self.d) * self.unit
        self.s = [f"(({x} - {a})/{b})" for x, a, b in zip("xyz", self.low, self.length)]
        self.pressure, self.potential, self.initial = "u", "0", '"1"'
        self.end, self.front, self.forever, self.more = self.spread(0.003, 0.3), False, False, ""

    def between(self, low: float, high: float) -> float:
        return float(self.random.uniform(low, high))

    def spread(self, low: float, high: float) -> float:
        return float(np.exp(self.between(np.log(low), np.log(high))))

    def pick(self, *choices: str) -> str:
        return str(self.random.choice(choices))

    def square(self, centre: list[float] | None = None) -> str:
        centre = centre or [self.between(0.25, 0.75) for _ in self.s]
        return "(" + " + ".join(f"({x} - {c})^2" for x, c in zip(self.s, centre)) + ")"

    def wave(self, most: int = 3, period: int = 1) -> str:
        return "*".join(f"cos({period * self.random.integers(1, most + 1)}*pi*{x})" for x in self.s)

    def peak(self, width: float, centre: list[float] | None = None) -> str:
        return f"exp(-{self.square(centre)}/{2 * width**2})"

    def gentle(self) -> str:
        slope = " + ".join(f"{self.between(-1.5, 1.5)}*{x}" for x in self.s)
        return self.pick(
            "0",
            f"{self.between(0.1, 0.6)}*{self.wave()}",
            slope,
            f"{self.between(-1, 4)}*{self.square()}",
        )

    def smooth(self) -> str:
        return self.pick(
            f"1 + 0.4*{self.wave()} + 0.2*{self.wave()}",
            f"0.3 + {self.peak(self.between(0.08, 0.25))}",
        )

    def case(self, name: str) -> Case:
        scale = self.unit**2 / self.speed
        times = [share * self.end * scale for share in (self.spread(0.01, 0.5), 1)] + [
            np.inf
        ] * self.forever
        potential = self.potential.replace("TIME", f"(t/{scale})")
        text = f"""[problem]
domain = {np.c_[self.low, self.low + self.length].tolist()}
pressure = "{self.speed}*({self.pressure})"
potential = "{self.speed}*({potential})"
initial = {self.initial}
times = {np.array(times).tolist()}
{self.more}"""
        return parse_case(text, name)


def _mild(draw: Draw) -> None:
    draw.pressure = draw.pick("u", *LAWS)
    draw.potential = draw.gentle()
    draw.initial = f'"{draw.smooth()}"'
    draw.pressure = draw.pressure if draw.d < 3 else draw.pick("u", "(u + u^2)/3")


def _barrier(draw: Draw) -> None:
    """Up to 20 kT, for times from well before the escape to rest."""
    height, (x, *others) = draw.between(2, 20 if draw.d < 3 else 8), draw.s
    side = f"(({x} - 0.5)/{draw.between(0.2, 0.3)})"
    across = "".join(
        f" + {draw.between(20, 80)}*({y} - 0.5 - {draw.between(-0.1, 0.1)}*{side})^2"
        for y in others
    )
    draw.potential = f"{height}*({side}^2 - 1)^2 + {draw.between(-1, 1)}*{side}{across}"
    draw.initial = (
        f'"{draw.peak(draw.spread(0.02, 0.1), [draw.between(0.15, 0.45)] + [0.5] * len(others))}"'
    )
    draw.end = np.exp(height) / height * draw.spread(1e-3, 10)
    draw.pressure = draw.pick("u", "u", "u + u^2/2") if draw.d == 1 else "u"


def _landscape(draw: Draw) -> None:
    """Several wells of random depth and width."""
    wells = [
        f"{draw.between(1, 12)}*{draw.peak(draw.spread(0.01, 0.1) * draw.d)}" for _ in range(4)
    ]
    draw.potential = f"{draw.between(0, 30)}*{draw.square()} - " + " - ".join(wells[: 5 - draw.d])
    draw.initial = f'"{draw.pick("1", draw.peak(draw.spread(0.02, 0.2)))}"'
    draw.end = draw.spread(0.01, 1e4)


def _drift(draw: Draw) -> None:
    """Péclet numbers up to 1000."""
    peclet = draw.spread(30, 1000 / draw.d**2)
    draw.potential = f"{peclet}*" + draw.pick(draw.s[0], f"-{draw.s[-1]}", f"2*{draw.square()}")
    draw.initial = f'"{draw.pick("1", draw.peak(draw.spread(0.02, 0.1) * draw.d))}"'
    draw.end = draw.spread(0.1, 10) / peclet


def _narrow(draw: Draw) -> None:
    """A narrow start in a wide box."""
    width, centre = draw.spread(1e-3 * draw.d**2, 0.03), [draw.between(0.3, 0.7) for _ in draw.s]
    trap = draw.square([c + width * draw.between(-5, 5) for c in centre])
    draw.potential = draw.pick("0", f"{trap}/{2 * (width * draw.spread(1, 5)) ** 2}")
    draw.initial, draw.end = f'"{draw.peak(width, centre)}"', width**2 * draw.spread(1, 300)
    draw.pressure = draw.pick("u", "u", "u + u^2") if draw.d == 1 else "u"


def _rough(draw: Draw) -> None:
    """Jumps in the data, and kinks in V."""
    block = "*".join(
        f"(abs({x} - {draw.between(0.3, 0.7)}) < {draw.between(0.05, 0.25)})" for x in draw.s
    )
    draw.pressure = draw.pick("u", "u", "u + u^2", "2*log(1 + u)") if draw.d == 1 else "u"
    draw.initial = f'"{draw.pick("0", "0.2")} + {block}"'
    kinks = f"{draw.between(-8, 20)}*abs({draw.s[0]} - {draw.between(0.2, 0.8)})"
    draw.potential = draw.pick(draw.gentle(), kinks, f"{kinks} + 30*max({draw.s[-1]} - 0.6, 0)")


def _vacuum(draw: Draw) -> None:
    """Fronts that form, wait, meet or reach a wall."""
    draw.pressure, draw.front = draw.pick("u^2/2", "u^2/2", "u^1.5/1.5", "u^3/3"), True
    caps = [f"max(1 - {draw.square()}/{draw.between(0.01, 0.05)}, 0)" for _ in range(2)]
    block = f"abs({draw.s[0]} - 0.5) < {draw.between(0.1, 0.3)}"
    draw.initial = f'"{draw.pick("1", block, " + ".join(caps), caps[0] + "^2")}"'
    draw.potential = draw.pick(
        f"{draw.between(10, 30)}*{draw.square()}",
        f"{draw.between(1, 2)}*{draw.wave()}",
        f"4*{draw.s[0]}",
    )


def _cap(draw: Draw) -> None:
    """One smooth cap, which is no Barenblatt profile."""
    m, radius = float(draw.pick("1.5", "2", "2", "3", "4")), draw.between(0.12, 0.2)
    centre = [draw.between(0.45, 0.55) for _ in draw.s]
    tilt = f"exp({draw.between(-2, 2)}*({draw.s[0]} - 0.5))"
    draw.initial = f'"(max(1 - {draw.square(centre)}/{radius**2}, 0)*{tilt})^{1 / (m - 1)}"'
    draw.pressure, draw.front, draw.end = f"u^{m}/{m}", True, radius**2 * draw.spread(0.05, 2)
    draw.potential = draw.pick(
        "0", f"{draw.between(0, 30)}*{draw.square(centre)} + {draw.between(-3, 3)}*{draw.s[0]}^3"
    )


def _walls(draw: Draw) -> None:
    """Any mix of walls, a mobility, a moving V, a start from a point, and t = ∞."""
    kinds = (
        '"periodic"',
        '"absorbing"',
        '["absorbing", "reflecting"]',
        '["reflecting", "absorbing"]',
        '"reflecting"',
    )
    walls = [draw.pick(*kinds) for _ in draw.s]
    draw.more = "walls = { " + ", ".join(f"{x} = {kind}" for x, kind in zip("xyz", walls)) + " }\n"
    draw.potential = (
        f"{draw.between(0, 4 / draw.d)}*{draw.wave(2, 2)} + {draw.between(-8, 8)}*{draw.s[0]}"
    )
    draw.initial, draw.end = f'"{draw.smooth().replace("*pi", "*2*pi")}"', draw.spread(0.01, 0.3)
    if draw.between(0, 1) < 0.4:
        draw.more += f'mobility = "exp({draw.between(0.3, 1.5)}*{draw.wave(1, 2)})"\n'
    if draw.between(0, 1) < 0.3:
        point = draw.low + draw.length * draw.random.uniform(0.1, 0.9, draw.d)
        draw.initial = f"{{ point = {point.tolist()} }}"
    elif draw.d == 1:
        draw.pressure = draw.pick("u", "u", "u + u^2/2")
    if draw.d == 1 and draw.between(0, 1) < 0.35:
        when, width = draw.end * draw.between(0.6, 0.95), draw.end * draw.spread(0.002, 0.1)
        pulse = f"exp(-((TIME - {when})/{width})^2)"
        draw.potential += f" + 3*sin(2*pi*{draw.s[0]})*" + draw.pick(
            pulse, f"sin({draw.spread(3, 30) / draw.end}*TIME)"
        )
    else:
        draw.forever = draw.between(0, 1) < 0.5


KINDS: dict[str, Callable[[Draw], None]] = {
    "mild": _mild,
    "barrier": _barrier,
    "landscape": _landscape,
    "strong drift": _drift,
    "narrow start": _narrow,
    "jumps and kinks": _rough,
    "vacuum": _vacuum,
    "cap": _cap,
    "walls and terms": _walls,
}


def random_case(seed: int) -> tuple[Case, str, float]:
    """The case, its kind and its tolerance. The kinds go round in turn."""
    draw, kind = Draw(seed), list(KINDS)[seed % len(KINDS)]
    KINDS[kind](draw)
    finest = (FINEST_AT_FRONT if draw.front else FINEST)[draw.d]
    return draw.case(f"seed {seed}"), kind, float(f"{draw.spread(finest, 0.1):.0e}")
