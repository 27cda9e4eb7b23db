"""A solution as an xarray dataset, and as a picture. The heavy imports wait for the first call."""

from typing import TYPE_CHECKING, Any

from ..inputs.arrays import AXES
from .samples import sampled

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure


def to_xarray(solution: Any, points: int | None = None) -> "xr.Dataset":
    """Sample a solution at the centres of equal cells, as ``fokkerlab run`` does for solution.nc.

    Parameters
    ----------
    solution : Solution or GridSolution
        What `solve` returns, or any object with ``domain``, ``times`` and ``density``.
    points : int, optional
        The number of cells per axis. The default is 128, and 48 in 3-D.

    Returns
    -------
    xarray.Dataset
        ``density`` over ``time, x[, y[, z]]``. If the solution has them, also ``error_estimate``,
        and each observable with its estimated error as ``NAME_error``. The attributes are
        ``settings``, as JSON, ``engine``, and with a tolerance ``status``.

    Raises
    ------
    AttributeError
        If `solution` lacks ``domain``, ``times`` or ``density``.

    Warns
    -----
    AccuracyWarning
        If `points` are too few to show the density.

    Examples
    --------
    >>> import fokkerlab
    >>> solution = fokkerlab.solve("heat_1d", method="fem", tolerance=1e-4)
    >>> dataset = fokkerlab.to_xarray(solution, points=32)
    >>> dict(dataset["density"].sizes)
    {'time': 1, 'x': 32}
    >>> round(float(dataset["density"].mean()), 3)
    1.0
    """
    import xarray as xr

    samples = sampled(solution, points)
    coordinates = {"time": samples.times, **dict(zip(AXES, samples.axes))}
    return xr.Dataset(samples.variables, coordinates, samples.attributes)


def plot(solution: Any, points: int | None = None) -> "Figure":
    """Draw the density at up to eight of its output times, with its fronts.

    In 1-D the times are curves in one panel. Further panels show V, and the density on a
    logarithmic scale if it spans many decades. In 2-D each time has a panel, and in 3-D that shows
    the middle plane in z.

    Parameters
    ----------
    solution : Solution or GridSolution
        What `solve` returns, or any object with ``domain``, ``times`` and ``density``.
    points : int, optional
        The number of cells per axis. The default is 128, and 48 in 3-D. A curve has at least 1500.

    Returns
    -------
    matplotlib.figure.Figure
        A new figure of pyplot, to show, to change or to save.

    Raises
    ------
    AttributeError
        If `solution` lacks ``domain``, ``times`` or ``density``.

    Warns
    -----
    AccuracyWarning
        If `points` are too few to show the density.

    Examples
    --------
    >>> import fokkerlab
    >>> from matplotlib import pyplot as plt
    >>> solution = fokkerlab.solve("heat_1d", method="fem", tolerance=1e-4)
    >>> figure = fokkerlab.plot(solution)
    >>> figure.axes[0].get_ylabel()
    'density u'
    >>> plt.close(figure)
    """
    from matplotlib import pyplot as plt

    from .pictures import draw_density
    from .style import STYLE

    with plt.rc_context(STYLE):
        figure = plt.figure()
        draw_density(figure, solution, sampled(solution, points))
    return figure
