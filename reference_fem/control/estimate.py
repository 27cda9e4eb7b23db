"""A run's results, and how far those of two runs lie apart."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..data.quadrature import Rule, integral
from ..problem import Array
from ..space.field import Field
from ..time.path import Path, State

SAFETY = 1.25  # Roache's factor in the grid convergence index
_SLOWEST = 0.85  # errors that fall more slowly from run to run are taken to fall by this ratio


def remaining(ratio: Array | float) -> Array:
    """The error that is left, over the last change, if changes keep shrinking by `ratio`."""
    ratio = np.minimum(ratio, _SLOWEST)
    return np.maximum(ratio / (1 - ratio), 1)


def output_states(path: Path) -> list[State]:
    return [path.at(goal) for goal in path.goals] + [path.last] * int(path.last.elapsed == np.inf)


@dataclass(frozen=True, eq=False)
class Result:
    """For each output time that the run computed: the density, the walls' takings and currents."""

    path: Path
    fields: list[Field]
    masses: Array
    taken: Array
    currents: Array
    dwell: float

    @staticmethod
    def of(path: Path) -> "Result":
        system, states = path.system, output_states(path)
        moments = [system.problem.start + s.elapsed for s in states]
        return Result(
            path,
            [Field(system.axes, s.u.reshape(system.shape), system.degree) for s in states],
            np.array([system.masses @ s.u for s in states]),
            np.array([s.taken for s in states]),
            np.array([system.currents(s.u, t) for s, t in zip(states, moments)]),
            path.dwell,
        )

    def extrapolated(self, coarse: "Result") -> "Result":
        """Richardson's extrapolation for the fitted elements, whose error falls like h²."""
        fields = []
        for new, old in zip(self.fields, coarse.fields):
            degree = min(5, old.axes[0].stride)
            smooth = Field(old.axes, old.values, degree).signed([axis.nodes for axis in new.axes])
            fields.append(Field(new.axes, (4 * new.values - smooth) / 3, 5))
        names = "masses", "taken", "currents", "dwell"
        return Result(
            self.path, fields, *((4 * getattr(self, n) - getattr(coarse, n)) / 3 for n in names)
        )

    @cached_property
    def _rule(self) -> Rule:
        return self.fields[0].rule()

    def distance(self, other: "Result") -> Array:
        """At each output time, the largest relative difference in anything that is reported."""
        (nodes, weights), equation, found = self._rule, self.path.system.equation, []
        for new, old in zip(self.fields, other.fields):
            u, v = new.signed(nodes), old.signed(nodes)
            size = max(np.abs(u).max(), np.abs(v).max(), 1e-300)
            squares = integral(weights, ((u - v) / size) ** 2), integral(weights, (u / size) ** 2)
            found.append(np.sqrt(squares[0] / max(squares[1], 1e-30)))
        change = np.maximum(
            found, np.abs(self.taken - other.taken).max(axis=1, initial=0) / equation.mass
        )
        if self.path.last.elapsed == np.inf:
            ours, theirs = (
                r.dwell if equation.problem.absorbing else r.currents[-1] for r in (self, other)
            )
            change[-1] = max(change[-1], np.linalg.norm(ours - theirs) / np.linalg.norm(ours))
        return change + 1e-16
