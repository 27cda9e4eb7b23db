"""Where the equation may magnify an error that all runs share. Each hazard gets a note."""

from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from fokker_common.functions import AXES, Array, Datum, first_place, grid

from ..data.equation import Equation
from ..data.spikes import Spikes
from ..data.terms.mobility import is_out_of_reach
from ..time.path import Path
from ..walls import wall_name


def notes_on_hazards(path: Path) -> Iterator[str]:
    equation = path.equation
    source = equation.problem.production
    if source is not None and not equation.contracts:
        yield from _faint_seeds(equation, source)
        yield from _grazed_switches(path, source)


def notes_on_walls(equation: Equation) -> Iterator[str]:
    """An M that is round-off on a wall closes it. If that M is meant, the wall takes mass."""
    problem = equation.problem
    for axis, kinds in enumerate(problem.sides if problem.mobilities else []):
        for side, kind in enumerate(kinds):
            if kind in ("absorbing", "value") and is_out_of_reach(
                problem, axis, side, equation.moments
            ):
                place = problem.box.mean(axis=1)
                place[axis] = problem.box[axis, side]
                mobility = problem.mobility_values(*place, axis=axis).max()
                if mobility > 0:
                    yield (
                        f"`mobility` is {mobility:.1g} on the wall {wall_name(axis, side)}. That "
                        "is taken as the round-off of 0, so that diffusion never reaches the wall"
                    )


def _faint_seeds(equation: Equation, source: Datum) -> Iterator[str]:
    """A peak of the start, or of what the source feeds into vacuum, that is below the tolerance.

    Meshes and steps are fitted to the whole density, and may lose or blur such a seed alike.
    """
    problem = equation.problem
    span = equation.times[-1] - problem.start
    seeds = []
    if problem.point is None:
        places = Spikes(problem, "initial").points()
        seeds.append(("initial", places, equation.initial.scale * problem.initial_values(*places)))
    if not equation.is_unfed:
        places = Spikes(problem, "source").points()
        fed = np.fmax.reduce([source(*places, time=time, u=0.0) for time in equation.moments])
        seeds.append(("source", places, min(span, 1 / _fastest(equation, source, places)) * fed))
    for key, places, values in seeds:
        shares = values / equation.law.peak
        is_peak = values == ndimage.maximum_filter(values, 3)
        is_seed = is_peak & (values > ndimage.minimum_filter(values, 3)) & (shares > 1e-290)
        with np.errstate(all="ignore"):
            growth = _rates(equation, source, places) * span
            is_seed &= (shares < equation.tolerance) & (
                growth > np.log(equation.tolerance / shares)
            )
        if is_seed.any():
            yield (
                f"`{key}` leaves a seed near {first_place(is_seed, AXES[: values.ndim], places)} "
                f"that has only {shares[is_seed][0]:.1g} of the largest density, where `source` "
                "may multiply it. The estimate may miss its error: check it with a finer "
                "`tolerance`"
            )


def _rates(equation: Equation, source: Datum, places: tuple[Array, ...]) -> Array:
    """The most by which the source multiplies a faint density at each place."""
    faint = equation.tolerance * equation.law.peak
    gains = [
        source(*places, time=time, u=faint) - np.nan_to_num(source(*places, time=time, u=0.0))
        for time in equation.moments
    ]
    return np.fmax.reduce(gains) / faint


def _fastest(equation: Equation, source: Datum, places: tuple[Array, ...]) -> float:
    return float(np.nanmax(_rates(equation, source, places), initial=1e-300))


def _grazed_switches(path: Path, source: Datum) -> Iterator[str]:
    """The peak of the density may turn just short of a value at which the source jumps up, or the
    least value short of one from which it drops. The true one may pass it, between two steps."""
    if path.course is None:
        return
    places = grid([axis.nodes[:: 1 + len(axis.nodes) // 32] for axis in path.system.axes])
    for elapsed, turn, reach in path.course.turns():
        time = path.start + elapsed
        ends = np.sort([turn, reach + np.sign(reach - turn) * path.equation.tolerance * abs(turn)])
        if _jumps_up(source, places, time, ends.clip(0)):
            yield (
                f"near t = {time:.3g} the density turns within its error of a value at which "
                "`source` jumps. If it passes that value, its later course is another: check it "
                "with a finer `tolerance`, or smooth the jump"
            )
            return


def _jumps_up(source: Datum, places: tuple[Array, ...], time: float, ends: Array) -> bool:
    """Whether most of its rise between these densities lies in one of many parts."""
    densities = np.linspace(ends[0], ends[1], 33)
    values = np.array([source(*places, time=time, u=u) for u in densities])
    rises = np.diff(values, axis=0)
    noise = 1e-6 * np.abs(values).max()
    return bool((rises.max(axis=0) > np.abs(rises).sum(axis=0) / 2 + noise).any())
