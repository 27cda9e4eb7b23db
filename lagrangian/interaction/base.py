"""What a step needs of the interaction between its particles, in any dimension."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Protocol

from ..pointwise import Array
from .expansion import Expansion
from .kernel import Kernel

Report = Callable[[int], None]  # is told how many numbers a piece of work has computed


class Field(Protocol):
    """The interaction of particles at one set of positions."""

    energy: float  # ½ Σ m_p m_q W(y_p − y_q)
    magnitude: float  # the sum of the sizes of its terms, which sets the scale of round-off
    error: float  # the most by which the expansion of W may be off
    force: Array  # ∇W∗u at each particle: the energy's gradient over the mass, of the shape (d, n)

    def potential(self) -> Array:
        """W∗u at each particle."""

    def response(self, displacement: Array) -> Array:
        """The derivative of `force` along a displacement of all the particles."""


class Interaction(ABC):
    """A kernel between particles of these masses. It belongs to one run.

    Two expansions of W differ by their errors, which would be a jump in a step's functional. So a
    scheme calls `prepare` before each step, and the expansion then stays for as long as it holds.
    Both methods raise KernelError if W has none for separations as wide as the particles'.
    """

    def __init__(self, kernel: Kernel, mass: Array, report: Report) -> None:
        self._kernel = kernel
        self._mass = mass
        self._report = report
        self._expansion: Expansion | None = None

    def prepare(self, position: Array) -> None:
        """Choose the expansion that suits particles near these positions."""
        self._expansion = self._kernel.expansion(position)

    def field(self, position: Array) -> Field:
        """The interaction of the particles at these positions."""
        if self._expansion is None or not self._kernel.covers(self._expansion, position):
            self._expansion = self._kernel.expansion(position)
        return self._field(self._expansion, position)

    @abstractmethod
    def _field(self, expansion: Expansion, position: Array) -> Field:
        """The same, by this expansion."""
