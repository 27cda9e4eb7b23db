"""What the walls with a value and those with an inflow share: a datum on the wall."""

from functools import partial

from fokker_common.functions import Array, grid

from ...problem import Problem
from ..breaks import Sampler
from ..law import ThinLaw
from ..schedule import Moving
from .term import Traits, Wall, Watched


class WallWithData(Wall):
    def __init__(self, problem: Problem, axis: int, side: int) -> None:
        super().__init__(problem, axis, side)
        self.account = self.name
        self._datum = problem.wall_data[self.name]
        self.key = self._datum.name
        self.traits = Traits(
            keeps_mass=False,
            is_autonomous=not self._datum.moves,
            has_entropy=False,
            is_unfed=not (self._datum.moves or self._scan(problem.start).any()),
        )

    def datum(self, *x: Array, time: float) -> Array:
        """At the nearest point of the wall."""
        return self._datum.finite(*self.pinned(x), time=time)

    def moving_parts(self) -> list[Moving]:
        return [self.datum] if self._datum.moves else []

    def search(self, moments: list[float]) -> list[Array]:
        return self._planes(self._at(moments))

    def watched(self, moments: list[float], law: ThinLaw) -> list[Watched]:
        size = self._size(moments)
        if size == 0 or len(self.problem.box) == 1:
            return []
        return [Watched(function, size) for function in self._at(moments)]

    def _size(self, moments: list[float]) -> float:
        return max(map(self.spikes.mean_size, self._at(moments)))

    def _scan(self, time: float) -> Array:
        axes = list(self.spikes.scan().nodes)
        axes[self.axis] = axes[self.axis][:1]
        return self.datum(*grid(axes), time=time)

    def _at(self, moments: list[float]) -> list[Sampler]:
        times = moments if self._datum.moves else moments[:1]
        return [partial(self.datum, time=time) for time in times]
