"""A case: a problem, its output times and its solver's settings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np

import lagrangian
import reference_fem
from fokker_common.functions import is_zero
from fokker_common.kernels import kernel_values
from fokker_common.pickling import Travels
from fokker_common.scans import scan_axes
from reference_fem.interface import kinked_seams, tilts, traits_of, written_mass

from ..arrays import AXES, OUTPUT_POINTS, Array
from ..files.spline import Spline
from ..formula import Formula
from . import display
from .angles import notes_on_degrees
from .checks import (
    beyond_the_cells,
    beyond_the_scheme,
    check_for_scheme,
    check_no_text,
    check_problem,
    check_solver,
    check_terms,
)
from .completing import (
    AtTime,
    adopted,
    by_axis,
    completed_functions,
    completed_walls,
    python_functions,
)
from .manufactured import Manufactured
from .python_functions import Field, UserFunction
from .spikes import bands_of, spikes_of
from .times import read_times

_MOST_SHOWN = 200  # characters of a formula, in a notebook


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Case(Travels):
    """The equation u_t = div(M (∇P(u) + u∇(V + W∗u)) − b u) + f, with its data and its times.

    Read one with `load_case`, or make one of Python functions, with the keys of a case file. The
    functions act on NumPy arrays point by point. The Lagrangian scheme differentiates P and V, so
    it takes only those that are written with plain arithmetic or with jax.numpy.

    Parameters
    ----------
    domain : sequence of (low, high)
        A pair for each of 1, 2 or 3 axes.
    times : sequence of float, or mapping
        The output times, in rising order. `inf` is the steady state. The mapping
        ``{"stop": 2, "count": 100}`` stands for equally spaced times after `start`, which end at
        `stop`. With ``"spacing": "log"``, they rise in equal ratios from ``"first"`` to `stop`.
    start : float, default 0
        The time of `initial`.
    mass : float, optional
        If it is given, the initial density is scaled to this mass.
    functions : mapping, optional
        The functions of a case that is checked already, by their keys, as `dataclasses.replace`
        passes them.
    name : str, default "case"
        What reports call it.
    solver : mapping, optional
        The settings that `solve` takes unless it is given others.
    points : int, optional
        The cell centres per axis in written files; by default 128, and 48 in 3-D.
    text : str, optional
        The case file that it was read from.
    notes : sequence of str, optional
        What reading its data files brought to light.
    walls : str or mapping, default "reflecting"
        Or "absorbing", or "periodic"; or by axis and side, as in
        ``{"x": "periodic", "y": ["absorbing", "reflecting"]}``. A wall may also be
        ``{"value": g}`` or ``{"inflow": q}``, with a number or a function of the coordinates and
        of an argument named `t`; or "exact", for the value of `exact`.
    pressure : callable
        P(u), strictly increasing. On a line between reflecting walls, it may also be 0.
    initial : callable or mapping
        The density u(x, …) at `start`, or ``{"point": [x, …]}``. By default, it is `exact` then.
    potential : callable, optional
        V(x, …), with a last argument named `t` if it moves. The default is V = 0.
    mobility : callable or sequence, optional
        M(x, …), with a last argument named `t` if it moves; or a function or a number for each
        axis. It may vanish on a wall, or along a whole axis. The default is M = 1.
    exact : callable, optional
        The solution u(x, …, t), which `verify` measures against.
    interaction : callable, optional
        The even kernel W(x, …) of the separation, or a function of one argument named `r`.
    drift : callable or sequence, optional
        b, as a function or a number for each axis, or as one function that returns them all. A
        last argument named `t` is the time.
    source : callable, float or str, optional
        f, of the coordinates and of arguments named `t` and `u`. "manufactured" is the f that
        makes `exact` a solution.

    Raises
    ------
    ValueError
        If an argument is missing or out of its range, or a function is so anywhere on a fine grid.

    Examples
    --------
    >>> from fokkerlab import Case
    >>> Case(domain=[(0, 1)], times=[0.1], pressure=lambda u: u, initial=lambda x: 1 + x)
    <Case 'case' on [0, 1] at t = 0.1, with pressure, initial>
    >>> Case([(0, 1)], {"stop": 0.4, "count": 4}, pressure=lambda u: u, initial=lambda x: 1).times
    (0.1, 0.2, 0.3, 0.4)
    """

    domain: tuple[tuple[float, ...], ...]
    times: tuple[float, ...]
    start: float
    mass: float | None
    functions: Mapping[str, Any]
    walls: str | Mapping[str, Any]
    # These do not change the problem, so they are no part of a stored run's key.
    name: str = field(compare=False)
    solver: Mapping[str, Any] = field(compare=False)
    points: int = field(compare=False)
    text: str = field(compare=False)
    notes: tuple[str, ...] = field(compare=False)

    def __init__(
        self,
        domain: Sequence[Sequence[float]],
        times: Sequence[float] | Mapping[str, Any],
        start: float = 0.0,
        mass: float | None = None,
        functions: Mapping[str, Any] | None = None,
        name: str = "case",
        solver: Mapping[str, Any] | None = None,
        points: int | None = None,
        text: str = "",
        notes: Sequence[str] = (),
        *,
        walls: str | Mapping[str, Any] = "reflecting",
        pressure: Field | None = None,
        initial: Field | Mapping[str, Any] | None = None,
        potential: Field | None = None,
        mobility: Field | Sequence[Field | float] | None = None,
        exact: Field | None = None,
        interaction: Field | None = None,
        drift: Field | Sequence[Field | float] | None = None,
        source: Field | float | str | None = None,
    ) -> None:
        if np.ndim(domain) != 2:
            raise ValueError("`domain` needs a (low, high) pair for each of 1, 2 or 3 axes")
        keywords = {
            "pressure": pressure,
            "initial": initial,
            "potential": potential,
            "mobility": mobility,
            "exact": exact,
            "interaction": interaction,
            "drift": by_axis(drift, len(domain)),
            "source": source,
        }
        check_no_text(keywords)
        given = {key: adopted(value) for key, value in keywords.items() if value is not None}
        merged = {**(functions or {}), **given}
        walls = completed_walls(walls, merged.get("exact"), AXES[: len(domain)])
        if points is None:
            points = OUTPUT_POINTS.get(len(domain), 2)  # any other dimension is refused below
        vars(self).update(  # the class is frozen, so its fields cannot be assigned
            domain=tuple(tuple(map(float, pair)) for pair in domain),
            times=tuple(read_times(times, float(start), parameters={})),
            start=float(start),
            mass=mass,
            functions=completed_functions(merged, np.array(domain, float), walls, float(start)),
            walls=walls,
            name=name,
            solver=dict(solver or {}),
            points=points,
            text=text,
            notes=tuple(notes),
        )
        is_copy = functions and not given  # as from `dataclasses.replace`
        if not is_copy:
            self._check()

    def _check(self) -> None:
        check_problem(self.functions, self.box, self.times, self.start, self.mass, self.points)
        check_terms(self.reference_problem)
        rises = tilts(self.reference_problem)  # it refuses a V that does not suit periodic walls
        vars(self)["notes"] += tuple(
            f"`potential` has a kink on the periodic walls of {AXES[axis]}, and changes by "
            f"{rises[axis]:g} over a period, which is its tilt"
            for axis in kinked_seams(self.reference_problem)
        )
        vars(self)["notes"] += tuple(notes_on_degrees(self.functions, self.box))
        check_solver(self.reference_problem, self.times, self.solver, may_be_empty=True)

    @property
    def dimension(self) -> int:
        """The number of axes."""
        return len(self.domain)

    @property
    def box(self) -> Array:
        """The domain as an array of the shape (d, 2)."""
        return np.array(self.domain)

    @property
    def volume(self) -> float:
        """The volume of the domain."""
        return float(np.prod(np.diff(self.box)))

    @property
    def exact(self) -> Field | None:
        """The exact solution u(x, …, t), if the case has one."""
        return self.functions.get("exact")

    def pressure(self, u: Array) -> Array:
        """Evaluate P.

        Parameters
        ----------
        u : ndarray
            Densities.

        Returns
        -------
        ndarray
            P(u), in the same shape.

        Examples
        --------
        >>> import numpy as np
        >>> from fokkerlab import Case
        >>> case = Case([(0, 1)], [1], pressure=lambda u: u**2, initial=lambda x: 1 + x)
        >>> case.pressure(np.array([1.0, 3.0]))
        array([1., 9.])
        """
        return self.functions["pressure"](u)

    def potential(self, *x: Any) -> Array:
        """Evaluate V, which is 0 if the case has none.

        Parameters
        ----------
        *x : ndarray
            The coordinates, one array per axis, and then the time. Only a V that moves needs that.

        Returns
        -------
        ndarray
            V, in the shape to which the arguments broadcast.

        Raises
        ------
        ValueError
            If V moves and no time is given, or if V is not finite at one of the points.

        Examples
        --------
        >>> import numpy as np
        >>> from fokkerlab import Case
        >>> case = Case(
        ...     domain=[(0, 1)],
        ...     times=[1],
        ...     pressure=lambda u: u,
        ...     initial=lambda x: 1,
        ...     potential=lambda x, t: t * x,
        ... )
        >>> case.potential(np.array([0.0, 0.5]), 4)
        array([0., 2.])
        """
        coordinates = x[: self.dimension]
        time = x[self.dimension] if len(x) > self.dimension else None
        if time is None and self.reference_problem.moving:
            raise ValueError("`potential` depends on t: call case.potential(x, …, t)")
        return self.reference_problem.potential_values(*coordinates, time=time).copy()

    def mobility(self, *x: Any) -> Array:
        """Evaluate M, which is 1 if the case has none.

        Parameters
        ----------
        *x : ndarray
            The coordinates, one array per axis, and then the time. Only an M that moves needs that.

        Returns
        -------
        ndarray
            M, in the shape to which the arguments broadcast. If the case gives one M for each of
            several axes, they are stacked along a first index.

        Raises
        ------
        ValueError
            If M moves and no time is given, or if M is negative or not finite at one of the points.

        Examples
        --------
        >>> import numpy as np
        >>> from fokkerlab import Case
        >>> case = Case([(0, 1)], [1], pressure=lambda u: u, initial=lambda x: 1 + x)
        >>> case.mobility(np.array([0.0, 0.5]))
        array([1., 1.])
        """
        by_axes = self._by_axis("mobility", self.reference_problem.mobility_values, x)
        is_listed = isinstance(self.functions.get("mobility"), tuple) and self.dimension > 1
        return by_axes if is_listed else by_axes[0]

    def drift(self, *x: Any) -> Array:
        """Evaluate b, which is 0 if the case has none.

        Parameters
        ----------
        *x : ndarray
            The coordinates, one array per axis, and then the time. Only a b that moves needs that.

        Returns
        -------
        ndarray
            The component along each axis, stacked along a first index.

        Raises
        ------
        ValueError
            If b moves and no time is given, or if b is not finite at one of the points.

        Examples
        --------
        >>> import numpy as np
        >>> from fokkerlab import Case
        >>> case = Case([(0, 1)], [1], pressure=lambda u: u, initial=np.exp, drift=[np.negative])
        >>> case.drift(np.array([0.25, 0.5]))
        array([[-0.25, -0.5 ]])
        """
        return self._by_axis("drift", self.reference_problem.drift_values, x)

    def source(self, *arguments: Any) -> Array:
        """Evaluate f, which is 0 if the case has none.

        Parameters
        ----------
        *arguments : ndarray
            The coordinates, one array per axis, then the time, and then the density. The last, or
            the last two, may be left out if f does not use them.

        Returns
        -------
        ndarray
            f, in the shape to which the arguments broadcast.

        Raises
        ------
        ValueError
            If an argument that f uses is left out.

        Examples
        --------
        >>> import numpy as np
        >>> from fokkerlab import Case
        >>> case = Case([(0, 1)], [1], pressure=lambda u: u, initial=np.exp, source=lambda u: -u)
        >>> case.source(np.array([0.0, 0.5]), 0, np.array([1.0, 2.0]))
        array([-1., -2.])
        """
        source = self.reference_problem.production
        zeros = np.zeros(np.broadcast(*arguments).shape)
        if source is None:
            return zeros
        later = dict(zip(("time", "u"), arguments[self.dimension :]))
        if (source.moves and "time" not in later) or (source.takes_density and "u" not in later):
            raise ValueError("`source` depends on t or u: call case.source(x, …, t, u)")
        return zeros + source(*arguments[: self.dimension], **{"time": self.start, **later})

    def interaction(self, *separation: Array) -> Array:
        """Evaluate W, which is 0 if the case has none.

        Parameters
        ----------
        *separation : ndarray
            Its components, one array per axis. On a periodic axis, the nearest image is taken.

        Returns
        -------
        ndarray
            W, in the shape to which the arguments broadcast. A singular W is infinite at 0.

        Examples
        --------
        >>> import numpy as np
        >>> from fokkerlab import Case
        >>> case = Case([(0, 1)], [1], pressure=np.sqrt, initial=np.exp, interaction=lambda r: r)
        >>> case.interaction(np.array([-0.25, 0.5]))
        array([0.25, 0.5 ])
        """
        kernel = self.functions.get("interaction")
        if kernel is None:
            return np.zeros(np.broadcast(*separation).shape)
        nearest = [np.asarray(component, float) for component in separation]
        for axis in self.reference_problem.periodic:
            period = np.ptp(self.box[axis])
            nearest[axis] = nearest[axis] - period * np.round(nearest[axis] / period)
        return kernel_values(kernel, *nearest).copy()

    def _by_axis(self, key: str, values: Field, x: Sequence[Any]) -> Array:
        time = x[self.dimension] if len(x) > self.dimension else None
        if time is None and key in self.reference_problem.moving_terms:
            raise ValueError(f"`{key}` depends on t: call case.{key}(x, …, t)")
        parts = [values(*x[: self.dimension], time=time, axis=a) for a in range(self.dimension)]
        return np.array(np.broadcast_arrays(*parts))

    def initial(self, *x: Array) -> Array:
        """Evaluate the initial density, scaled to `mass` if that is given.

        Parameters
        ----------
        *x : ndarray
            The coordinates, one array per axis.

        Returns
        -------
        ndarray
            The density, in the shape to which the arguments broadcast.

        Raises
        ------
        ValueError
            If the case starts from a point.

        Examples
        --------
        >>> import numpy as np
        >>> from fokkerlab import Case
        >>> case = Case([(0, 1)], [1], mass=1, pressure=lambda u: u, initial=lambda x: x)
        >>> case.initial(np.array([0.25, 1.0]))
        array([0.5, 2. ])
        """
        if self.point is not None:
            raise ValueError("the case starts from a point, which has no density: use case.point")
        scale = self.mass / self._written_mass if self.mass else 1.0
        return scale * self.functions["initial"](*x) + np.zeros(np.broadcast(*x).shape)

    @property
    def point(self) -> Array | None:
        """Where all the mass starts, if it does so."""
        return self.reference_problem.point

    @property
    def initial_mass(self) -> float:
        """The mass at the start. That of a point is 1, unless `mass` is given."""
        if self.mass:
            return self.mass
        if self.point is not None:
            return 1.0
        return self._written_mass

    @cached_property
    def _written_mass(self) -> float:
        """The integral of `initial` before it is scaled."""
        return written_mass(self.reference_problem)

    @property
    def has_entropy(self) -> bool:
        """Whether it is a gradient flow, in which no mass leaves and nothing drives the rest."""
        return traits_of(self.reference_problem).has_entropy

    @property
    def keeps_mass(self) -> bool:
        """Whether no wall and no source takes or gives any mass."""
        return traits_of(self.reference_problem).keeps_mass

    @property
    def wall_kinds(self) -> list[tuple[str, str]]:
        """For each axis, the kinds of its low and its high wall, such as "absorbing" or "value"."""
        return self.reference_problem.sides

    @property
    def periodic_axes(self) -> list[int]:
        """Their numbers, from 0 for x."""
        return self.reference_problem.periodic

    @property
    def is_open(self) -> bool:
        """Whether mass can pass through a wall, other than a periodic one."""
        return not {*np.ravel(self.wall_kinds)} <= {"reflecting", "periodic"}

    @property
    def moving_terms(self) -> list[str]:
        """The keys of the terms that depend on time; "wall" stands for the data of any wall."""
        return self.reference_problem.moving_terms

    @property
    def beyond_the_scheme(self) -> list[str]:
        """What the smooth bases of the Lagrangian scheme cannot take of it, in words."""
        return beyond_the_scheme(self.reference_problem, self.times)

    @property
    def fits_the_cells(self) -> bool:
        """Whether the scheme takes it with `basis = "linear"`, or with a tolerance for `inf`."""
        return not beyond_the_cells(self.reference_problem)

    @property
    def has_pressure(self) -> bool:
        """False if P = 0."""
        return not is_zero(self.functions["pressure"])

    @property
    def is_degenerate(self) -> bool:
        """Whether diffusion dies out with the density, so that vacuum has a sharp front."""
        if not self.has_pressure:
            return True
        mean = self.initial_mass / self.volume or 1.0
        with np.errstate(all="ignore"):
            vacuum, thinner, thin = self.pressure(mean * np.array([0, 1e-9, 1e-7]))
            return bool(thin - vacuum > 101 * (thinner - vacuum) >= 0)

    @property
    def starts_with_a_front(self) -> bool:
        """Whether P is degenerate, and the initial density has vacuum."""
        if not self.is_degenerate:
            return False
        return self.point is not None or not self.initial(*np.ix_(*scan_axes(self.box))).all()

    def check(self, settings: Mapping[str, Any]) -> None:
        """Refuse settings that `solve` would refuse for this case, without solving.

        Parameters
        ----------
        settings : mapping
            The keys of a [solver].

        Raises
        ------
        ValueError
            If they do not go together, or the method that they name cannot take the case.

        Examples
        --------
        >>> from fokkerlab import load_case
        >>> load_case("heat_1d").check({"modes": 8, "tau": 0.01})
        """
        check_solver(self.reference_problem, self.times, settings)

    @property
    def is_plain(self) -> bool:
        """Whether it is all data, with no Python code, so that its runs can be stored."""
        return not any(python_functions([self.functions, self.walls]))

    @cached_property
    def problem(self) -> lagrangian.Problem:
        """The case as `lagrangian.solve` takes it. It is a ValueError if the scheme cannot."""
        check_for_scheme(self.reference_problem, times=(), on_cells=True)
        drifts = self.reference_problem.drifts
        return lagrangian.Problem(**self._shared_arguments(), drift=drifts[0] if drifts else None)

    @cached_property
    def reference_problem(self) -> reference_fem.Problem:
        """The case as the solvers of `reference_fem` take it."""
        further = {key: self.functions.get(key) for key in ("mobility", "drift", "source")}
        arguments: dict[str, Any] = self._shared_arguments() | further
        span = (self.start, max(filter(np.isfinite, self.times), default=self.start))
        return reference_fem.Problem(
            **arguments,
            walls=self.walls,
            _find_spikes=partial(spikes_of, self.functions, self.walls, self.box, span),
            _find_bands=partial(bands_of, further["source"], self.dimension),
        )

    def _shared_arguments(self) -> dict[str, Any]:
        """Those that the `Problem` of both solvers takes."""
        arguments = {
            "domain": self.domain,
            "start": self.start,
            "mass": self.mass,
            "pressure": _as_power_law(self.functions.get("pressure")),
            "potential": self.functions.get("potential"),
            "initial": self.functions.get("initial"),
        }
        if "interaction" in self.functions:
            arguments["interaction"] = self.functions["interaction"]
        return arguments

    def __repr__(self) -> str:
        box = display.box_text(self.domain)
        times = display.numbers_text(self.times)
        return f"<Case {self.name!r} on {box} at t = {times}, with {', '.join(self.functions)}>"

    def _repr_html_(self) -> str:
        """The view in a notebook."""
        facts: dict[str, object] = {"domain": display.box_text(self.domain), "walls": self.walls}
        for key, function in self.functions.items():
            facts[key] = _described(function)
        if self.mass is not None:
            facts["mass"] = f"{self.mass:g}"
        facts["start"] = f"{self.start:g}"
        facts["times"] = display.numbers_text(self.times)
        if self.solver:
            facts["solver"] = display.settings_text(self.solver)
        if self.notes:
            facts["notes"] = "; ".join(self.notes)
        return display.html_view(f"Case {self.name}", facts)


def _as_power_law(pressure: Any) -> Any:
    """A formula c·u^m becomes a `PowerLaw`, whose entropy the solvers know in closed form."""
    if isinstance(pressure, Formula):
        numbers = pressure.monomial()
        if numbers and min(numbers) > 0:
            return lagrangian.PowerLaw(*numbers)
    return pressure


def _described(function: Any) -> str:
    """One of a case's functions, in a few words."""
    if isinstance(function, Formula):
        text = function.text
        return text if len(text) <= _MOST_SHOWN else f"{text[:_MOST_SHOWN]} …"
    if isinstance(function, tuple):
        return ", ".join(map(_described, function))
    if isinstance(function, AtTime):
        return "`exact` at the start"
    if isinstance(function, Manufactured):
        return "manufactured"
    if isinstance(function, Spline):
        return "from a data file"
    if isinstance(function, UserFunction):
        return "a Python function"
    return str(function)
