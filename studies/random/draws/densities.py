"""Kinds of problem that are hard for the density at finite times."""

import numpy as np

from .draw import Draw

LAWS = ("u^2/2", "u^3/3", "u^0.6/0.6", "(u + u^2)/3", "u^1.5/1.5", "2*log(1 + u)")


def mild(draw: Draw) -> None:
    """Smooth data under any law."""
    draw.pressure = draw.pick("u", *LAWS)
    draw.potential = draw.gentle()
    draw.initial = f'"{draw.smooth()}"'
    if draw.d == 3:
        draw.pressure = draw.pick("u", "(u + u^2)/3")


def barrier(draw: Draw) -> None:
    """Up to 20 kT, for times from well before the escape to rest."""
    height = draw.between(2, 20 if draw.d < 3 else 8)
    x, *others = draw.s
    side = f"(({x} - 0.5)/{draw.between(0.2, 0.3)})"
    across = "".join(
        f" + {draw.between(20, 80)}*({y} - 0.5 - {draw.between(-0.1, 0.1)}*{side})^2"
        for y in others
    )
    draw.potential = f"{height}*({side}^2 - 1)^2 + {draw.between(-1, 1)}*{side}{across}"
    width = draw.spread(0.02, 0.1)
    centre = [draw.between(0.15, 0.45)] + [0.5] * len(others)
    draw.initial = f'"{draw.peak(width, centre)}"'
    draw.end = np.exp(height) / height * draw.spread(1e-3, 10)
    if draw.d == 1:
        draw.pressure = draw.pick("u", "u", "u + u^2/2")


def landscape(draw: Draw) -> None:
    """Several wells of random depth and width."""
    wells = [
        f"{draw.between(1, 12)}*{draw.peak(draw.spread(0.01, 0.1) * draw.d)}" for _ in range(4)
    ]
    draw.potential = f"{draw.between(0, 30)}*{draw.square()} - " + " - ".join(wells[: 5 - draw.d])
    draw.initial = f'"{draw.pick("1", draw.peak(draw.spread(0.02, 0.2)))}"'
    draw.end = draw.spread(0.01, 1e4)
    draw.forever = draw.d < 3 and draw.chance(0.3)


def strong_drift(draw: Draw) -> None:
    """Péclet numbers up to 1000."""
    peclet = draw.spread(30, 1000 / draw.d**2)
    draw.potential = f"{peclet}*" + draw.pick(draw.s[0], f"-{draw.s[-1]}", f"2*{draw.square()}")
    draw.initial = f'"{draw.pick("1", draw.peak(draw.spread(0.02, 0.1) * draw.d))}"'
    draw.end = draw.spread(0.1, 10) / peclet
    draw.forever = draw.d < 3 and draw.chance(0.3)


def narrow_start(draw: Draw) -> None:
    """A narrow start in a wide box."""
    width = draw.spread(1e-3 * draw.d**2, 0.03)
    centre = [draw.between(0.3, 0.7) for _ in draw.s]
    trap = draw.square([c + width * draw.between(-5, 5) for c in centre])
    draw.potential = draw.pick("0", f"{trap}/{2 * (width * draw.spread(1, 5)) ** 2}")
    draw.initial = f'"{draw.peak(width, centre)}"'
    draw.end = width**2 * draw.spread(1, 300)
    if draw.d == 1:
        draw.pressure = draw.pick("u", "u", "u + u^2")


def jumps_and_kinks(draw: Draw) -> None:
    """Jumps in the data, and kinks in V."""
    block = "*".join(
        f"(abs({x} - {draw.between(0.3, 0.7)}) < {draw.between(0.05, 0.25)})" for x in draw.s
    )
    if draw.d == 1:
        draw.pressure = draw.pick("u", "u", "u + u^2", "2*log(1 + u)")
    draw.initial = f'"{draw.pick("0", "0.2")} + {block}"'
    kinks = f"{draw.between(-8, 20)}*abs({draw.s[0]} - {draw.between(0.2, 0.8)})"
    draw.potential = draw.pick(draw.gentle(), kinks, f"{kinks} + 30*max({draw.s[-1]} - 0.6, 0)")


def vacuum(draw: Draw) -> None:
    """Fronts that form, wait, meet or reach a wall."""
    draw.pressure = draw.pick("u^2/2", "u^2/2", "u^1.5/1.5", "u^3/3")
    draw.front = True
    bumps = [f"max(1 - {draw.square()}/{draw.between(0.01, 0.05)}, 0)" for _ in range(2)]
    block = f"abs({draw.s[0]} - 0.5) < {draw.between(0.1, 0.3)}"
    draw.initial = f'"{draw.pick("1", block, " + ".join(bumps), bumps[0] + "^2")}"'
    draw.potential = draw.pick(
        f"{draw.between(10, 30)}*{draw.square()}",
        f"{draw.between(1, 2)}*{draw.wave()}",
        f"4*{draw.s[0]}",
    )


def bump(draw: Draw) -> None:
    """One smooth bump in vacuum, which is no Barenblatt profile."""
    m = float(draw.pick("1.5", "2", "2", "3", "4"))
    radius = draw.between(0.12, 0.2)
    centre = [draw.between(0.45, 0.55) for _ in draw.s]
    tilt = f"exp({draw.between(-2, 2)}*({draw.s[0]} - 0.5))"
    draw.initial = f'"(max(1 - {draw.square(centre)}/{radius**2}, 0)*{tilt})^{1 / (m - 1)}"'
    draw.pressure = f"u^{m}/{m}"
    draw.front = True
    draw.end = radius**2 * draw.spread(0.05, 2)
    trap = f"{draw.between(0, 30)}*{draw.square(centre)} + {draw.between(-3, 3)}*{draw.s[0]}^3"
    draw.potential = draw.pick("0", trap)


def meeting_fronts(draw: Draw) -> None:
    """On a line: blocks and bumps that merge, in a wind or under a kernel with a kink."""
    draw.set_dimension(1)
    (s,) = draw.s
    m = draw.between(1.5, 4)
    draw.pressure = f"u^{m}/{m}"
    draw.front = True
    pieces = []
    for _ in range(draw.random.integers(2, 4)):
        inside = f"(1 - {draw.square([draw.between(0, 1)])}/{draw.between(0.03, 0.2) ** 2})"
        shape = draw.pick(f"({inside} > 0)", f"max({inside}, 0)^{draw.between(0.5, 3)}")
        pieces.append(f"{draw.between(0.2, 1)}*{shape}")
    draw.initial = f'"{" + ".join(pieces)}"'
    draw.end = draw.spread(0.01, 1)
    term = draw.pick("none", "potential", "drift", "interaction")
    if term == "potential":
        draw.potential = draw.pick(draw.gentle(), f"2*abs({s} - {draw.between(0.2, 0.8)})")
    if term == "drift":
        wind = draw.between(-2, 2) * draw.speed / draw.unit
        draw.keys["drift"] = f'["{wind}*cos({draw.between(0, 5)}*{s} + {draw.between(0, 9)}*TIME)"]'
    if term == "interaction":
        r = f"(r/{draw.length[0]})"
        kernel = draw.pick(r, f"-max({draw.between(0.1, 0.5)} - {r}, 0)", f"-0.2*log({r})")
        draw.keys["interaction"] = (
            f'"{draw.between(0.3, 3) * draw.speed / draw.length[0]}*{kernel}"'
        )
