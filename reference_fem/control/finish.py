"""From a run's result to the solution that is returned: not negative, with its mass, and with an
entropy that does not rise. Each change that this takes is recorded, and added to the estimate."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..data import equilibrium
from ..data.equation import Equation
from ..data.quadrature import Rule
from ..problem import AXES, Array, Problem, grid
from ..solution import Solution, columns
from ..time.path import Path
from .estimate import Result

COUNTS = ("newton_iterations", "cg_iterations", "rejected_steps")
_ROUND_OFF = 2e-13  # no estimate is smaller


@dataclass(frozen=True, eq=False)
class _Initial:
    problem: Problem
    scale: float

    def __call__(self, points: Array) -> Array:
        return self.scale * self.problem.initial_values(*points.T)


def _row(time: float, mass: float, entropy: float, least: float, **more: float) -> dict[str, float]:
    changes = dict.fromkeys(("positivity_change", "entropy_change"), 0.0)
    counts = dict.fromkeys((*COUNTS, "positivity_safeguards", "entropy_safeguards"), 0)
    return {
        "time": time,
        "mass": mass,
        "entropy": entropy,
        "min_density": least,
        **changes,
        **counts,
        **more,
    }


def _history(path: Path) -> tuple[dict[float, dict[str, float]], dict[float, Array]]:
    """A row for each state, and what the entropy's safeguard adds to the state, by elapsed time.

    Mass, sign and entropy are taken at the nodes. Where the entropy would rise, the state is mixed
    with as little of the state at rest as undoes that; the entropy is convex.
    """
    system, equation = path.system, path.system.equation
    rule = Rule(*zip(*((axis.nodes, axis.weights) for axis in system.axes)))
    rows, added, ceiling, counted = {}, {}, np.inf, path.states[0].counts
    rest = potential = None
    for elapsed, w, _, counts in path.states:
        time = system.problem.start + elapsed
        if potential is None or system.problem.moving:
            potential = system.problem.potential_values(*grid(rule.nodes), time=time).ravel()

        def entropy(u: Array, potential: Array = potential) -> float:
            return float(system.masses @ (system.law.entropy(u) + u * potential))

        mass = max(float(system.masses @ w), 0) if system.problem.absorbing else equation.mass
        u, norm = np.maximum(w, 0), max(system.norm(w), 1e-300)
        u *= mass / max(float(system.masses @ u), 1e-300)
        row = _row(time, mass, entropy(u), u.min(), positivity_change=system.norm(u - w) / norm)
        row |= {name: counts[name] - counted[name] for name in COUNTS}
        row["positivity_safeguards"], counted = int(w.min() < 0), counts
        if elapsed == 0:  # the projection of rough data has less entropy than they have
            row |= {"mass": equation.mass, "entropy": max(row["entropy"], equation.initial_entropy)}
        if equation.has_entropy and row["entropy"] > ceiling:
            if rest is None:
                rest = equilibrium.on_rule(equation, rule).values(*grid(rule.nodes)).ravel()
            excess = row["entropy"] - ceiling
            noise = 1e-14 * system.masses @ (np.abs(system.law.entropy(u)) + u * np.abs(potential))
            if excess > noise:
                added[elapsed] = excess / max(row["entropy"] - entropy(rest), excess) * (rest - u)
                row |= {
                    "entropy_change": system.norm(added[elapsed]) / norm,
                    "entropy_safeguards": 1,
                }
            row["entropy"] = ceiling
        rows[elapsed], ceiling = row, row["entropy"]
    return rows, added


def thin_shares(equation: Equation, result: Result) -> Array:
    """At each output time, the part of the L2 norm where a fast diffusion is taken as linear."""
    system, law = result.path.system, equation.law
    states = [field.values.ravel() for field in result.fields]
    return law.fast * np.array(
        [system.norm(u * (np.abs(u) < law.thin)) / (system.norm(u) + 1e-300) for u in states]
    )


def finish(
    equation: Equation, result: Result | None, estimate: Array, settings: dict[str, Any], rest: Any
) -> Solution:
    """`result` is None if no time needed a run. `rest` is from `equilibrium`, if that serves."""
    problem, times = equation.problem, equation.times
    fields: dict[float, Any] = {}
    if equation.panels is not None:
        fields[float(problem.start)] = _Initial(problem, equation.scale)
    errors, later = np.zeros(len(times)), np.flatnonzero(times > problem.start)
    least = equation.panels.values.min() * equation.scale if equation.panels else 0.0
    entropy = equation.initial_entropy if equation.panels else np.inf
    rows = {0.0: _row(problem.start, equation.mass, entropy, least)}
    masses, observables = np.full(len(times), equation.mass), dict[str, Any]()
    taken, currents = (
        np.zeros((len(times), len(walls))) for walls in (problem.absorbing, problem.periodic)
    )
    if result is not None:
        rows, added = _history(result.path)
        errors[later[: len(result.fields)]] = thin_shares(equation, result)
        for k, (index, field) in enumerate(zip(later, result.fields)):
            elapsed = times[index] - problem.start
            if elapsed in added:
                field = replace(
                    field, values=field.values + added[elapsed].reshape(field.values.shape)
                )
            if problem.absorbing:
                masses[index] = max(result.masses[k], 0)
                gap = equation.mass - masses[index] - result.taken[k].sum()
                sizes = np.abs(result.taken[k]) + 1e-300
                taken[index] = result.taken[k] + gap * (sizes / sizes.sum())
                errors[index] += abs(gap) / equation.mass
            fields[float(times[index])], change = field.positive(masses[index])
            rows[elapsed] |= {
                "time": times[index],
                "mass": masses[index],
                "positivity_change": change,
            }
            errors[index] += estimate[k] + change + rows[elapsed]["entropy_change"]
            currents[index] = result.currents[k]
    if rest is not None:
        fields[np.inf], entropy, errors[-1] = rest
        entropy = min(entropy, *(row["entropy"] for row in rows.values()))
        least = fields[np.inf].law.from_enthalpy(
            fields[np.inf].level - np.array([equation.scans[problem.start].max()])
        )[0]
        rows[np.inf] = _row(np.inf, equation.mass, entropy, least)
    currents[times == problem.start] = np.nan  # rough data have none
    errors[later] += equation.data_error + _ROUND_OFF
    observables |= {f"current_{AXES[a]}": column for a, column in zip(problem.periodic, currents.T)}
    if problem.absorbing:
        observables["surviving_mass"] = masses
        observables |= {
            f"absorbed_{name}": column for name, column in zip(problem.absorbing, taken.T)
        }
    if problem.absorbing and result is not None and np.isinf(times[-1]):
        shares = zip(problem.absorbing, taken[-1] / equation.mass)
        observables |= {f"exit_share_{name}": float(share) for name, share in shares}
        observables["mean_exit_time"] = float(result.dwell / equation.mass)
    missed = not errors.max() <= equation.tolerance
    return Solution(
        problem.box,
        times,
        columns(list(rows.values())),
        settings,
        fields,
        errors,
        missed,
        observables,
    )
