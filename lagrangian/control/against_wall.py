"""The tolerance mode for a bump against a wall, beyond a line: BDF2 on the published scheme.

No basis moves with such a support. Particles on the whole box still follow its front far better
than a series does, down to errors of about 1e-3.
"""

import numpy as np
from numpy.polynomial import legendre

from fokker_common.round_off import LEAST_ERROR

from ..errors import ExhaustedError, SolverError
from ..pointwise import Array
from ..problem import Model
from ..schemes.particles import ParticleScheme, occupied_box
from ..settings import MOST_BYTES, MOST_MODES, memory
from ..solution import Solution
from ..space.basis import Basis
from ..space.polynomials import degrees_up_to
from ..space.quadrature import gauss
from .clock import Clock, particles
from .estimate import SAFETY, STALLED, Runs, l2_norms, remaining
from .march import march
from .steppers import GradedSteps
from .survey import Survey

# These are empirical; the `fronts` and `honesty` studies hold them.
_SMOOTH_DEGREE = 6  # of the polynomial that h'(u⁰) must be
_SMOOTH_SHARE = 5  # the tolerance, over the most by which it may differ from that
_FIRST_MODES = 7
_GROWTH = 1.3  # of K, from run to run
_FIRST_STRAIN = 0.2  # per step
_TIGHTEN = 1.8  # the fall of that strain, from run to run
_COARSE = 16  # up to this K, a failed or stalled run is only too coarse
_FASTEST = 4  # a change counts as at least the one before it over this


def is_smooth_bump(survey: Survey) -> bool:
    """Whether the data are a bump in vacuum, for a P that keeps a sharp front.

    Particles never smooth a jump or a fine detail. So h'(u⁰) must be the positive part of a
    polynomial of low degree.
    """
    model = survey.model
    if model.data.min() > 0 or not survey.is_degenerate or model.starting_map:
        return False
    box = occupied_box(model)
    widened = box + 0.05 * np.diff(box) * [-1, 1]
    box = np.clip(widened, model.box[:, :1], model.box[:, 1:])
    points = gauss(box, model.sizes.bump_points, 1).points
    u = model.reference(points)
    enthalpy = np.where(u > 0, model.enthalpy(u), 0)

    unit = 2 * (points - box[:, :1]) / np.diff(box) - 1
    degrees = degrees_up_to(_SMOOTH_DEGREE, model.dimension)
    factors = [legendre.legvander(x, _SMOOTH_DEGREE)[:, k] for x, k in zip(unit, degrees)]
    polynomials = np.prod(factors, axis=0)
    fitted = polynomials @ np.linalg.lstsq(polynomials[u > 0], enthalpy[u > 0])[0]
    misfit = np.linalg.norm(np.maximum(fitted, 0) - enthalpy)
    return bool(misfit < survey.tolerance / _SMOOTH_SHARE * np.linalg.norm(enthalpy))


class WallLadder:
    """Runs of the published scheme at a rising K, with ever shorter steps."""

    def __init__(self, survey: Survey, clock: Clock) -> None:
        self._survey = survey
        self._model = survey.model
        self._clock = clock
        self._rule = gauss(survey.model.box, survey.model.sizes.bump_points, 1)
        self._modes = _FIRST_MODES
        self._strain = _FIRST_STRAIN
        self._last_densities: Array | None = None  # on the rule, at each output time
        self._changes: list[Array] = []  # from run to run, at each output time
        self._mass_defects: list[float] = []  # the share that each run's particles miss

    def runs(self) -> Runs:
        """It returns when the runs stall. It takes three of them to have an estimate."""
        while self._within_limits():
            solution = self._run()
            if solution is not None and len(self._changes) > 1:
                yield solution, self._estimate(solution)
                stalled = self._changes[-1].max() > STALLED * self._changes[-2].max()
                if stalled and self._modes > _COARSE:
                    return
            self._modes = round(_GROWTH * self._modes)
            self._strain /= _TIGHTEN

    def _within_limits(self) -> bool:
        fits = memory(self._model.dimension, self._modes, 4 * self._modes) < MOST_BYTES
        return fits and self._modes <= MOST_MODES

    def _run(self) -> Solution | None:
        """Make a run, and note its change from the last. None is a coarse run that failed."""
        model = self._model
        times = self._survey.times
        cells = 2 * self._modes
        basis = Basis("cosine", self._modes, model.box)
        scheme = ParticleScheme(model, basis, order=2, cells=cells, points=2)
        settings = {
            "modes": self._modes,
            "basis": "cosine",
            "order": 2,
            "remap": False,
            "cells": cells,
        }
        self._mass_defects.append(abs(scheme.record()["mass"] / model.mass - 1))
        self._clock.begin(particles(len(scheme.particles.mass), model.dimension))
        try:
            stepper = GradedSteps(scheme, self._strain, self._survey.span)
            solution = march(scheme, stepper, times, settings, self._clock)
            densities = np.array([self._read(solution, time) for time in times])
        except SolverError as error:
            if self._modes > _COARSE or isinstance(error, ExhaustedError):
                raise
            self._last_densities = None
            self._changes = []
            return None
        if self._last_densities is not None:
            difference = l2_norms(self._rule, densities - self._last_densities)
            self._changes.append(difference / l2_norms(self._rule, densities) + LEAST_ERROR)
        self._last_densities = densities
        return solution

    def _read(self, solution: Solution, time: float) -> Array:
        """The density on the rule. That can take longer than the run, so it is done in parts."""
        rows = (solution.history["time"] <= time).sum()
        self._clock.count("point read", self._rule.points.size * rows)
        parts = []
        for points in np.array_split(self._rule.points.T, 4):
            self._clock.check()
            parts.append(solution.density(time, points))
        return np.concatenate(parts)

    def _estimate(self, solution: Solution) -> Array:
        """The changes, plus what the folds, the scaling of the mass and the front may add."""
        model = self._model
        before, change = self._changes[-2:]
        seen = np.maximum(change, before / _FASTEST) * remaining(change / before)
        in_folds = np.sqrt(solution.history["folded_mass"][-1])
        scaling = model.mass_error if model.problem.mass else 0
        defect = max(self._mass_defects[-1], self._mass_defects[-2] / 2)  # one may be small by luck
        return SAFETY * seen + in_folds + scaling + _misplaced_front(model, defect)


def _misplaced_front(model: Model, defect: float) -> float:
    """The L2 error of a front whose particles miss this share of the mass, at every K alike.

    Under P = u^m, the density rises from its edge like the distance to the power 1/(m − 1).
    """
    m = model.exponent_at(model.data.max())
    power = min(0.5 + 1 / max(m - 1, 1), 1)
    return float(4 * defect**power)
