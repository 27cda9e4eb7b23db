"""Reaching a tolerance: where to refine, when to stop, and what is returned."""
