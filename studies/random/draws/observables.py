"""Kinds of problem that are hard for the steady state, or for the observables beside the
density."""

import numpy as np

from .draw import Draw

_CLOSED = '"reflecting"'
_OPEN = ('"absorbing"', '["absorbing", "reflecting"]', '["reflecting", "absorbing"]')
_PERIODIC = '"periodic"'


def walls_and_terms(draw: Draw) -> None:
    """Any mix of walls, a mobility, a moving V, a start from a point, and t = ∞."""
    draw.set_walls([draw.pick(_PERIODIC, *_OPEN, _CLOSED) for _ in draw.s])
    ripple = f"{draw.between(0, 4 / draw.d)}*{draw.wave(2, 2)}"
    draw.potential = f"{ripple} + {draw.between(-8, 8)}*{draw.s[0]}"
    draw.initial = f'"{draw.smooth().replace("*pi", "*2*pi")}"'
    draw.end = end = draw.spread(0.01, 0.3)
    if draw.chance(0.4):
        draw.keys["mobility"] = f'"exp({draw.between(0.3, 1.5)}*{draw.wave(1, 2)})"'
    if draw.chance(0.3):
        draw.initial = draw.point()
    elif draw.d == 1:
        draw.pressure = draw.pick("u", "u", "u + u^2/2")
    if draw.d == 1 and draw.chance(0.35):
        when = end * draw.between(0.6, 0.95)
        width = end * draw.spread(0.002, 0.1)
        pulse = f"exp(-((TIME - {when})/{width})^2)"
        wave = f"sin({draw.spread(3, 30) / end}*TIME)"
        draw.potential += f" + 3*sin(2*pi*{draw.s[0]})*{draw.pick(pulse, wave)}"
    else:
        draw.forever = draw.chance(0.5)


def law_at_rest(draw: Draw) -> None:
    """The state at rest under a law with a pole or a kink, at up to 200 kT."""
    full = draw.spread(1.2, 20)  # the density at the pole, over the mean
    share = f"(u/{full})"
    kink = draw.spread(0.3, 4)
    draw.pressure = draw.pick(
        f"-{full}*log(1 - {share})",  # Fermi's
        f"u*(1 + {share} + {share}^2 - {share}^3)/(1 - {share})^3",  # Carnahan and Starling's
        f"u/(1 - {share})",
        f"u/(1 - {share})^2",
        f"u + {draw.spread(0.5, 100)}*max(u - {kink}, 0)",
        f"min(u, {kink} + {draw.spread(0.02, 0.7)}*(u - {kink}))",
        f"u^2/(1 - {share})",
    )
    depth = draw.spread(2, 200)
    shapes = [draw.s[0], f"2*{draw.square()}", f"abs({draw.s[-1]} - {draw.between(0.3, 0.7)})"]
    if not draw.pressure.startswith("u^2"):  # a degenerate law has no one state in several wells
        shapes.append(f"{draw.wave()}/4")
    draw.potential = f"{depth}*{draw.pick(*shapes)}"
    draw.end = None
    draw.forever = True


def wide_box(draw: Draw) -> None:
    """One or two wells in a box that stands in for all of space."""
    width = 1 / draw.spread(6, {1: 400, 2: 40, 3: 10}[draw.d])
    centre = [draw.between(0.4, 0.6) for _ in draw.s]
    x, *others = [f"(({s} - {c})/{width})" for s, c in zip(draw.s, centre)]
    draw.potential = draw.pick(
        f"{draw.between(0.3, 12 / draw.d)}*({x}^2 - 1)^2 + {draw.between(-1, 1)}*{x}",
        f"{x}^2",
        f"{x}^4",
        f"{draw.between(2, 6)}*abs({x})",
        f"{x}^2/2 + {draw.between(0.5, 3)}*cos({draw.between(2, 5)}*{x})",
    )
    for y in others:
        shear = draw.pick("0", f"{draw.between(-0.5, 0.5)}")
        draw.potential += f" + {draw.between(1, 3)}*({y} - {shear}*{x})^2"
    draw.initial = f'"{draw.peak(width, centre)}"'
    draw.end = width**2 * draw.spread(0.1, 10) if draw.chance(0.3) else None
    draw.forever = True


def rough_mobility(draw: Draw) -> None:
    """A mobility that nearly vanishes, that jumps, or whose jumps meet in corners."""
    draw.end = draw.spread(0.01, 1) if draw.chance(0.3) else None
    draw.forever = True
    draw.set_walls([draw.pick(_PERIODIC, *_OPEN, _CLOSED) for _ in draw.s])
    draw.potential = f"{draw.between(-4, 4)}*{draw.s[0]} + {draw.between(0, 1)}*{draw.wave(1, 2)}"
    if draw.d > 1:
        draw.keys["mobility"] = f'"{_blocks(draw)}"'
        draw.finest = 1e-3 if draw.d == 2 else 3e-2
    elif draw.chance(0.3):
        _square_root_process(draw)
    else:
        draw.keys["mobility"] = f'"{_nearly_vanishing(draw)}"'
        draw.initial = draw.pick(str(draw.initial), draw.point())


def _blocks(draw: Draw) -> str:
    """A checkerboard, or one block."""
    x, y, *_ = (f"({s} - {draw.between(0.3, 0.7)})" for s in draw.s)
    inside = draw.pick(f"{x}*{y} > 0", f"(abs({x}) < 0.2)*(abs({y}) < 0.15)")
    return f"where({inside}, {draw.spread(0.03, 30)}, 1)"


def _nearly_vanishing(draw: Draw) -> str:
    (x,) = draw.s
    floor = draw.spread(1e-9, 1e-2)
    distance = f"abs({x} - {draw.between(0.2, 0.8)})"
    return draw.pick(
        f"abs({x}) + {floor}",
        f"abs({x}*(1 - {x})) + {floor}",
        f"{distance} + {floor}",
        f"{distance}^2 + {floor}",
        f"where({distance} < {draw.spread(1e-3, 0.1)}, {np.sqrt(floor)}, 1)",
    )


def _square_root_process(draw: Draw) -> None:
    """It is cut just short of the wall where its diffusion vanishes, and V has a logarithm."""
    draw.low = draw.length * draw.spread(1e-12, 1e-4)
    x = f"(x/{draw.length[0]})"
    draw.set_walls([draw.pick(_CLOSED, _CLOSED, *_OPEN)])
    draw.keys["mobility"] = f'"{x}"'
    draw.potential = f"{draw.between(-2, 0.9)}*log({x}) + {draw.between(2, 40)}*{x}"
    draw.initial = draw.point()


def faint_current(draw: Draw) -> None:
    """A current over up to 26 kT, or from a faint tilt; in the plane, beside a strong one."""
    draw.set_walls([_PERIODIC] * draw.d)
    *others, x = draw.s
    height = draw.between(1, {1: 26, 2: 18, 3: 5}[draw.d])
    corner = draw.between(0.55, 0.9)
    shape = draw.pick(
        f"cos(2*pi*{x})/2",
        f"(sin(2*pi*{x}) + sin(4*pi*{x})/4)/2.2",
        f"min({x}/{corner}, (1 - {x})/{1 - corner})",
    )
    tilt = float(draw.pick("-1", "1")) * draw.spread(1e-3, 5)
    draw.potential = f"{height}*{shape} + {tilt}*{x}"
    for y in others:
        coupling = draw.pick("0", f"{draw.between(0, 1)}")
        strong_tilt = draw.pick("0", f"{draw.between(-8, 8)}")
        draw.potential += f" + {strong_tilt}*{y} + {coupling}*cos(2*pi*{y})*cos(2*pi*{x})"
    if draw.d == 1 and height < 12:
        draw.pressure = draw.pick("u", "u", "u + u^2/2")
    draw.end = draw.spread(0.01, 10) if draw.chance(0.3) else None
    draw.forever = True
