"""What is read from the density on one grid: the observables of the manual, by their names."""

from itertools import combinations_with_replacement

import numpy as np

from ...arrays import AXES, Array
from .flow import Flow
from .limits import Reading
from .volumes import Volumes


def at_one_time(flow: Flow, time: float, u: Array, accounts: Array) -> dict[str, Reading]:
    """The moments, the masses and the flows. `time` is that of the data."""
    volumes = flow.volumes
    mass = u @ volumes.cells.volumes
    least = flow.thin * volumes.volume
    readings = {"surviving_mass": Reading(mass, abs(mass) + least)}
    names = [f"absorbed_{wall.name}" for wall in volumes.faces.on] + ["produced_mass"]
    for name, account in zip(names, accounts):
        readings[name] = Reading(account, abs(account) + abs(mass) + least)
    if mass > least:
        readings |= _moments(volumes, u)
    return readings | _flows(flow, time, u)


def in_the_end(flow: Flow, accounts: Array, integral: float) -> dict[str, Reading]:
    """The shares and the mean time of the exit. They have a meaning if all mass has left."""
    first_mass = flow.initial @ flow.volumes.cells.volumes
    readings = {"mean_exit_time": Reading(integral / first_mass, integral / first_mass)}
    for wall, taken in zip(flow.volumes.faces.on, accounts):
        readings[f"exit_share_{wall.name}"] = Reading(taken / first_mass, 1)
    return readings


def _moments(volumes: Volumes, u: Array) -> dict[str, Reading]:
    x = np.array(volumes.cells.centres)
    shares = u * volumes.cells.volumes / (u @ volumes.cells.volumes)
    means = x @ shares
    offsets = x - means[:, None]
    covariances = offsets * shares @ offsets.T
    spreads = np.sqrt(covariances.diagonal())
    readings = {f"mean_{name}": Reading(*pair) for name, pair in zip(AXES, zip(means, spreads))}
    for i, j in combinations_with_replacement(range(len(x)), 2):
        name = f"variance_{AXES[i]}" if i == j else f"covariance_{AXES[i]}{AXES[j]}"
        readings[name] = Reading(covariances[i, j], spreads[i] * spreads[j])
    return readings


def _flows(flow: Flow, time: float, u: Array) -> dict[str, Reading]:
    """A flow is a difference of two parts, so its size is theirs, over the length of the box."""
    volumes = flow.volumes
    faces, count = volumes.faces, volumes.cells.count
    through = faces.areas * volumes.fluxes(time, u)
    carried, diffused = volumes.carried_and_diffused(time, np.abs(u) + flow.thin)
    traffic = faces.areas * (carried + diffused / count)
    sizes = [traffic[across].sum() / count for across in faces.across]
    readings = {}
    for wall, own in faces.on.items():
        rate = -wall.inward * through[own].sum()
        readings[f"exit_rate_{wall.name}"] = Reading(rate, abs(rate) + sizes[wall.axis])
    for axis in np.flatnonzero(faces.periodic):
        each_once = np.delete(faces.across[axis], 0, axis)
        readings[f"current_{AXES[axis]}"] = Reading(through[each_once].sum() / count, sizes[axis])
    return readings
