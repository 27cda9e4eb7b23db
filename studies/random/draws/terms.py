"""Kinds of problem with a kernel, a drift, a source, data on the walls, or a wider mobility."""

import numpy as np

from .draw import Draw

_CLOSED = '"reflecting"'
_PERIODIC = '"periodic"'
_EXACT = '"exact"'
_FINEST = {1: 1e-7, 2: 1e-4, 3: 1e-2}  # by dimension: what the second kind of element confirms


def kernel(draw: Draw) -> None:
    """Attraction or repulsion of up to 12 kT, smooth or with a cusp, between any walls."""
    draw.finest = _FINEST[draw.d]
    walls = draw.pick(_CLOSED, _CLOSED, _PERIODIC, '"absorbing"')
    draw.set_walls([walls] * draw.d)
    draw.pressure = draw.pick("u", "u", "u + u^2/2")
    draw.initial = f'"{draw.smooth().replace("*pi", "*2*pi")}"'
    shapes = [_smooth_kernel(draw, periodic=walls == _PERIODIC)]
    if draw.d < 3:
        r = f"(r/{draw.unit})"
        reach = draw.between(0.1, 0.3)
        shapes += [r, f"-exp(-{r}/{reach})"]
        shapes.append(f"-max(1 - {r}/{reach}, 0)" if draw.d == 1 else f"log({r})/8")
    _set_kernel(draw, f"{draw.between(-6, 12) / draw.d}*({draw.pick(*shapes)})")
    if walls == _CLOSED:
        draw.potential = draw.gentle()
        draw.forever = draw.d == 1 and draw.chance(0.3)


def any_terms(draw: Draw) -> None:
    """A few further terms at once, whose solution nobody knows."""
    draw.finest = _FINEST[draw.d]
    moves = draw.chance(0.5)
    draw.pressure = draw.pick("u", "u", "u + u^2/2")
    draw.potential = draw.gentle()
    draw.initial = f'"{draw.smooth()}"'
    if draw.d == 1 and draw.chance(0.25):
        return _diffusion_of_a_share(draw)
    _drift_and_mobility(draw, moves)
    pulse = f"(1 + sin({draw.spread(1, 20) / (draw.end or 1)}*TIME))" if moves else "1"
    if draw.chance(0.6):
        rate = draw.spread(1, 30)
        fed = f"{draw.peak(draw.between(0.05, 0.3))}*{pulse} - u"
        source = draw.pick(fed, "u*(1 - u)", "-u^2", f"-u*{draw.square()}", "u*(1 - u)*(u - 0.3)")
        draw.keys["source"] = f'"{rate / draw.time_unit}*({source})"'
    value = f'{{ value = "{draw.between(0, 2)}*{pulse}" }}'
    inflow = f'{{ inflow = "{draw.between(0, 5) * draw.speed / draw.unit}*{pulse}" }}'
    kinds = (_CLOSED, '"absorbing"', value, inflow)
    first = f"[{draw.pick(*kinds)}, {draw.pick(*kinds)}]"
    draw.set_walls([first] + [_CLOSED] * (draw.d - 1))
    has_a_rest = "value" in first or "absorbing" in first
    draw.forever = has_a_rest and not moves and draw.chance(0.4)


def manufactured(draw: Draw) -> None:
    """Any of the terms, with the source and the walls that make a random function the solution."""
    draw.finest = _FINEST[draw.d]
    draw.pressure = draw.pick("u", "u + u^2/2", "u^3/3", "2*log(1 + u)")
    draw.potential = draw.gentle()
    _drift_and_mobility(draw, moves=draw.chance(0.5))
    time = f"({draw.spread(0.5, 8) / (draw.end or 1)}*TIME)"
    phase = " + ".join(f"{draw.between(-9, 9) / draw.d}*{x}" for x in draw.s)
    wave = f"1.5 + sin({phase} + {time})"
    hill = f"0.2 + {draw.peak(draw.between(0.2, 0.3))}*(2 + cos({time}))"
    draw.initial = None
    draw.keys |= {"exact": f'"{draw.pick(wave, hill)}"', "source": '"manufactured"'}
    draw.set_walls([_EXACT] * draw.d)
    if draw.d < 3 and draw.chance(0.3):
        _set_kernel(draw, f"{draw.between(-3, 3)}*{_smooth_kernel(draw, periodic=False)}")


def _smooth_kernel(draw: Draw, periodic: bool) -> str:
    separations = [f"({x}/{length})" for x, length in zip("xyz", draw.length)]
    if periodic:
        return "-" + "*".join(f"cos(2*pi*{x})" for x in separations) + "/2"
    square = " + ".join(f"{x}^2" for x in separations)
    return draw.pick(f"({square})", f"(-exp(-({square})/{draw.between(0.1, 0.3)}))")


def _set_kernel(draw: Draw, in_kt: str) -> None:
    """The density is near 1, so the mass is near the volume."""
    draw.keys["interaction"] = f'"{draw.speed / np.prod(draw.length)}*{in_kt}"'


def _drift_and_mobility(draw: Draw, moves: bool) -> None:
    rhythm = f"cos({draw.spread(1, 10) / (draw.end or 1)}*TIME)" if moves else "1"
    if draw.chance(0.7):
        speed = draw.spread(1, 40) / draw.d * draw.speed / draw.unit
        along = draw.s[::-1]  # in the plane, such a drift is no gradient
        parts = [f'"{speed}*sin({draw.between(-5, 5)}*{x} + 1)*{rhythm}"' for x in along]
        draw.keys["drift"] = f"[{', '.join(parts)}]"
    if draw.chance(0.6):
        parts = [f'"exp({draw.between(-1.5, 1.5)}*{draw.wave(2)}*{rhythm})"' for _ in draw.s]
        draw.keys["mobility"] = f"[{', '.join(parts)}]"


def _diffusion_of_a_share(draw: Draw) -> None:
    """Wright and Fisher's: M vanishes on both walls. Mutation keeps the share off them."""
    (x,) = draw.s
    draw.pressure = "u"
    draw.potential = "0"
    drift = f"2*{x} - 1 + {draw.between(-6, 6)}*{x}*(1 - {x})"  # the last term is selection
    if draw.chance(0.5):
        draw.set_walls(['"absorbing"'])
    else:
        drift += f" + {draw.between(1, 5)}*(1 - {x}) - {draw.between(1, 5)}*{x}"
    draw.keys["mobility"] = f'"{x}*(1 - {x})"'
    draw.keys["drift"] = f'["{draw.speed / draw.length[0]}*({drift})"]'
    draw.initial = draw.pick(str(draw.initial), draw.point())
    draw.forever = draw.chance(0.5)
