"""The sizes beyond which a run is refused before it allocates. This module imports nothing."""

MOST_BYTES = 8e9
MOST_MODES = 1024
MOST_STEPS = 1_000_000


def memory(dimension: int, modes: int, particles_per_axis: int | None) -> float:
    """A run's peak bytes, roughly. A remapped run has None for its particles."""
    per_particle = (400, 800, 1600)[dimension - 1]
    if particles_per_axis is None:
        return 2 * per_particle * (1.5 * (modes + 3)) ** dimension
    return per_particle * float(max(particles_per_axis, 4 * modes)) ** dimension


def check_size(dimension: int, modes: int, particles_per_axis: int | None) -> None:
    if modes > MOST_MODES:
        raise ValueError(f"`modes` may be at most {MOST_MODES}")
    need = memory(dimension, modes, particles_per_axis)
    if need > MOST_BYTES:
        raise ValueError(
            f"`modes` = {modes} needs about {need / 1e9:.3g} GB in {dimension}-D, and the limit is "
            f"{MOST_BYTES / 1e9:g} GB: lower `modes` or `cells`"
        )
