"""The rows of a solution's history, and the safeguard that keeps its entropy from rising."""

from collections import Counter
from functools import cached_property, partial

import numpy as np

from fokker_common.functions import Array

from ..data import equilibrium
from ..data.quadrature import Rule
from ..data.terms.term import Wall
from ..observables.exits import exit_rates
from ..time.path import Path, State

Row = dict[str, float]

_SOLVER_COUNTS = ("newton_iterations", "cg_iterations", "rejected_steps")
_NOISE = 1e-14  # of the entropy, relative to the sizes of its parts


def new_row(time: float, mass: float, entropy: float, least: float) -> Row:
    """A row in which no safeguard has acted, and nothing was counted."""
    return {
        "time": time,
        "mass": mass,
        "entropy": entropy,
        "min_density": least,
        "positivity_change": 0.0,
        "entropy_change": 0.0,
        **dict.fromkeys(_SOLVER_COUNTS, 0),
        "positivity_safeguards": 0,
        "entropy_safeguards": 0,
    }


class History:
    """Mass, sign and entropy of a run's states, taken at the nodes.

    rows:  a row for each state, by elapsed time.
    added: what the safeguard adds to a state whose entropy would rise, by elapsed time.
    """

    def __init__(self, path: Path) -> None:
        self._system = path.system
        self._equation = path.system.equation
        self._potential = self._potential_at(self._equation.problem.start)
        self._ceiling = np.inf
        self._lowest = np.empty(0)  # the state whose entropy that is
        self.rows: dict[float, Row] = {}
        self.added: dict[float, Array] = {}
        counted = path.states[0].counts
        for state in path.states:
            self.rows[state.elapsed] = self._row(state, state.counts - counted)
            counted = state.counts

    def _row(self, state: State, counts: Counter[str]) -> Row:
        system = self._system
        equation = self._equation
        time = equation.problem.start + state.elapsed
        if not equation.is_autonomous:
            self._potential = self._potential_at(time)
        signed = system.whole(state.u, time)
        mass = equation.initial.mass if equation.keeps_mass else max(system.mass(state.u, time), 0)
        u = np.maximum(signed, 0)
        if equation.keeps_mass or equation.only_loses_mass:
            u *= mass / max(float(system.volumes @ u), 1e-300)
        norm = max(system.norm(signed), 1e-300)
        row = new_row(time, mass, self._entropy(u), u.min())
        row["positivity_change"] = system.norm(u - signed) / norm
        row["positivity_safeguards"] = int(signed.min() < 0)
        row |= {name: counts[name] for name in _SOLVER_COUNTS}
        rates = exit_rates(system, state.u, state.elapsed)
        if state.elapsed == 0:
            row["mass"] = equation.initial.mass
            # The projection of rough data has less entropy than they have, and no true fluxes.
            row["entropy"] = max(row["entropy"], equation.initial_entropy)
            rates = np.full(len(rates), np.nan)
        for term, rate in zip(equation.accounts, rates):
            if isinstance(term, Wall):
                is_infinite = term.name in equation.infinite_flows
                row[f"exit_rate_{term.name}"] = np.nan if is_infinite else rate
        if equation.has_entropy and row["entropy"] > self._ceiling:
            added = self._towards_rest(u, row["entropy"])
            if added is not None:
                if equation.is_local:
                    self.added[state.elapsed] = added
                row["entropy_change"] = system.norm(added) / norm
                row["entropy_safeguards"] = 1
            row["entropy"] = self._ceiling
        else:
            self._lowest = u
        self._ceiling = row["entropy"]
        return row

    def _towards_rest(self, u: Array, entropy: float) -> Array | None:
        """The least step towards the state at rest that undoes the rise; None if that is noise.

        The entropy is convex, so on the way to rest it lies below the chord. With an interaction it
        is not. The step then leads back to the last state that lowered the entropy, and only its
        size is used, as an error of the run.
        """
        excess = entropy - self._ceiling
        sizes = np.abs(self._equation.law.entropy(u)) + u * np.abs(self._heights(u))
        if excess <= _NOISE * self._system.volumes @ sizes:
            return None
        if not self._equation.is_local:
            return self._lowest - u
        share = excess / max(entropy - self._entropy(self._rest), excess)
        return share * (self._rest - u)

    @cached_property
    def _rest(self) -> Array:
        axes = self._system.axes
        rule = Rule([axis.nodes for axis in axes], [axis.weights for axis in axes])
        return self._system.on_nodes(equilibrium.on_rule(self._equation, rule).values)

    def _entropy(self, u: Array) -> float:
        self._system.clock.charge("value", 2 * len(u))
        return float(self._system.volumes @ (self._equation.law.entropy(u) + u * self._heights(u)))

    def _heights(self, u: Array) -> Array:
        """V + ½ W∗u, the potential energy of a unit mass."""
        if self._equation.is_local:
            return self._potential
        return self._potential + self._system.own_field(u) / 2

    def _potential_at(self, time: float) -> Array:
        return self._system.on_nodes(partial(self._equation.problem.potential_values, time=time))
