"""What the witness says of a case: values from a few grids, each with its uncertainty."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.interpolate import make_interp_spline

from ...arrays import centres
from ...case.case import Case
from ..running.store import Result, Task
from . import observables
from .cells import Cells
from .flow import Flow, GaveUpError, longest_step
from .limits import Reading, limits, norm
from .spectrum import Spectrum, spectrum
from .terms import EPSILON, is_linear
from .volumes import Volumes

# The cells per axis, by dimension. All grids but the first give the density, and all but the last
# give the rates. They share no faces, or a jump in the data might be rounded alike on all of them.
COUNTS = {1: (31, 61, 127, 251, 509), 2: (7, 13, 25, 49), 3: (3, 4, 7, 13)}
_RATES = 3

Readings = dict[str, Reading]


def task(case: Case, points: int) -> Task:
    """The task of `witness`. A `Case` evaluates its terms with the help of `reference_fem`."""
    return Task(witness, "reference_fem" if case.is_plain else None, case=case, points=points)


def witness(case: Case, points: int, counts: Sequence[int] | None = None) -> Result:
    """Solve the case. An uncertainty is infinite wherever the witness cannot tell.

    density:        at each output time, on `points` cell centres per axis.
    uncertainty:    that of the density at each time, as an absolute root mean square.
    observed_NAME:  each observable, with its uncertainty as `error_of_NAME`.
    grows:          whether the mass grows for ever, so that there is no density at t = ∞.
    gave_up:        why it did not reach all output times, if it did not.
    cell_widths:    along each axis, those of its finest grid. It misses what is far narrower.
    longest_step:   the same in time.
    """
    counts = counts or COUNTS[case.dimension]
    result: Result = {
        "density": np.full((len(case.times), *[points] * case.dimension), np.nan),
        "uncertainty": np.full(len(case.times), np.inf),
        "grows": False,
        "gave_up": "",
        "cell_widths": Cells(case.box, counts[-1]).widths,
        "longest_step": longest_step(case),
    }
    with np.errstate(all="ignore"):  # what is not finite ends as an infinite uncertainty
        try:
            flows = [Flow(Volumes(case, count)) for count in counts[1:]]
            if np.isinf(case.times[-1]):
                result |= _of_spectra(flows[0], counts[:-1])
            for index, readings in enumerate(_by_time(flows, points, result["grows"])):
                _enter(result, index, readings, flows)
        except (GaveUpError, ArithmeticError, RuntimeError, ValueError) as error:
            result["gave_up"] = str(error)  # also by SciPy, or by a function of the case
    return result


def _by_time(flows: list[Flow], points: int, grows: bool) -> Iterator[list[Readings]]:
    """For each output time, the readings of each grid."""
    case = flows[0].case
    for time in case.times:
        if time < np.inf:
            yield [_read(flow, time - case.start, points, is_last=False) for flow in flows]
        elif not grows:
            leader = flows[-3]
            patience = leader.settle(None)
            ends = [patience if flow is leader else flow.settle(patience / 2) for flow in flows]
            yield [_read(flow, end, points, is_last=True) for flow, end in zip(flows, ends)]


def _read(flow: Flow, elapsed: float, points: int, is_last: bool) -> Readings:
    """`is_last` marks the state that stands for t = ∞."""
    volumes = flow.volumes
    u, accounts, integral = flow.at(elapsed)
    just_before = np.nextafter(flow.case.start + elapsed, -np.inf)  # data may switch at that time
    readings = observables.at_one_time(flow, just_before, u, accounts)
    is_empty = np.abs(u).max() < flow.thin
    if is_last and is_empty:
        readings |= observables.in_the_end(flow, accounts, integral)
    sampled = u.reshape(volumes.cells.shape)
    for axis, wanted in enumerate(centres(flow.case.box, points)):
        sampled = make_interp_spline(volumes.cells.axes[axis], sampled, 3, axis=axis)(wanted)
    # Before any cell has exchanged its mass, all grids agree by showing the initial density.
    is_too_early = 0 < elapsed * flow.fastest < 1
    is_blind = is_too_early or volumes.smeared_axes(just_before, u, elapsed)
    return readings | {"density": Reading(sampled, np.nan if is_blind else norm(u) + flow.thin)}


def _enter(result: Result, index: int, readings: list[Readings], flows: list[Flow]) -> None:
    """Put the limits at one output time into the result. All rest on that of the density."""
    counts = [flow.volumes.cells.count for flow in flows]
    found = limits(readings, counts, flows[-1].noise)
    density = found.pop("density")
    result["density"][index], result["uncertainty"][index] = density
    for name, (value, uncertainty) in found.items():
        if np.isinf(density.uncertainty):
            uncertainty = np.inf
        if name.startswith(("exit_share", "mean_exit")):
            result |= {f"observed_{name}": float(value), f"error_of_{name}": uncertainty}
            continue
        times = len(result["density"])
        result.setdefault(f"observed_{name}", np.full(times, np.nan))[index] = value
        result.setdefault(f"error_of_{name}", np.full(times, np.inf))[index] = uncertainty


def _of_spectra(flow: Flow, counts: Sequence[int]) -> Result:
    """If the equation is linear: its relaxation rates, and whether the mass grows for ever."""
    case = flow.case
    if not is_linear(case, flow.volumes.cells.points(), flow.thin):
        return {}
    high = flow.thin / np.sqrt(EPSILON)  # any density will do; beside a high one, no datum counts

    def on(grid: Volumes) -> Spectrum:
        return spectrum(grid, np.full(grid.size, high), high)

    finest = Volumes(case, counts[-1])
    of_finest = on(finest)
    smeared = finest.smeared_axes(case.start, of_finest.leading, np.inf)
    if not all(map(finest.can_be_central, smeared)):
        return {}
    if smeared:
        of_finest = on(Volumes(case, counts[-1], smeared))
    spectra = [*(on(Volumes(case, count, smeared)) for count in counts[:-1]), of_finest]
    readings = [
        {f"rate {k}": Reading(rate, abs(rate)) for k, rate in enumerate(each.rates[:_RATES])}
        for each in spectra
    ]
    rates, errors = np.array([*limits(readings, counts, counts[-1] ** -2.0).values()]).T
    round_off = np.max([each.round_off[:_RATES] for each in spectra], axis=0)
    # A rate that is not known may belong anywhere, so the places of the faster ones are open too.
    # The bound on round-off is of the first order, and holds only while it is small.
    is_small = round_off < np.minimum(errors, np.abs(rates) / 10)
    is_known = np.logical_and.accumulate(is_small & (errors < np.inf))
    # A complex pair that is about to meet may split into two real rates on a finer grid.
    before, last = (each.turning[:_RATES] ** 2 for each in spectra[-2:])
    splitting = np.sqrt(np.maximum(before - 2 * last, 0))
    errors = np.where(is_known, errors + round_off + splitting, np.inf)
    grows = bool(rates[0] + errors[0] < 0 and flow.initial.any())
    return {"observed_relaxation_rates": rates, "error_of_relaxation_rates": errors, "grows": grows}
