"""The sizes that depend on the dimension. Each trades time against the finest detail seen."""

from typing import NamedTuple


class Sizes(NamedTuple):
    """Counts are per axis."""

    data_panels: int  # of 8 points each, on which `initial` is first searched
    jump_search: int  # points on which V is searched for jumps
    landscape: int  # points on which the wells and passes of V are found
    fold_points_per_mode: int  # of the grid on which each map is checked for folds
    least_fold_points: int
    probe_modes: int  # the K at which the two bases compete to represent V
    most_first_modes: int  # the highest K that V alone can ask of a first run
    least_stride: int  # by which K rises from run to run
    cap_points: int  # on which densities on particles are compared
    support_modes: tuple[int, ...]  # the K of successive runs on a basis that moves
    bytes_per_particle: int
    narrowest_start: float  # of the box: in a drift, the FEM takes a narrower one at once
    patience: float  # the work that a run may take before the FEM takes over; see `control.clock`


SIZES = {
    1: Sizes(
        512, 2048, 4096, 16, 2000, 64, 256, 8, 4000, (2, 4, 8, 14, 22, 32, 46, 64), 400, 0.01, 6
    ),
    2: Sizes(24, 64, 96, 8, 200, 32, 48, 4, 110, (2, 4, 8, 12, 16, 20, 25), 800, 0.04, 15),
    3: Sizes(5, 16, 28, 5, 40, 12, 12, 2, 28, (2, 4, 6, 8, 10, 12), 1600, 0.1, 25),
}
