"""Pictures of one solution. Each function draws into an empty figure."""

from .density import draw_density
from .exit_rates import draw_exit_rates, has_exit_rates
from .history import draw_history

__all__ = ["draw_density", "draw_exit_rates", "draw_history", "has_exit_rates"]
