"""What a run reports, and how far the reports of two runs lie apart.

Values and errors are tables with a column for each output time that the run computed. Their first
row is the density, and a row follows for each observable.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fokker_common.functions import Array
from fokker_common.round_off import LEAST_ERROR

from ..data.equation import Equation
from ..data.quadrature import Rule, relative_distance
from ..observables.listing import observables_of
from ..observables.observable import Cover, DensityObservable, FlowObservable, Observable, Reading
from ..space.field import Field
from ..time.path import Path, State


@dataclass(frozen=True, eq=False)
class Result:
    """The density and the observables of a run. With a `coarse` run on cells of twice the width,
    they are Richardson's extrapolation of the two, for an error that falls like h².

    At the times that are `sharp`, a front is read from the pressure.
    """

    path: Path
    coarse: "Result | None" = None
    sharp: Array | bool = False

    @property
    def equation(self) -> Equation:
        return self.path.equation

    @cached_property
    def observables(self) -> list[Observable]:
        return observables_of(self.equation)

    @cached_property
    def elapsed(self) -> Array:
        """The times of the columns, since the start."""
        return np.array([state.elapsed for state in self.path.outputs()])

    @cached_property
    def fields(self) -> list[Field]:
        system = self.path.system
        values = [self.path.whole(state).reshape(system.shape) for state in self.path.outputs()]
        if self.coarse is None:
            powers = np.full(len(values), system.law.front_power) * self.sharp
            return [Field(system.axes, u, system.degree, power=p) for u, p in zip(values, powers)]
        nodes = [axis.nodes for axis in system.axes]
        fields = []
        for u, old in zip(values, self.coarse.fields):
            smooth = Field(old.axes, old.values, min(5, old.axes[0].stride))
            fields.append(Field(system.axes, (4 * u - smooth.signed(nodes)) / 3, 5))
        return fields

    @property
    def values(self) -> Array:
        """The density's row is 1, since its errors are relative."""
        return self._readings[0]

    @property
    def by_name(self) -> dict[str, Array]:
        """The values of each observable."""
        return {observable.name: row for observable, row in zip(self.observables, self.values[1:])}

    @property
    def shared_errors(self) -> Array:
        """The errors that no comparison of runs shows, such as that of the initial data."""
        return self._readings[1]

    @cached_property
    def scales(self) -> Array:
        """What each error is relative to."""
        rows = [
            observable.scales(values, self.elapsed)
            for observable, values in zip(self.observables, self.values[1:])
        ]
        return np.fmax([self.values[0], *rows], 1e-300)

    @cached_property
    def covers(self) -> Array:
        """The `Cover` of each entry."""
        rows = [observable.cover(self.elapsed) for observable in self.observables]
        return np.array([np.full(len(self.elapsed), Cover.PROMISE), *rows])

    def changes(self, other: "Result") -> Array:
        """The absolute difference in each entry. For the density, it is the relative L2 distance.

        An observable of the density gets the most that the difference of the densities could change
        it. Its own difference could be small by chance.
        """
        changes = np.abs(self._flows[0] - other._flows[0])
        for column, (new, old) in enumerate(zip(self.fields, other.fields)):
            u = self._on_rule(new)
            v = self._on_rule(old)
            changes[0, column] = relative_distance(self._rule.weights, v, u) + 1e-16
            gap = np.abs(u - v)
            for row, observable in self._density_observables:
                changes[row, column] = observable.most_change(self._rule, u, gap)
        # NaN is an observable that is not defined.
        return np.nan_to_num(changes, nan=0.0, posinf=np.inf)

    @cached_property
    def _readings(self) -> Array:
        """The values and the shared errors of all entries."""
        # Two runs may make much the same errors in time. At a front those are mostly the noise of
        # its passage from cell to cell, and only the steps that both runs must take count.
        system = self.path.system
        by_time = self.path.imposed_errors if system.holds_fronts else self.path.step_errors
        of_steps = np.array([by_time.get(time, 0) for time in self.elapsed])
        axes = system.axes
        walls = self.equation.singular_walls
        of_walls = sum(near.missed_resistance(axes[near.wall.axis].edges) for near in walls)
        floors = self.equation.data_error + of_steps + of_walls + LEAST_ERROR
        values, shared_errors = table = self._flows.copy()
        values[0] = 1
        shared_errors[0] = floors
        for column, (field, floor) in enumerate(zip(self.fields, floors)):
            u = self._on_rule(field)
            gap = floor * np.abs(u) + self._error_in_time(self.elapsed[column])
            for row, observable in self._density_observables:
                values[row, column] = observable.of_density(self._rule, u)
                shared_errors[row, column] = observable.most_change(self._rule, u, gap)
        return table

    def _error_in_time(self, elapsed: float) -> Array | float:
        """Its size at each point of the rule. In a thin tail it may be large beside the density."""
        error = self.path.state_errors.get(elapsed)
        if error is None or not error.any():
            return 0.0
        system = self.path.system
        values = system.padded(error).reshape(system.shape)
        return np.abs(self._on_rule(Field(system.axes, values, system.degree)))

    @cached_property
    def _flows(self) -> Array:
        """The values and the shared errors of the flow observables; all other entries are 0."""
        table = np.zeros((2, 1 + len(self.observables), len(self.elapsed)))
        for row, observable in enumerate(self.observables, 1):
            for column, state in enumerate(self.path.outputs()):
                if isinstance(observable, FlowObservable) and (
                    state.elapsed == np.inf or not observable.final
                ):
                    table[:, row, column] = self._flow(observable, state)
        if self.coarse is not None:
            table[0] = (4 * table[0] - self.coarse._flows[0]) / 3
            table[1] = (4 * table[1] + self.coarse._flows[1]) / 3
        return table

    def _flow(self, observable: FlowObservable, state: State) -> Reading:
        """An error that is faint in the density may be steep at a wall, and large in a flux."""
        value, uncertainty = observable.of_run(self.path, state)
        if state.elapsed in self.path.state_errors:
            disturbed = state._replace(u=state.u + self.path.state_errors[state.elapsed])
            uncertainty += abs(observable.of_run(self.path, disturbed).value - value)
        return Reading(value, uncertainty)

    @property
    def _density_observables(self) -> list[tuple[int, DensityObservable]]:
        rows = enumerate(self.observables, 1)
        return [
            (row, observable)
            for row, observable in rows
            if isinstance(observable, DensityObservable)
        ]

    @cached_property
    def _rule(self) -> Rule:
        return self.fields[0].rule()

    def _on_rule(self, field: Field) -> Array:
        u = field.signed(self._rule.nodes)
        self.equation.clock.charge("value", u.size + 5000 * u.ndim)
        return u
