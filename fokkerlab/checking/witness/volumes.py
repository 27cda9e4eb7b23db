"""The equation on one grid, as a system of ordinary differential equations.

The flux through a face is that of Scharfetter and Gummel, with P' taken between its two cells:

    F = v · u_upwind − c · (P(u_above) − P(u_below)) · z/(e^z − 1),    z = |v| / (c P').

c is the conductance of the face, and v = b − c · (the rise of V + W∗u) is the velocity. F has the
second order where diffusion is felt across a cell, and else the first. It keeps u positive, and
is exactly zero between empty cells.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np
from scipy import sparse, special

from ...arrays import Array
from ...case.case import Case
from .cells import Cells
from .faces import Faces
from .kernel import convolution
from .terms import EPSILON, moves, takes

_NUDGE = np.sqrt(EPSILON)  # the relative step of a difference quotient
_APART = np.cbrt(EPSILON)  # P' is taken between densities that differ by this share at least


class Volumes:
    """What changes u is a list of flows: the flux through each face, then f in each cell.

    The state is u in each cell, and then the *accounts*: the mass that each wall has taken, and the
    mass that the source has made. Those are divided by the box's volume, to be densities too.

    The faces across the `central` axes take the plain mean, F = v ū − c ΔP. That adds no diffusion,
    but may make u negative, so it serves only for eigenvalues.
    """

    def __init__(self, case: Case, count: int, central: Sequence[int] = ()) -> None:
        self.case = case
        self.cells = cells = Cells(case.box, count)
        self.faces = faces = Faces(case, cells)
        self.size = cells.volumes.size
        self.volume = cells.volumes.sum()
        self.effects = self._effects()
        self._central = [faces.across[axis].ravel() for axis in central]
        self._points = cells.points()
        self._conductances = _kept(faces.conductances, moves(case, "mobility"))
        self._drifts = _kept(faces.drifts, moves(case, "drift"))
        self._rises = _kept(faces.rises_of_potential, moves(case, "potential"))
        self.reacts = takes(case.functions.get("source"), "u")
        self._feed = _kept(lambda time: self._source(time, 0.0), moves(case, "source"))
        self.has_kernel = "interaction" in case.functions
        if self.has_kernel:
            self._field = convolution(case, count, cells.widths)

    def initial(self) -> Array:
        """The mean of the initial density over each cell."""
        case, cells = self.case, self.cells
        if case.point is not None:
            return (case.mass or 1) * cells.around(case.point, self.faces.periodic)
        # On a line, a jump must be placed to the square of a cell's width, as all else is.
        samples = cells.count if cells.dimension == 1 else cells.samples**2
        u = cells.means(case.initial(*cells.points(samples))).ravel()
        return u * case.mass / (u @ cells.volumes) if case.mass else u

    def rate(self, time: float, u: Array) -> Array:
        """The rate of change of the state."""
        return self.effects @ np.concatenate([self.fluxes(time, u), self.gains(time, u)])

    def fluxes(self, time: float, u: Array) -> Array:
        return self._fluxes(time, u[self.faces.below], u[self.faces.above], self.velocity(time, u))

    def gains(self, time: float, u: Array) -> Array:
        """The mean of f over each cell."""
        if not self.reacts:
            return self._feed(time)
        return self._source(time, self.cells.spread(u.clip(0)))

    def velocity(self, time: float, u: Array) -> Array:
        rises = self._rises(time)
        if self.has_kernel:
            rises = rises + self.faces.rises_of(self._field(u.reshape(self.cells.shape)).ravel())
        return self._drifts(time) - self._conductances(time) * rises

    def carried_and_diffused(self, time: float, u: Array) -> tuple[Array, Array]:
        """For each face, |v| u and c P(u): what each part of the flux moves in one direction."""
        on_faces = np.abs(u[self.faces.below] + u[self.faces.above]) / 2
        carried = np.abs(self.velocity(time, u)) * on_faces
        return carried, self._conductances(time) * self._pressure(on_faces)

    def smeared_axes(self, time: float, u: Array, duration: float) -> list[int]:
        """Those on which the grid's own diffusion, |v| h/2, outweighs the true one, and has acted.

        Once it has flattened the longest wave, all grids may agree on a density that is too smooth.
        """
        carried, diffused = self.carried_and_diffused(time, u)
        own = np.array([carried[faces].mean() / 2 for faces in self.faces.across])
        true = np.array([diffused[faces].mean() for faces in self.faces.across])
        wave_numbers = 2 * np.pi / np.ptp(self.cells.box, axis=1)
        damping = own * self.cells.widths / np.abs(u).mean() * wave_numbers**2
        return np.flatnonzero((own > true) & (damping * duration > 1)).tolist()

    def can_be_central(self, axis: int) -> bool:
        """A wall would have a layer that is too thin, and without diffusion a zigzag would last."""
        diffuses = self._conductances(self.case.start)[self.faces.across[axis]].all()
        return self.faces.periodic[axis] and bool(diffuses)

    def slopes_of_gains(self, time: float, u: Array, thin: float) -> Array:
        """∂f/∂u in each cell. A density below `thin` counts for little."""
        u = u.clip(0)
        nudge = _NUDGE * (u + thin)
        return (self.gains(time, u + nudge) - self.gains(time, u)) / nudge

    def jacobian(self, time: float, u: Array, thin: float) -> sparse.csr_array:
        """The derivative of `rate` by u, with the field W∗u held fixed, which keeps it sparse."""
        faces = self.faces
        below, above, velocity = u[faces.below], u[faces.above], self.velocity(time, u)
        nudge = _NUDGE * (np.abs(below) + np.abs(above) + _NUDGE * thin)
        flux = self._fluxes(time, below, above, velocity)
        by_below = (self._fluxes(time, below + nudge, above, velocity) - flux) / nudge
        by_above = (self._fluxes(time, below, above + nudge, velocity) - flux) / nudge
        each_face, each_cell = np.arange(len(flux)), np.arange(self.size)
        slopes = np.r_[by_below, by_above, self.slopes_of_gains(time, u, thin)]
        flows = np.r_[each_face, each_face, len(flux) + each_cell]
        cells = np.r_[faces.below, faces.above, each_cell]
        return self.effects @ sparse.csr_array((np.nan_to_num(slopes), (flows, cells)))

    def through_the_field(self, time: float, u: Array) -> Array:
        """The dense part of the derivative that `jacobian` leaves out."""
        below, above = u[self.faces.below], u[self.faces.above]
        nudge = _APART * np.abs(u).max()

        def fluxes(felt: Array) -> Array:
            return self._fluxes(time, below, above, self.velocity(time, felt))

        slopes = [(fluxes(u + step) - fluxes(u - step)) / 2 for step in nudge * np.eye(self.size)]
        return self.effects[: self.size, : len(below)] @ np.transpose(slopes) / nudge

    def _source(self, time: float, u: Array | float) -> Array:
        return self.cells.means(self.case.source(*self._points, time, u)).ravel()

    def _pressure(self, u: Array) -> Array:
        """P(u) − P(0). It is odd, since a step may end a little below zero."""
        values = self.case.pressure(np.append(np.abs(u), 0))
        return np.sign(u) * (values[:-1] - values[-1]).reshape(u.shape)

    def _fluxes(self, time: float, below: Array, above: Array, velocity: Array) -> Array:
        sides = np.array([below, above])
        for wall, faces in self.faces.on.items():
            sides[wall.side, faces] = wall.on_wall(sides[wall.side, faces], time)
        low, high = sides.min(axis=0), sides.max(axis=0)
        high += _APART * np.abs(high)
        at_below, at_above, at_low, at_high = self._pressure(np.array([*sides, low, high]))
        conductance = self._conductances(time)
        peclet = np.abs(velocity) * (high - low) / (conductance * (at_high - at_low))
        damping = 1 / special.exprel(np.fmax(peclet, 0))  # 0/0 is a face where nothing happens
        carried = np.where(velocity > 0, *sides)
        for faces in self._central:
            carried[faces], damping[faces] = sides[:, faces].mean(axis=0), 1
        flux = velocity * carried - conductance * (at_above - at_below) * damping
        for wall, faces in self.faces.on.items():
            inside = sides[1 - wall.side, faces]
            flux[faces] = wall.inward * wall.inflow(wall.inward * flux[faces], inside, time)
        return flux

    def _effects(self) -> sparse.csr_array:
        """The matrix that takes the flows to the rate of change of the state."""
        faces, volumes = self.faces, self.cells.volumes
        parts = []  # of rows, columns and entries
        for axis, across in enumerate(faces.across):
            for sign, end in ((1, -1), (-1, 0)):  # the low face of each cell, and the high one
                own = np.delete(across, end, axis).ravel()
                parts.append((np.arange(self.size), own, sign * faces.areas[own] / volumes))
        for row, (wall, own) in enumerate(faces.on.items(), self.size):
            taken = -wall.inward * faces.areas[own] / self.volume
            parts.append((np.full(len(own), row), own, taken))
        gains = faces.areas.size + np.arange(self.size)
        parts.append((np.arange(self.size), gains, np.ones(self.size)))
        parts.append((np.full(self.size, self.size + len(faces.on)), gains, volumes / self.volume))
        rows, columns, entries = map(np.concatenate, zip(*parts))
        return sparse.csr_array((entries, (rows, columns)))


def _kept(function: Callable[[float], Array], moves: bool) -> Callable[[float], Array]:
    """A function of time that keeps its last value, or its first if it does not move."""
    if moves:
        return lru_cache(1)(function)
    value = function(0.0)
    return lambda _: value
