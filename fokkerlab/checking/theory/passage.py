"""Exit shares, exit times and steady currents on a line, as nested integrals.

The formulas are in Gardiner, Stochastic Methods, 5.5, and Risken, The Fokker-Planck Equation, 11.3.
They use the weight ρ = exp(−U), and the resistance r = exp(U)/D.
"""

import numpy as np

from ...arrays import Array
from ...case.case import Case
from .line import Function, Line, Panels, halved
from .moments import Known

_MOST_SPAN = 600  # in kT; beyond it the exponentials overflow


def steady_current(line: Line) -> Known | None:
    """Stratonovich's current of a unit mass, where U rises by `tilt` over the period L:

    J = (1 − exp(tilt)) / ∫ ρ(x) ∫ r(y) dy dx,   with y from x to x + L.
    """
    edges = _edges(line)
    if edges is None:
        return None
    (tilt,) = np.diff(line.potential(line.ends))

    def on(panels: Panels) -> float:
        weight, resistance = _weight_and_resistance(line, panels)
        ahead = panels.to_high(resistance) + np.exp(tilt) * panels.from_low(resistance)
        return float(-np.expm1(tilt) / panels.integral(weight * ahead))

    current, uncertainty = Known.from_pair(on(Panels(halved(edges))), on(Panels(edges)))
    noise = 1e-15 * (1 + np.abs(line.potential(edges)).max())  # of the tilt
    return Known(current, uncertainty + noise * abs(current) / max(abs(tilt), noise))


def exits(case: Case, line: Line) -> dict[str, Known]:
    """The share of each absorbing wall and the mean exit time, of a case on a line."""
    if case.point is None:
        mean = case.initial_mass / case.volume
        edges = _edges(line, lambda x: case.initial(x) / mean)
    else:
        edges = _edges(line)
    if edges is None:
        return {}
    if case.point is not None:
        edges = np.union1d(edges, case.point)
    fine, coarse = (_exits_on(case, line, Panels(e)) for e in (halved(edges), edges))
    return {name: Known.from_pair(fine[name], coarse[name]) for name in fine}


def _exits_on(case: Case, line: Line, panels: Panels) -> dict[str, float]:
    """The steady flux of the mass at x splits between the walls by the resistances to them. The
    time that it spends at y is ρ(y) times Green's function of the resistance."""
    weight, resistance = _weight_and_resistance(line, panels)
    if case.point is None:
        initial = case.initial(panels.x)
        initial = initial / panels.integral(initial)
        below = panels.from_low(initial)
        above = panels.to_high(initial)
    else:
        below = 1.0 * (panels.x > case.point[0])
        above = 1 - below
    if line.walls[1] != "absorbing":
        time = panels.integral(resistance * above * panels.to_high(weight))
        return {"exit_share_x_low": 1.0, "mean_exit_time": time}
    if line.walls[0] != "absorbing":
        time = panels.integral(resistance * below * panels.from_low(weight))
        return {"exit_share_x_high": 1.0, "mean_exit_time": time}
    resistance_share = resistance / panels.integral(resistance)
    low_share = panels.integral(resistance_share * below)
    high_share = panels.integral(resistance_share * above)
    # For a start at x below y, Green's function is R(low, x) R(y, high) / R(low, high), where R
    # is the integral of r; and the other way round for a start above y.
    if case.point is None:
        from_below = panels.from_low(initial * panels.from_low(resistance_share))
        from_above = panels.to_high(initial * panels.to_high(resistance_share))
    else:
        from_below = below * high_share
        from_above = above * low_share
    green = from_below * panels.to_high(resistance) + from_above * panels.from_low(resistance)
    return {
        "exit_share_x_low": low_share,
        "exit_share_x_high": high_share,
        "mean_exit_time": panels.integral(weight * green),
    }


def _edges(line: Line, *more: Function) -> Array | None:
    if np.ptp(line.potential(np.linspace(line.ends[0], line.ends[1], 1000))) > _MOST_SPAN / 2:
        return None
    return line.panels(_MOST_SPAN, *more)


def _weight_and_resistance(line: Line, panels: Panels) -> tuple[Array, Array]:
    heights = line.potential(panels.x)
    heights = heights - (heights.max() + heights.min()) / 2
    return np.exp(-heights), np.exp(heights) / line.diffusivity(panels.x)
