"""The sizes that depend on the dimension. Each trades time against the finest detail seen."""

from typing import NamedTuple


class Sizes(NamedTuple):
    """Counts are per axis."""

    data_panels: int  # of 8 points each, on which `initial` is first searched
    jump_search: int  # points on which V is searched for jumps
    landscape: int  # points on which the wells and passes of V are found
    fold_points_per_mode: int  # of the grid on which each map is checked for folds
    least_fold_points: int  # of that grid, whatever K is
    probe_modes: int  # the K at which the two bases compete to represent V
    most_first_modes: int  # the highest K that V alone can ask of a first run
    least_stride: int  # by which K rises from run to run
    bump_points: int  # on which densities on particles are compared
    support_modes: tuple[int, ...]  # the K of successive runs on a basis that moves
    most_kernel_modes: int  # of the waves that W is expanded in
    bytes_per_particle: int  # at the peak of a run


SIZES = {
    1: Sizes(
        data_panels=512,
        jump_search=2048,
        landscape=4096,
        fold_points_per_mode=16,
        least_fold_points=2000,
        probe_modes=64,
        most_first_modes=256,
        least_stride=8,
        bump_points=4000,
        support_modes=(2, 4, 8, 14, 22, 32, 46, 64),
        most_kernel_modes=240,
        bytes_per_particle=400,
    ),
    2: Sizes(
        data_panels=24,
        jump_search=64,
        landscape=96,
        fold_points_per_mode=8,
        least_fold_points=200,
        probe_modes=32,
        most_first_modes=48,
        least_stride=4,
        bump_points=110,
        support_modes=(2, 4, 8, 12, 16, 20, 25),
        most_kernel_modes=150,
        bytes_per_particle=800,
    ),
    3: Sizes(
        data_panels=5,
        jump_search=16,
        landscape=28,
        fold_points_per_mode=5,
        least_fold_points=40,
        probe_modes=12,
        most_first_modes=12,
        least_stride=2,
        bump_points=28,
        support_modes=(2, 4, 6, 8, 10, 12),
        most_kernel_modes=48,
        bytes_per_particle=1600,
    ),
}
