"""The equation and its data: `Problem` as the user states it, and `Model` as the schemes use it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fokker_common.functions import evaluate, is_zero, takes_time
from fokker_common.pickling import Travels

from .derivatives import with_jacobian
from .interaction.kernel import Kernel
from .pointwise import Array, Function, OnPoints, double_precision, on_open_grid, sampled
from .potential import Potential
from .pressure import Law, make_law, no_law
from .sizes import SIZES
from .space.quadrature import Rule, adapted

# The relative error to which the initial mass is integrated at first.
_EXACT_MASS = 1e-12  # where it scales the density, or is cheap to have
_ROUGH_MASS = 1e-3  # otherwise; a scheme that needs more integrates again

Meter = Callable[[str, int], None]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Problem(Travels):
    """The equation u_t = ΔP(u) + div(u∇(V + W∗u)) on a box, with no flux through the walls.

    Parameters
    ----------
    pressure : callable
        P(u), strictly increasing: a `PowerLaw`, or any function that is written with jax.numpy.
        On a line it may also be 0 for every u.
    domain : sequence of (low, high)
        A pair for each of 1, 2 or 3 axes.
    initial : callable, optional
        The density u(x, y, …) at the time `start`. It takes arrays, and may use NumPy.
    potential : callable, optional
        V(x, y, …), written with jax.numpy, with a last argument named `t` if it moves.
        The default is V = 0.
    interaction : callable, optional
        The even kernel W(x, y, …) of the separation of two points, or W(r) of their distance if
        its one argument is named `r`. It takes arrays, and may use NumPy. It must be smooth; in
        one dimension it may have a cusp at 0, and on the basis "linear" any kink and any integrable
        singularity at 0. The default is W = 0.
    drift : callable, optional
        On a line, a further velocity b(x), with a last argument named `t` if it moves. It may use
        NumPy. Only the basis "linear" takes it.
    mass : float, optional
        If it is given, the density is scaled to this mass.
    start : float, default 0
        The time of `initial`.
    reference, starting_map : callable, optional
        In place of `initial`: a density, and a map of the box onto itself that pushes it forward
        to the initial density. The map returns one value per axis.

    Raises
    ------
    ValueError
        If an argument has the wrong kind or range. The functions are tried only by `solve`.

    Examples
    --------
    >>> from lagrangian import PowerLaw, Problem
    >>> Problem(pressure=PowerLaw(2), initial=lambda x, y: 1 + x * y, domain=[(0, 1), (0, 2)])
    <Problem on [0, 1] × [0, 2] from t = 0, with pressure, initial>
    """

    pressure: Function
    domain: Sequence[Sequence[float]]
    initial: Function | None = None
    potential: Function | None = None
    interaction: Function | None = None
    drift: Function | None = None
    mass: float | None = None
    start: float = 0.0
    reference: Function | None = None
    starting_map: Function | None = None

    def __post_init__(self) -> None:
        box = self.box
        if box.ndim != 2 or box.shape[1] != 2 or not 1 <= len(box) <= 3:
            raise ValueError("`domain` needs a (low, high) pair for each of 1, 2 or 3 axes")
        if not (np.isfinite(box).all() and (box[:, 0] < box[:, 1]).all()):
            raise ValueError("`domain` needs finite pairs with low < high")
        functions = self._functions()
        starts = functions.keys() - {"pressure", "potential", "interaction", "drift"}
        if starts not in ({"initial"}, {"reference", "starting_map"}):
            raise ValueError("give either `initial`, or both `reference` and `starting_map`")
        for name, function in functions.items():
            if not callable(function):
                raise ValueError(f"`{name}` must be a function; a case file can read gridded data")
        if self.drift is not None and len(box) > 1:
            raise ValueError("the Lagrangian scheme takes a `drift` only on a line")
        if self.mass is not None and not 0 < self.mass < np.inf:
            raise ValueError("`mass` must be a positive number")
        if not np.isfinite(self.start):
            raise ValueError("`start` must be finite")

    @cached_property
    def box(self) -> Array:
        """The domain as an array of the shape (d, 2)."""
        return np.array(self.domain, dtype=float)

    @cached_property
    def _model(self) -> "Model":
        """Kept, so that a second solve compiles nothing."""
        return Model(self)

    def _functions(self) -> dict[str, Function]:
        """Those that are given, by name."""
        names = [
            "pressure",
            "initial",
            "potential",
            "interaction",
            "drift",
            "reference",
            "starting_map",
        ]
        return {name: getattr(self, name) for name in names if getattr(self, name) is not None}

    def __repr__(self) -> str:
        box = " × ".join(f"[{low:g}, {high:g}]" for low, high in self.box)
        return f"<Problem on {box} from t = {self.start:g}, with {', '.join(self._functions())}>"


class Model:
    """A problem made ready to compute with. Points are columns: arrays of the shape (d, n).

    JAX is not imported before a derivative of V or a general P is needed.

    Attributes
    ----------
    time
        The time at which V is taken; `at` gives the model of another.
    moving
        Whether V or the drift depends on that time.
    has_no_pressure
        Whether P is 0 for every u.
    data_rule, data
        A quadrature rule that is fitted to the reference density, and that density on it.
    mass_error
        The relative error of that rule for the mass.
    kernel
        W, or None if the problem has no interaction.
    starting_map
        Gives the rows of `derivatives.with_jacobian`. None is the identity.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.box = problem.box
        self.dimension = len(self.box)
        self.volume = float(np.prod(np.diff(self.box)))
        self.sizes = SIZES[self.dimension]
        self.time = float(problem.start)
        self._meter: Meter | None = None

        self._integrate_data()
        self.mean_density = self.mass / self.volume
        self.has_no_pressure = self.dimension == 1 and is_zero(problem.pressure)
        self._law: Law = no_law
        if not self.has_no_pressure:
            self._law = make_law(problem.pressure, self.mean_density)
            self._check_pressure()

        self.moving = any(takes_time(f, self.dimension) for f in (problem.potential, problem.drift))
        self._potential: Potential | None = None
        if problem.potential is not None:
            self._potential = Potential(problem.potential, self.box, self.time)
        self.kernel: Kernel | None = None
        if problem.interaction is not None:
            self.kernel = Kernel(problem.interaction, self.box)
        self.starting_map: OnPoints | None = None
        if problem.starting_map is not None:
            self.starting_map = with_jacobian(problem.starting_map, "starting_map")

    def __reduce__(self) -> tuple[Any, ...]:
        """A model is pickled as its problem and its time."""
        return _model_at, (self.problem, self.time)

    def at(self, time: float) -> "Model":
        """The model with the V of another time. It shares everything else with this one."""
        later = object.__new__(Model)
        vars(later).update(vars(self), time=time)
        return later

    def with_meter(self, meter: Meter) -> "Model":
        """The same model, which tells `meter` of each evaluation of one of its terms.

        Its arguments are "pressure", "potential" or "interaction", and the numbers computed.
        """
        metered = self.at(self.time)
        metered._meter = meter
        return metered

    def reference(self, points: Array) -> Array:
        """The density ū that the maps push forward, scaled to the problem's mass."""
        return self._as_written(points) * self._scale

    def reference_on(self, rule: Rule) -> Array:
        """The same at the points of a rule."""
        return self._as_written_on(rule) * self._scale

    def law(self, u: Array) -> tuple[Array, Array, Array]:
        """P(u), P'(u), and the entropy per unit mass e(u)."""
        self.report("pressure", 3 * u.size)
        return self._law(u)

    def pressure_slope(self, u: Array) -> Array:
        """P'(u), which is the diffusivity."""
        _, slope, _ = self.law(u)
        return slope

    def slope_at(self, density: float) -> float:
        """P' at one density. At the mean density, this is what the manual calls kT."""
        return self.pressure_slope(np.array([density]))[0]

    def exponent_at(self, density: float) -> float:
        """The m of the power law u^m that P resembles at this density: m = u P'/P."""
        pressure, slope, _ = self.law(np.array([density]))
        return density * slope[0] / pressure[0]

    def enthalpy(self, u: Array) -> Array:
        """h'(u) = e + P/u."""
        u = u + 1e-100 * self.mean_density  # the law needs u > 0
        pressure, _, entropy = self.law(u)
        return entropy + pressure / u

    def potential(self, points: Array) -> tuple[Array, Array, Array]:
        """V, ∇V and D²V, of the shapes (n,), (d, n) and (d, d, n)."""
        d, count = points.shape
        if self._potential is None:
            rows = np.zeros((1 + d + d * d, count))
        else:
            rows = self._potential.with_derivatives(points, self.time)
            self.report("potential", rows.size)
        return rows[0], rows[1 : d + 1], rows[d + 1 :].reshape(d, d, count)

    def heights(self, points: Array, times: Array | None = None) -> Array:
        """V alone, without JAX if the function takes arrays. `times` has one for each point."""
        if self._potential is None:
            return np.zeros(points.shape[1])
        self.report("potential", points.shape[1])
        return self._potential.values(points, self.time if times is None else times)

    def drift(self, points: Array, times: Array | None = None) -> Array:
        """b, on a line. `times` has one for each point."""
        assert self.problem.drift is not None
        time = [self.time if times is None else times] if takes_time(self.problem.drift, 1) else []
        with double_precision():
            values = evaluate(self.problem.drift, "drift", points[0], *time)
        if not np.isfinite(values).all():
            place = points[0, ~np.isfinite(values)][0]
            raise ValueError(f"`drift` must be finite, but is not at x = {place:g}")
        return values

    def heights_on(self, rule: Rule) -> Array:
        """The same at the points of a rule, at the model's time."""
        time = [self.time] if self.moving else []
        values = on_open_grid(self.problem.potential, rule.nodes, *time)
        if values is None:
            return self.heights(rule.points)
        self.report("potential", values.size)
        return values

    def entropy(self, mass: Array, position: Array, density: Array) -> float:
        """Σ m (e(u) + V(x)): the entropy of these particles, but for their interaction."""
        _, _, internal = self.law(density)
        potential, _, _ = self.potential(position)
        return float(mass @ (internal + potential))

    def report(self, function: str, numbers: int) -> None:
        """Tell the meter, if there is one, of so many numbers computed for this function."""
        if self._meter is not None:
            self._meter(function, numbers)

    def _integrate_data(self) -> None:
        """Fit a rule to the reference density, and find the mass."""
        problem = self.problem
        source = problem.initial or problem.reference
        assert source is not None
        self._source = source
        self._sample = sampled(source, "initial", self.box)
        panels = np.linspace(0, 1, self.sizes.data_panels + 1)
        goal = _EXACT_MASS if problem.mass or self.dimension == 1 else _ROUGH_MASS
        self.data_rule, values, self.mass_error = adapted(
            self._as_written_on, self.box, panels, goal
        )
        written_mass = self.data_rule.integral(values)
        if not written_mass > 0:
            raise ValueError("`initial` has no mass: it is zero, or far narrower than the domain")
        self.mass = problem.mass or written_mass
        self._scale = self.mass / written_mass
        self.data = values * self._scale

    def _as_written(self, points: Array) -> Array:
        """The reference density before it is scaled."""
        values = self._sample(points)
        bad = ~(np.isfinite(values) & (values >= 0))
        if bad.any():
            raise ValueError(
                f"`initial` must be finite and not negative, but is {values[bad][0]:g} at "
                f"{points[:, bad][:, 0].tolist()}"
            )
        return values

    def _as_written_on(self, rule: Rule) -> Array:
        values = on_open_grid(self._source, rule.nodes)
        if values is not None and values.min() >= 0 and values.max() < np.inf:
            return values
        return self._as_written(rule.points)  # which names the place of a bad value

    def _check_pressure(self) -> None:
        """Try P over the range of the data, or over a little range if they are constant."""
        high = self.data.max()
        low = min(max(self.data.min(), 1e-6 * high), high / 1.001)
        pressure, slope, entropy = self.law(np.geomspace(low, high, 512))
        finite = np.isfinite([pressure, slope, entropy]).all()
        if not (finite and slope.min() >= 0 and pressure[-1] > pressure[0]):
            raise ValueError(
                f"`pressure` must be finite and strictly increasing, at least up to u = {high:g}"
            )


def _model_at(problem: Problem, time: float) -> Model:
    return problem._model.at(time)
