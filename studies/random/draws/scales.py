"""Kinds of problem whose scales lie far apart, in time, in space or in strength.

Rates and speeds are those on the unit box, per unit of TIME. The functions at the end scale them.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from .draw import Draw

_CLOSED = '"reflecting"'
_ABSORBING = '"absorbing"'
_PERIODIC = '"periodic"'
_EXACT = '"exact"'
_FINEST = {1: 1e-6, 2: 1e-4}  # by dimension


def short_pulse(draw: Draw) -> None:
    """Pulses down to 1e-6 of the run, or needles down to 1e-6 of the box. All of them matter."""
    if draw.chance(0.35):
        _set_dimension(draw, 1)
        _one_of(draw, _needle_in_source, _needle_at_start, _thin_layer)
    else:
        _set_dimension(draw, min(draw.d, 2))
        _one_of(draw, _pulsed_source, _pulsed_inflow, _pulsed_value, _pulsed_drift, _pulsed_well)


def small_patch(draw: Draw) -> None:
    """Growth on a small patch, against losses elsewhere. In the plane, the patch is a strip."""
    _set_dimension(draw, min(draw.d, 2))
    centre = [draw.between(0.25, 0.75) for _ in draw.s]
    radius = draw.spread(1e-3 * draw.d**2, 0.05)
    seed = f"{draw.spread(1e-6, 1)}*{draw.peak(radius * draw.spread(1, 4) * draw.d, centre)}"
    draw.initial = f'"{draw.pick("1", seed)}"'
    grow = _growth_in_a_well if draw.chance(0.25) else _growth_near_its_threshold
    grow(draw, centre[0], radius)


def source_by_vacuum(draw: Draw) -> None:
    """Growth behind a front, and sinks that empty a region in a finite time."""
    _set_dimension(draw, min(draw.d, 2))
    draw.front = True
    _one_of(draw, _fertile_patches, _fertile_patches, _invasion, _dying_out, _dead_core)


def threshold(draw: Draw) -> None:
    """Sources that change their sign, or switch on steeply, at some density."""
    _set_dimension(draw, min(draw.d, 2))
    if draw.chance(0.25):
        return _bistable_front(draw, excess=_sign(draw) * draw.between(0.02, 0.4))
    level = draw.between(0.15, 0.4)  # below 1/2, so no front stands still
    above = f"((u - {level})/{draw.spread(1e-4, 3e-2)})"
    switch = draw.pick(f"(1 + tanh({above}))/2", f"min(max({above}, 0), 1)")
    ignition = f"{switch}*(1 - u)"
    source = draw.pick(f"u*(1 - u)*(u - {level})", f"{switch} - u", ignition)
    width = draw.spread(3e-3 * draw.d**2, 0.05)  # of a front
    rate = _diffusion(draw) / width**2
    _set_source(draw, f"{rate}*({source})")

    # A nucleus of about this size is the least that spreads.
    radius = min(width * draw.spread(0.5, 8), 0.2)
    nucleus = draw.pick(draw.peak(radius), f"({draw.square()} < {radius**2})")
    draw.initial = f'"{draw.between(level, 1.2)}*{nucleus}"'
    draw.end = draw.spread(1, 20) / rate
    draw.forever = source != ignition and draw.chance(0.3)  # ignition may smoulder for ever


def slow_axis(draw: Draw) -> None:
    """A strong drift beside a slow relaxation: a conveyor, or two wells written as a drift."""
    draw.forever = True
    if draw.chance(0.4):
        return _wells_as_drift(draw)
    speed = draw.spread(1, 100)
    _conveyor(draw, speed, mobility=draw.spread(1e-4, 0.1))
    draw.end = draw.spread(0.1, 5) / speed if draw.chance(0.4) else None


def faint_push(draw: Draw) -> None:
    """A term of 1e-9 to 1e-3 of the others, which has the time to matter."""
    _set_dimension(draw, min(draw.d, 2))
    strength = draw.spread(1e-9, 1e-3)
    draw.end = draw.spread(0.1, 3) / strength
    pushes = (_faint_tilt, _faint_drift, _faint_inflow, _faint_source, _faint_imbalance)
    pushes[draw.random.integers(len(pushes))](draw, strength)


# Pulses and needles


class _Pulses(NamedTuple):
    """Formulas in TIME."""

    rate: str
    so_far: str  # the integral of the rate, which is 1 at the end of the run


def _pulses(draw: Draw, end: float) -> _Pulses:
    """One pulse, or up to ten at equal intervals, in a run that lasts until `end`."""
    draw.end = end
    count = 1 if draw.chance(0.5) else int(draw.random.integers(2, 11))
    periods = f"(TIME/{end / count})"
    past = f"floor({periods})" if count > 1 else "0"
    width = count * draw.spread(1e-6, 1e-2 / count)  # over the period
    z = f"(({periods} - {past} - {draw.between(0.1, 0.9)})/{width})"
    if draw.chance(0.5):
        shape, integral = f"({z} > 0)*({z} < 1)", f"min(max({z}, 0), 1)"
    else:
        shape, integral = f"exp(-{z}^2)/sqrt(pi)", f"(1 + erf({z}))/2"
    return _Pulses(f"({shape}/{width * end})", f"(({past} + {integral})/{count})")


def _pulsed_source(draw: Draw) -> None:
    pulses = _pulses(draw, draw.spread(0.01, 100))
    dose = draw.between(0.3, 2)
    if draw.chance(0.5):
        _set_source(draw, f"{dose}*{pulses.rate}*{draw.peak(draw.spread(0.02, 0.2))}")
        draw.potential = draw.gentle()
    else:
        _set_source(draw, f"-{dose}*{pulses.rate}*u")
        _set_exact(draw, f"exp(-{dose}*{pulses.so_far})*(1 + {_fading_wave(draw)})")


def _pulsed_inflow(draw: Draw) -> None:
    pulses = _pulses(draw, draw.spread(0.01, 100))
    _set_low_wall(draw, _inflow(draw, f"{draw.between(0.3, 2)}*{pulses.rate}"))
    draw.initial = f'"{draw.pick("0", "1", draw.smooth())}"'


def _pulsed_value(draw: Draw) -> None:
    """The wall takes back most of what it gave. What stays is about ∫ value dt over the time."""
    end = draw.spread(0.01, 0.3)
    base = draw.pick("0", "1")
    value = f"{base} + {end * draw.between(0.3, 2)}*{_pulses(draw, end).rate}"
    _set_low_wall(draw, f'{{ value = "{value}" }}')
    draw.initial = f'"{base}"'


def _pulsed_drift(draw: Draw) -> None:
    """Jerks move a wave around a ring."""
    pulses = _pulses(draw, draw.spread(1e-3, 0.03))
    distance = draw.between(0.1, 0.6)
    _set_ring(draw)
    _set_drift(draw, f"{distance}*{pulses.rate}")
    wave = f"cos(2*pi*({draw.s[0]} - {distance}*{pulses.so_far}))"
    _set_exact(draw, f"1 + 0.8*{wave}*exp(-{4 * np.pi**2 * _diffusion(draw)}*TIME)")


def _pulsed_well(draw: Draw) -> None:
    """V squeezes the density by a factor of up to about e."""
    pulses = _pulses(draw, draw.spread(3e-3, 0.1))
    squeeze = draw.between(0.3, 1) / (np.pi**2 * _diffusion(draw) * draw.d)
    draw.potential = f"{squeeze}*{pulses.rate}*{draw.wave(1)}"


def _needle(draw: Draw) -> str:
    """A Gaussian or a top hat, whose integral is 1."""
    width = draw.spread(1e-6, 1e-3)
    z = f"(({draw.s[0]} - {draw.between(0.1, 0.9)})/{width})"
    return f"({draw.pick(f'exp(-{z}^2)/sqrt(pi)', f'(abs({z}) < 0.5)')}/{width})"


def _needle_in_source(draw: Draw) -> None:
    draw.end = draw.spread(0.01, 1)
    _set_source(draw, f"{draw.between(0.3, 2) / draw.end}*{_needle(draw)}")
    draw.forever = draw.chance(0.4)
    draw.set_walls([_ABSORBING if draw.forever else _CLOSED])


def _needle_at_start(draw: Draw) -> None:
    draw.end = draw.spread(1e-4, 0.05)
    mass = draw.between(0.1, 2)
    if draw.chance(0.5):
        draw.potential = draw.gentle()
        draw.initial = f'"1 + {mass}*{_needle(draw)}"'
        return
    # The heat kernel, and its mirror images in the walls. Further ones are below round-off.
    centre = draw.between(0.1, 0.9)
    square = f"({draw.spread(1e-6, 1e-3) ** 2} + {4 * _diffusion(draw)}*TIME)"
    images = [shift + side * centre for shift in (-4, -2, 0, 2, 4) for side in (-1, 1)]
    peaks = " + ".join(f"exp(-{draw.square([image])}/{square})" for image in images)
    _set_exact(draw, f"1 + {mass}*({peaks})/sqrt(pi*{square})")


def _thin_layer(draw: Draw) -> None:
    """A membrane that resists about as much as the whole box, or a layer that absorbs as much."""
    layer = f"{draw.spread(0.3, 10)}*{_needle(draw)}"
    if draw.chance(0.5):
        draw.keys["mobility"] = f'"1/(1 + {layer})"'
    else:
        _set_source(draw, f"-{layer}*u")
    draw.set_walls([f"[{{ value = 1 }}, {draw.pick(_ABSORBING, _CLOSED)}]"])
    draw.initial = f'"{draw.pick("0", draw.smooth())}"'
    draw.end = draw.spread(0.05, 1)
    draw.forever = draw.chance(0.5)


# Growth on a patch


def _growth_near_its_threshold(draw: Draw, centre: float, radius: float) -> None:
    """The rate is from 1% to a factor of 4 off the one at which the losses just balance it.

    At that rate, the steady state is a cosine on the patch, with the wave number k. It meets a
    solution with |u'|/u = q on each side, so 2 k radius = Σ arctan(q/k).
    """
    gaps = np.array([centre, 1 - centre]) - radius
    if draw.chance(0.5):
        draw.set_walls([_ABSORBING] + [_CLOSED] * (draw.d - 1))
        decay = 0.0
        slopes = 1 / gaps
    else:
        reach = radius * draw.spread(0.3, 30)
        decay = _diffusion(draw) / reach**2
        slopes = np.tanh(gaps / reach) / reach
    k = brentq(lambda k: 2 * k * radius - np.arctan(slopes / k).sum(), 1e-9, np.pi / radius)
    critical = _diffusion(draw) * k**2
    rate = critical * (1 + draw.spread(0.01, 3)) ** _sign(draw)

    growth = draw.pick("u", "u*(1 - u)")
    inside = f"abs({draw.s[0]} - {centre}) < {radius}"
    _set_source(draw, f"where({inside}, {rate}*{growth}, -{decay}*u)")
    share = min(3 * radius * slopes.sum(), 1)  # roughly, that of ∫u² on the patch
    draw.end = draw.spread(0.3, 5) / (share * abs(rate - critical))
    draw.forever = (growth != "u" or rate < critical) and draw.chance(0.6)


def _growth_in_a_well(draw: Draw, centre: float, radius: float) -> None:
    """The only loss is a rare escape to the walls. The growth is 0.1 to 100 times that."""
    depth = draw.between(6, 16)
    well = f"exp(-(({draw.s[0]} - {centre})/{radius})^2)"
    draw.potential = f"-{depth}*{well}"
    draw.set_walls([_ABSORBING] + [_CLOSED] * (draw.d - 1))
    weight = radius * np.sqrt(np.pi / depth) * np.exp(depth)  # ∫ exp(−V), by Laplace's method
    escape = _diffusion(draw) / (centre * (1 - centre) * (1 + weight))
    rate = escape * draw.spread(0.1, 100)
    growth = draw.pick("u", "u*(1 - u)")
    _set_source(draw, f"{rate}*{well}*{growth}")
    draw.end = draw.spread(0.3, 5) / max(rate, escape)
    draw.forever = (growth != "u" or rate < escape / 3) and draw.chance(0.6)


# Sources beside vacuum


def _fertile_patches(draw: Draw) -> None:
    """A colony starts on the first patch. It may or may not cross the hostile land to the next."""
    wave_number = np.pi * draw.between(2.5, 6)
    fertility = "*".join(f"cos({wave_number}*{x})" for x in draw.s)
    rate = wave_number**2 * draw.spread(1, 100)
    draw.pressure = draw.pick("u^2/2", "u^2/2", "u^1.5/1.5", "u^3/3")
    _set_source(draw, f"{rate}*u*({fertility} - {draw.between(-0.3, 0.5)} - u)")
    colony = f"max(1 - {wave_number**2}*{draw.square([0.0] * draw.d)}, 0)"
    draw.initial = f'"{draw.spread(1e-3, 1)}*{colony}"'
    draw.end = draw.spread(3, 1000) / rate


def _invasion(draw: Draw) -> None:
    """The sharp travelling wave of u_t = (u u')' + u (1 − u)."""
    width = draw.spread(2e-3 * draw.d**2, 0.1)
    speed = _diffusion(draw) / width
    draw.pressure = "u^2/2"
    _set_source(draw, f"{2 * speed / width}*u*(1 - u)")
    ahead = f"({draw.s[0]} - {draw.between(0.1, 0.3)} - {speed}*TIME)"
    _set_exact(draw, f"1 - exp(min({ahead}/{width}, 0))")
    _set_low_wall(draw, _EXACT)
    draw.end = draw.between(0.1, 0.6) / speed


def _dying_out(draw: Draw) -> None:
    """The sink −u^p with p < 1 takes a density of 1 to 0 within the `lifetime`."""
    power = float(draw.pick("0.25", "0.5", "0.5", "0.75"))
    lifetime = draw.spread(1e-3, 10)
    draw.pressure = draw.pick("u", "u^2/2")
    _set_source(draw, f"-{1 / ((1 - power) * lifetime)}*u^{power}")
    draw.end = lifetime * draw.between(0.5, 1.3)
    if draw.chance(0.3):
        _set_exact(draw, f"max(1 - TIME/{lifetime}, 0)^{1 / (1 - power)}")
    else:
        draw.initial = f'"{draw.pick(draw.smooth(), f"max(2 - 30*{draw.square()}, 0)")}"'


def _dead_core(draw: Draw) -> None:
    """Such a sink uses up all that a wall gives. The density ends as max(1 − s/depth, 0)^n."""
    power = float(draw.pick("0.25", "0.5", "0.5", "0.75"))
    n = 2 / (1 - power)
    depth = draw.spread(0.01 * draw.d**2, 0.7)
    rate = _diffusion(draw) * n * (n - 1) / depth**2
    _set_source(draw, f"-{rate}*u^{power}")
    _set_low_wall(draw, "{ value = 1 }")
    draw.initial = f'"{draw.pick("0", "1")}"'
    draw.end = draw.spread(0.5, 30) / rate
    draw.forever = draw.chance(0.4)


# Fronts and drifts


def _bistable_front(draw: Draw, excess: float) -> None:
    """The travelling wave of u (1 − u) (u − 1/2 + excess). Its speed goes with `excess`."""
    width = draw.spread(3e-3 * draw.d**2, 0.03)
    level = 0.5 - excess
    speed = 4 * (0.5 - level) * _diffusion(draw) / width
    _set_source(draw, f"{8 * _diffusion(draw) / width**2}*u*(1 - u)*(u - {level})")
    ahead = f"({draw.s[0]} - {draw.between(0.45, 0.55)} - {speed}*TIME)"
    _set_exact(draw, f"(1 - tanh({ahead}/{width}))/2")
    draw.set_walls([_EXACT] + [_CLOSED] * (draw.d - 1))
    draw.end = draw.between(0.05, 0.3) / abs(speed)


def _conveyor(draw: Draw, speed: float, mobility: float) -> None:
    """A drift along a periodic x, on which the mobility is small. It may be sheared across y."""
    _set_dimension(draw, 2)
    x, y = draw.s
    _set_ring(draw)
    draw.keys["mobility"] = f"[{mobility}, 1]"
    if draw.chance(0.4):
        _set_drift(draw, f"{speed}*(1 + {draw.spread(0.01, 1)}*cos(pi*{y}))")
        draw.initial = f'"1 + cos(2*pi*{x})*(0.4 + 0.4*cos(pi*{y}))"'
        return
    _set_drift(draw, f"{speed}")
    fading = 4 * np.pi**2 * mobility * _diffusion(draw)
    along = f"cos(2*pi*({x} - {speed}*TIME))*exp(-{fading}*TIME)"
    _set_exact(draw, f"1 + {along}*(0.4 + {_fading_wave(draw, axis=1)})")


def _wells_as_drift(draw: Draw) -> None:
    """The drift is −V', for V = height (z² − 1)² + tilt z with a barrier of up to 22 kT."""
    _set_dimension(draw, 1)
    height = draw.between(4, 22)
    width = draw.between(0.2, 0.3)
    z = f"(({draw.s[0]} - 0.5)/{width})"
    slope = f"{4 * height}*{z}*({z}^2 - 1) + {draw.between(-1.5, 1.5)}"
    _set_drift(draw, f"-{_diffusion(draw) / width}*({slope})")
    draw.initial = draw.pick(draw.point(), f'"{draw.peak(0.05, [0.5 - width])}"')
    escape_time = width**2 * np.exp(height) / height
    draw.end = escape_time * draw.spread(0.01, 3) if draw.chance(0.4) else None


# Faint pushes


def _faint_tilt(draw: Draw, strength: float) -> None:
    """It drives the only current around a ring. It is written in V, or as a drift."""
    _set_ring(draw)
    draw.potential = f"{draw.between(0, 3)}*{draw.wave(1, 2)}"
    push = _sign(draw) * strength
    if draw.chance(0.5):
        draw.potential += f" + {push}*{draw.s[0]}"
    else:
        _set_drift(draw, f"{push}")
    draw.forever = True


def _faint_drift(draw: Draw, strength: float) -> None:
    """It moves a wave along x, while the diffusion across y is far quicker."""
    _conveyor(draw, strength, mobility=strength * draw.spread(1e-3, 0.02))


def _faint_inflow(draw: Draw, strength: float) -> None:
    _set_low_wall(draw, _inflow(draw, f"{strength}"))
    if draw.chance(0.5):
        draw.pressure = draw.pick("u", "u + u^2/2")
        draw.potential = draw.gentle()
        return
    filling = f"TIME + (1 - {draw.s[0]})^2/{2 * _diffusion(draw)}"
    _set_exact(draw, f"1 + {_fading_wave(draw)} + {strength}*({filling})")


def _faint_source(draw: Draw, strength: float) -> None:
    if draw.chance(0.3):
        rate = _sign(draw) * strength
        _set_source(draw, f"{rate}*u")
        _set_exact(draw, f"exp({rate}*TIME)*(1 + {_fading_wave(draw)})")
        return
    source = draw.pick(f"3*{draw.peak(0.1)} - u", "u*(3 - u)", "4 - u^2")
    _set_source(draw, f"{strength}*({source})")
    draw.potential = draw.gentle()
    draw.initial = f'"{draw.smooth()}"'
    draw.forever = draw.chance(0.5)


def _faint_imbalance(draw: Draw, strength: float) -> None:
    """A front creeps, since one of two stable states is slightly favoured."""
    _bistable_front(draw, excess=_sign(draw) * strength)
    draw.finest = max(draw.finest, 1e-13 / strength)  # round-off in the source moves it too


# From the unit box to the keys of the case


def _set_dimension(draw: Draw, d: int) -> None:
    draw.set_dimension(d)
    draw.finest = _FINEST[d]


def _one_of(draw: Draw, *variants: Callable[[Draw], None]) -> None:
    variants[draw.random.integers(len(variants))](draw)


def _sign(draw: Draw) -> int:
    return 1 if draw.chance(0.5) else -1


def _diffusion(draw: Draw, axis: int = 0) -> float:
    """The coefficient of diffusion on the unit box, under P = u. It is between 0.4 and 2.1."""
    return float(draw.unit / draw.length[axis]) ** 2


def _fading_wave(draw: Draw, axis: int = 0) -> str:
    """A solution of the heat equation between reflecting walls."""
    return f"0.4*cos(pi*{draw.s[axis]})*exp(-{np.pi**2 * _diffusion(draw, axis)}*TIME)"


def _inflow(draw: Draw, rate: str) -> str:
    """A wall across x that raises the mean density at this rate."""
    return f'{{ inflow = "{draw.length[0] / draw.time_unit}*{rate}" }}'


def _set_low_wall(draw: Draw, wall: str) -> None:
    draw.set_walls([f"[{wall}, {_CLOSED}]"] + [_CLOSED] * (draw.d - 1))


def _set_ring(draw: Draw) -> None:
    draw.set_walls([_PERIODIC] + [_CLOSED] * (draw.d - 1))


def _set_drift(draw: Draw, along_x: str) -> None:
    parts = [f'"{draw.length[0] / draw.time_unit}*({along_x})"'] + ["0"] * (draw.d - 1)
    draw.keys["drift"] = f"[{', '.join(parts)}]"


def _set_source(draw: Draw, rate: str) -> None:
    draw.keys["source"] = f'"{1 / draw.time_unit}*({rate})"'


def _set_exact(draw: Draw, solution: str) -> None:
    draw.initial = None
    draw.keys["exact"] = f'"{solution}"'
