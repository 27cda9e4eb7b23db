"""A solution as an xarray dataset, and as a picture. The heavy imports wait for the first call."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import AXES
from .samples import sampled, snapshots

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from .pictures.curves import Curves
    from .pictures.frames import Frames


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


def plot(
    solution: Any,
    points: int | None = None,
    *,
    times: ArrayLike | None = None,
    views: str | Sequence[str] | None = None,
    shared_scale: bool = False,
    ax: "Axes | Sequence[Axes] | np.ndarray | None" = None,
) -> "Figure":
    """Draw the density at some of its output times, with its fronts.

    In 1-D each view is a panel, with a curve for each time. In 2-D each view has a panel for each
    time, and in 3-D that shows the middle plane in z. A V that does not move has one panel.

    Parameters
    ----------
    solution : Solution or GridSolution
        What `solve` returns, or any object with ``domain``, ``times`` and ``density``.
    points : int, optional
        The number of cells per axis. The default is 128, and 48 in 3-D. A curve has at least 1500.
    times : float or sequence of float, optional
        Output times, or the start; six digits of each are enough. The default is up to eight,
        from the first to the last. In 2-D and 3-D with `ax`, it is as many as fill the axes, and
        for a single one the last.
    views : str or sequence of str, optional
        Any of "linear" and "log", for the density on that scale, and "potential", for V. With
        `ax`, the default is "linear". Otherwise "log" and "potential" are added if the density
        spans many decades, and in 1-D "potential" always is. In 2-D and 3-D, "log" shows up to six
        decades below the peak.
    shared_scale : bool, default False
        In 2-D and 3-D, whether all times of a view have the same colours, and one colour bar.
    ax : matplotlib.axes.Axes, or a sequence or an array of them, optional
        Draw into these, in their own style. They are filled view by view, and within a view time
        by time. Colour bars fit best in a figure with ``layout="constrained"``.

    Returns
    -------
    matplotlib.figure.Figure
        That of `ax`, or else a new figure of pyplot, to show, to change or to save.

    Raises
    ------
    AttributeError
        If `solution` lacks ``domain``, ``times`` or ``density``.
    TypeError
        If `ax` holds anything but axes.
    ValueError
        For a time or a view that the solution lacks, or if `ax` has not one axes for each panel.

    Warns
    -----
    AccuracyWarning
        If `points` are too few to show the density.

    Examples
    --------
    >>> import fokkerlab
    >>> from matplotlib import pyplot as plt
    >>> solution = fokkerlab.solve("kramers", method="fem", tolerance=1e-3)
    >>> figure = fokkerlab.plot(solution)
    >>> [axes.get_ylabel() for axes in figure.axes]
    ['density u', 'density u', 'potential V']
    >>> plt.close(figure)

    Two of its times, in a figure of your own:

    >>> figure, axes = plt.subplots()
    >>> fokkerlab.plot(solution, times=[1, 1e6], views="log", ax=axes) is figure
    True
    >>> plt.close(figure)
    """
    from .notebook import show_only_once
    from .pictures.density import named_times, picture_of, spread_times, times_for_panels
    from .pictures.views import LINEAR, checked_views

    if views is not None:
        views = checked_views(views, solution)
    if times is not None:
        times = named_times(solution, times)

    if ax is None:
        shown = snapshots(solution, points, spread_times(solution) if times is None else times)
        figure = _in_a_new_figure(picture_of(solution, shown, views, shared_scale))
    else:
        panels = _listed_axes(ax)
        views = views or [LINEAR]
        if times is None:
            times = times_for_panels(solution, views, len(panels))
        shown = snapshots(solution, points, times)
        figure = _in_given_axes(picture_of(solution, shown, views, shared_scale), panels)
    show_only_once(figure)
    return figure


def _in_a_new_figure(picture: "Curves | Frames") -> "Figure":
    from matplotlib import pyplot as plt

    from .style import STYLE

    # The first figure starts the backend. Within the block, the settings that a notebook's backend
    # makes would be undone at its end, and the user's own figures would no longer show.
    figure = plt.figure()
    with plt.rc_context(STYLE):
        picture.draw(picture.new_panels(figure))
    return figure


def _in_given_axes(picture: "Curves | Frames", panels: Sequence["Axes"]) -> "Figure":
    if len(panels) != picture.panel_count:
        raise ValueError(
            f"{len(picture.times)} time(s) in the view(s) {', '.join(picture.views)} need "
            f"{picture.panel_count} axes, but `ax` has {len(panels)}: change `ax`, `times` or "
            "`views`"
        )
    picture.draw(panels)
    return panels[0].figure.figure  # the whole one, if the panel is in a subfigure


def _listed_axes(ax: Any) -> list["Axes"]:
    """One axes, or a sequence or a grid of them, as a list."""
    from matplotlib.axes import Axes

    panels = list(np.ravel(ax))
    if not panels or not all(isinstance(axes, Axes) for axes in panels):
        raise TypeError("`ax` must be Matplotlib axes, or a sequence of them")
    return panels
