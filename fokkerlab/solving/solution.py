"""The result of `solve`: one type, with a subclass for the results of each engine.

Programs may test a result against the solver packages' own classes. So those of the scheme and of
the lattice have that class as their first base, and take only `repr` from `Solution`. Those of the
accurate elements are registered as a `lagrangian.Solution`.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

import lagrangian
import reference_fem
from lagrangian.interface import COUNTS

from ..arrays import Array
from ..case import display
from ..case.case import Case


class Solution(ABC):
    """The density of a case at its start and at its output times, whichever engine ran.

    `solve` makes it. It pickles, and `dataclasses.replace` copies it. Its methods take points of
    the shape (..., d). In one dimension, the last axis may be left out.

    Attributes
    ----------
    times : ndarray
        The output times.
    domain : ndarray, shape (d, 2)
        The box.
    engine : str
        Which engine made it, in words; for the accurate finite elements, also why.
    settings : mapping
        The settings that made it; with a tolerance, those that the solver chose.
    history : mapping of str to ndarray
        The columns `time`, `mass`, `entropy` and `min_density`, and counts of iterations.
    error_estimate : ndarray or None
        With a tolerance, the estimated relative L2 error of the density at each output time.
    missed : bool
        True only for the result inside a `ToleranceError`.
    observables : mapping
        With a tolerance, the observables beside the density, such as `mean_x` at each output time.
    observable_errors : mapping
        The estimated absolute error of each observable, in its shape.

    Examples
    --------
    >>> import fokkerlab
    >>> solution = fokkerlab.solve("heat_1d", modes=4, tau=0.01)
    >>> isinstance(solution, fokkerlab.Solution)
    True
    >>> solution.engine
    'the Lagrangian scheme'
    """

    times: Array
    settings: Mapping[str, Any]
    history: Mapping[str, Array]
    error_estimate: Array | None
    missed: bool
    observables: Mapping[str, Any]
    observable_errors: Mapping[str, Any]
    domain: Any  # a field of one engine's results, and a property of the other's

    @property
    @abstractmethod
    def engine(self) -> str:
        """Which engine made it, in words."""

    @abstractmethod
    def density(self, time: float, points: ArrayLike) -> Array:
        """Evaluate u.

        Parameters
        ----------
        time : float
            The start, or one of `times`.
        points : array_like, shape (..., d)
            Points of the domain.

        Returns
        -------
        ndarray, shape (...)
            The density at each point.

        Raises
        ------
        ValueError
            For any other time, or a point outside the domain.

        Examples
        --------
        >>> import fokkerlab
        >>> case = fokkerlab.Case([(0, 1)], [2], pressure=lambda u: u, initial=lambda x: 1 + x)
        >>> fokkerlab.solve(case, tolerance=1e-4, method="fem").density(2, [0.1, 0.9]).round(3)
        array([1.5, 1.5])
        """

    def map(self, time: float, points: ArrayLike) -> Array:
        """Apply the Lagrangian map, which takes the initial density to u.

        Parameters
        ----------
        time : float
            The start, or one of `times`.
        points : array_like, shape (..., d)
            Points of the domain.

        Returns
        -------
        ndarray, shape (..., d)
            Where the map takes each point.

        Raises
        ------
        ValueError
            As `density` does, and unless the solution is the scheme's, without `remap`.

        Examples
        --------
        The mass to the left of 0.5 is 5/12 of all, and it spreads evenly:

        >>> import fokkerlab
        >>> heat = fokkerlab.PowerLaw(1)
        >>> case = fokkerlab.Case([(0, 1)], [2], pressure=heat, initial=lambda x: 1 + x)
        >>> fokkerlab.solve(case, modes=8, tau=0.2).map(2, [0.5]).round(2)
        array([0.42])
        """
        self._refuse_a_map()

    def inverse_map(self, time: float, points: ArrayLike) -> Array:
        """Undo `map`.

        Parameters
        ----------
        time : float
            The start, or one of `times`.
        points : array_like, shape (..., d)
            Points of the domain.

        Returns
        -------
        ndarray, shape (..., d)
            The points that the Lagrangian map takes to `points`.

        Raises
        ------
        ValueError
            As `map` does.

        Examples
        --------
        >>> import fokkerlab
        >>> solution = fokkerlab.solve("heat_1d", modes=4, tau=0.01)
        >>> end = solution.times[-1]
        >>> solution.inverse_map(end, solution.map(end, [0.5])).round(8)
        array([0.5])
        """
        self._refuse_a_map()

    def trajectories(self, points: ArrayLike) -> Array:
        """Follow points through every step.

        Parameters
        ----------
        points : array_like, shape (..., d)
            Points of the domain.

        Returns
        -------
        ndarray, shape (rows, ..., d)
            The map at the time of each row of `history`.

        Raises
        ------
        ValueError
            As `map` does.

        Examples
        --------
        >>> import fokkerlab
        >>> solution = fokkerlab.solve("heat_1d", modes=4, tau=0.01)
        >>> len(solution.trajectories([0.2, 0.5])) == len(solution.history["time"])
        True
        """
        self._refuse_a_map()

    def front(self, time: float) -> list[Array]:
        """Find the edge of the support.

        Parameters
        ----------
        time : float
            The start, or one of `times`.

        Returns
        -------
        list of ndarray, shape (n, d)
            For each piece of the support, points on its edge; in 2-D, in order around it.

        Raises
        ------
        ValueError
            For any other time, or unless the solution is the scheme's, on the basis "support" or
            "linear".

        Examples
        --------
        The radius of this Barenblatt profile is (1 + 12 t)^(1/3):

        >>> import fokkerlab
        >>> porous = fokkerlab.PowerLaw(2)
        >>> case = fokkerlab.Case(
        ...     [(-2, 2)], [0.1], pressure=porous, initial=lambda x: (1 - x**2).clip(0)
        ... )
        >>> fokkerlab.solve(case, tolerance=1e-3).front(0.1)[0].ravel().round(2)
        array([-1.3,  1.3])
        """
        self._refuse_a_map()

    def _refuse_a_map(self) -> NoReturn:
        raise ValueError(f"this solution has no map and no front: it is from {self.engine}")

    def __repr__(self) -> str:
        text = f"Solution at t = {display.numbers_text(self.times)}, by {self.engine}"
        if self.error_estimate is not None:
            text += f"; estimated error {self.error_estimate.max():.2g}"
        if self.missed:
            text += "; tolerance missed"
        return f"<{text}>"

    def _repr_html_(self) -> str:
        """The view in a notebook."""
        facts = {
            "domain": display.box_text(self.domain),
            "times": display.numbers_text(self.times),
            "engine": self.engine,
            "settings": display.settings_text(self.settings),
        }
        title = "Solution"
        if self.error_estimate is None:
            facts["estimate"] = "none, since the settings are fixed"
            return display.html_view(title, facts)
        facts["estimate"] = f"{self.error_estimate.max():.2g}, in relative L2 norm"
        if self.missed:
            title = "Solution that missed its tolerance"

        estimates = [f"{error:.2g}" for error in self.error_estimate]
        by_time = [["estimate", *display.shortened(estimates)]]
        for name in self.observables:
            texts = display.shortened(self._observable_texts(name))
            if self._has_value_per_time(name):
                by_time.append([name, *texts])
            else:
                facts[name] = ", ".join(texts)
        header = ["t", *display.shortened([f"{time:g}" for time in self.times])]
        return display.html_view(title, facts, display.html_table(by_time, header))

    def _has_value_per_time(self, name: str) -> bool:
        """The relaxation rates may be as many as the times, but have nothing to do with them."""
        is_rate = name.startswith("relaxation")
        return np.shape(self.observables[name]) == self.times.shape and not is_rate

    def _observable_texts(self, name: str) -> list[str]:
        """Each value of an observable, with its error if it has one."""
        values = np.ravel(self.observables[name]).tolist()
        errors = self.observable_errors.get(name)
        if errors is None:
            return [display.with_error(value, None) for value in values]
        return [display.with_error(*pair) for pair in zip(values, np.ravel(errors).tolist())]


def _fields_of(result: Any) -> dict[str, Any]:
    """The arguments that make a copy of a solver package's result."""
    return {field.name: getattr(result, field.name) for field in fields(result) if field.init}


class SchemeSolution(lagrangian.Solution, Solution):
    """A result of the Lagrangian scheme."""

    __repr__ = Solution.__repr__

    @classmethod
    def of(cls, result: lagrangian.Solution) -> "SchemeSolution":
        return cls(**_fields_of(result))


class LatticeSolution(reference_fem.Solution, Solution):
    """A result of finite elements at fixed `nodes` and `tau`."""

    __repr__ = Solution.__repr__

    @classmethod
    def of(cls, result: reference_fem.Solution) -> "LatticeSolution":
        return cls(**_fields_of(result))

    @property
    def engine(self) -> str:
        if self.settings.get("elements") == "fitted":
            return "fitted finite elements, at fixed settings"
        return "the paper's finite elements"


@lagrangian.Solution.register
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ElementSolution(Solution):
    """A result of the accurate finite elements. It has no map."""

    problem: lagrangian.Problem | reference_fem.Problem
    times: Array
    history: Mapping[str, Array]
    settings: Mapping[str, Any]
    error_estimate: Array | None
    missed: bool
    observables: Mapping[str, Any]
    observable_errors: Mapping[str, Any]
    elements: reference_fem.Solution
    reason: str  # why the elements ran

    @classmethod
    def of(cls, result: reference_fem.Solution, case: Case, reason: str) -> "ElementSolution":
        """Its history has the scheme's columns, and its settings repeat the run."""
        history = {name: column for name, column in result.history.items() if name not in COUNTS}
        for name in COUNTS:
            history[name] = result.history.get(name, np.zeros(len(history["time"]), int))
        settings = {
            "method": "fem",
            "elements": result.settings["elements"],
            "tolerance": result.settings["tolerance"],
        }
        problem: Any = case.reference_problem
        if not problem.features(case.times):
            problem = case.problem
        return cls(
            problem=problem,
            times=result.times,
            history=history,
            settings=settings,
            error_estimate=result.error_estimate,
            missed=result.missed,
            observables=result.observables,
            observable_errors=result.observable_errors,
            elements=result,
            reason=reason,
        )

    @property
    def engine(self) -> str:
        return f"{self.settings['elements']} finite elements, since {self.reason}"

    @property
    def domain(self) -> Array:
        return self.problem.box

    def density(self, time: float, points: ArrayLike) -> Array:
        """Evaluate u, as `Solution.density` says."""
        return self.elements.density(time, points)
