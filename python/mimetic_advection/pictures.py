"""Draws the snapshots of an output directory as a figure."""

from pathlib import Path
from typing import Any, Optional, Sequence, Union

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.tri import Triangulation

from .budget import draw_budget
from .columns import is_on_model_grid, read_columns
from .cut_figure import LAND, Limits, Picture, Window, colors_for, draw_cuts
from .cuts import chosen_cuts, middle_of_patch
from .fates import DEPOSITED, draw_connectivity, draw_deposits
from .output import Array, Snapshot, read_snapshot, snapshot_times


def shown_values(snapshot: Snapshot, component: Optional[int]) -> Array:
    """One component of the field; by default the value, or a vector's length.
    """
    if component is None and snapshot.values.shape[-1] > 1:
        return np.asarray(np.linalg.norm(snapshot.values, axis=-1))
    return snapshot.values[..., component or 0]


def _is_surface(snapshot: Snapshot) -> bool:
    return snapshot.dim == 2 and bool(np.ptp(snapshot.points[..., 2]) > 0)


def _degrees(points: Array, middle: Array) -> Array:
    """East and north, within 180 degrees of the `middle` longitudes."""
    x, y, z = np.moveaxis(points, -1, 0)
    lon = np.angle((x + 1j * y) * np.exp(-1j * middle)) + middle
    return np.degrees(np.stack([lon, np.arctan2(z, np.hypot(x, y))], axis=-1))


def _longitudes(points: Array) -> Array:
    """Of the middle of each cell, in radians."""
    x, y, _ = points.mean(axis=(1, 2)).T
    return np.asarray(np.arctan2(y, x))


def _region_middle(points: Array) -> Optional[float]:
    """The longitude of a patch's middle, or None if it goes round."""
    middle = middle_of_patch(np.degrees(_longitudes(points)))
    return None if middle is None else float(np.radians(middle))


def _on_map(points: Array, values: Array) -> tuple[Array, Array]:
    """Degrees east and north, with a copy of the cells on the date line."""
    patch = _region_middle(points)
    if patch is not None:
        return _degrees(points, np.array(patch)), values
    middle = _longitudes(points)
    flat = _degrees(points, middle[:, None, None])
    crossing = np.abs(flat[..., 0]).max(axis=(1, 2)) > 180
    copies = flat[crossing]
    copies[..., 0] -= 360 * np.sign(middle[crossing])[:, None, None]
    return (np.concatenate([flat, copies]),
            np.concatenate([values, values[crossing]]))


def _window(snapshot: Snapshot) -> Window:
    """What a picture of all of a 2D snapshot shows."""
    points = snapshot.points[..., :2]
    if _is_surface(snapshot):
        if _region_middle(snapshot.points) is None:
            return -180, 180, -90, 90
        points, _ = _on_map(snapshot.points, snapshot.values)
    low, high = points.min(axis=(0, 1, 2)), points.max(axis=(0, 1, 2))
    return low[0], high[0], low[1], high[1]


def _aspect(snapshot: Snapshot, window: Window) -> float:
    """The length of a unit upward over that of one to the right."""
    if not _is_surface(snapshot):
        return 1
    return float(1 / np.cos(np.radians((window[2] + window[3]) / 2)))


def draw(axes: Any, snapshot: Snapshot, component: Optional[int] = None,
         limits: Optional[Limits] = None, colors: str = "viridis",
         mesh: bool = False, zoom: Optional[Window] = None) -> Any:
    """Draws a 1D or 2D snapshot, a sphere as a map. Returns what it drew."""
    if not snapshot.has_means:
        across = len(snapshot.points) ** (1 / snapshot.dim)
        snapshot = snapshot.resampled(
            np.linspace(0, 1, max(3, int(200 / across))))
    values = shown_values(snapshot, component)
    if snapshot.dim == 1:
        x = snapshot.points[..., 0]
        if snapshot.has_means:
            x, values = x.repeat(2, axis=1)[:, 1:-1], values.repeat(2, axis=1)
        drawn = axes.add_collection(LineCollection(np.stack([x, values], -1)))
        axes.autoscale()
        axes.set_ylim(limits)
        return drawn

    points = snapshot.points[..., :2]
    if _is_surface(snapshot):
        points, values = _on_map(snapshot.points, values)
    index = np.arange(points[..., 0].size).reshape(points.shape[:-1])
    corners = [index[:, :-1, :-1], index[:, :-1, 1:],
               index[:, 1:, 1:], index[:, 1:, :-1]]
    triangles = np.stack([corners[i] for i in (0, 1, 2, 0, 2, 3)], axis=-1)
    grid = Triangulation(points[..., 0].ravel(), points[..., 1].ravel(),
                         triangles.reshape(-1, 3))
    if _is_surface(snapshot):
        grid.set_mask(np.ptp(grid.x[grid.triangles], axis=1) > 180)
    low, high = limits or (values.min(), values.max())
    style = {"cmap": colors, "vmin": low, "vmax": high}
    if snapshot.has_means:
        drawn = axes.tripcolor(grid, facecolors=values.repeat(2), **style)
    else:
        drawn = axes.tripcolor(grid, values.ravel(), shading="gouraud",
                               **style)
    if mesh:
        edges = [points.take(side, axis) for side in (0, -1)
                 for axis in (1, 2)]
        axes.add_collection(LineCollection(np.concatenate(edges),
                                           colors="0.2", linewidths=0.3))
    window = zoom or _window(snapshot)
    axes.set(xlim=window[:2], ylim=window[2:],
             aspect=_aspect(snapshot, window))
    if _is_surface(snapshot):
        # What a map has no cells for is land, but for the gaps at the poles.
        axes.axhspan(-85, 85, color=LAND, zorder=0)
    return drawn


def draw_panels(snapshots: Sequence[Snapshot], columns: int = 3,
                component: Optional[int] = None,
                limits: Optional[Limits] = None,
                colors: Optional[str] = None, mesh: bool = False,
                zoom: Optional[Window] = None) -> Figure:
    """A figure with a panel for each snapshot, and one colour scale."""
    if limits is None:
        values = [shown_values(snapshot, component) for snapshot in snapshots]
        limits = (min(v.min() for v in values), max(v.max() for v in values))
    first = snapshots[0]
    ratio = 0.5
    if first.dim > 1:
        left, right, bottom, top = window = zoom or _window(first)
        ratio = float(np.clip((top - bottom) / (right - left)
                              * _aspect(first, window), 0.2, 2))
    columns = min(columns, len(snapshots))
    rows = -(-len(snapshots) // columns)
    width = min(8 / columns, 4 / ratio)
    figure = Picture((width * columns + 1, (width * ratio + 0.4) * rows),
                     layout="constrained")
    for number, snapshot in enumerate(snapshots):
        axes = figure.add_subplot(rows, columns, number + 1)
        drawn = draw(axes, snapshot, component, limits,
                     colors or colors_for(limits), mesh, zoom)
        axes.set_title(f"t = {snapshot.time:g}")
        axes.locator_params(axis="x", nbins=7)
        axes.label_outer()
    if first.dim > 1:
        figure.colorbar(drawn, ax=figure.axes, label=first.name, shrink=0.8)
    return figure


def save(figure: Figure, path: Path) -> None:
    """Writes a PNG file of 256 colours, which is small enough for a manual."""
    from PIL import Image
    figure.savefig(path, dpi=100)
    with Image.open(path) as image:
        image.convert("RGB").quantize(256).save(path, optimize=True)


def _plane_of(snapshot: Snapshot, plane: str) -> Snapshot:
    axis, _, position = plane.partition("=")
    if axis == "depth":
        return snapshot.level(float(position))
    if axis not in ("x", "y", "z"):
        raise ValueError(f"plane {plane}: this mesh takes x=, y=, z= or "
                         "depth=, and a number.")
    return snapshot.section("xyz".index(axis), float(position))


def plot(directory: Path, *, times: Union[float, Sequence[float], None] = None,
         field: Optional[str] = None, plane: Union[str, Sequence[str]] = (),
         sum: bool = False, section: Sequence[Any] = (),
         deposited: bool = False, connectivity: bool = False,
         budget: bool = False, component: Optional[int] = None,
         limits: Optional[Limits] = None, colors: Optional[str] = None,
         zoom: Optional[Window] = None, heights: Optional[Limits] = None,
         mesh: bool = False, columns: int = 3) -> Figure:
    """Draws a run: curves in 1D, and else maps, with the coast if there is
    one. On a model's levels the default is the column sum, and a section
    through its peak.

    :param directory: The run's `Output/Directory`.
    :param times: The nearest snapshots are drawn. The default is the first,
        the middle and the last.
    :param field: A tracer. The default is the field of `Problem`.
    :param plane: In 3D, one or several such as `"top"`, `"depth=10"`,
        `"lat=60"` or `"z=0"`.
    :param sum: Draws the amount in each column, for each square metre.
    :param section: Draws a vertical section from `(x0, y0, x1, y1)`, or from
        each of several.
    :param deposited: Draws what is on the shore and on the bottom.
    :param connectivity: Draws the share of each field in each region.
    :param budget: Draws what is present, deposited and gone, over time.
    :param component: That of a vector. The default is its length.
    :param limits: The ends of the colour scale.
    :param colors: A colour map of matplotlib.
    :param zoom: The west, east, south and north edges of a map.
    :param heights: The part that sections show, in m or Pa.
    :param mesh: Draws the cells.
    :param columns: The most panels in a row.
    """
    chosen = [] if times is None else [float(t) for t in np.ravel(times)]
    planes = [plane] if isinstance(plane, str) else plane
    last = chosen[-1] if chosen else None
    if columns < 1 or np.size(section) % 4:
        raise ValueError("There has to be a column of panels, and a section "
                         "has four numbers: x0, y0, x1, y1.")
    if budget:
        return draw_budget(directory, field, columns)
    if connectivity:
        return draw_connectivity(directory, last, limits, colors)
    if deposited or (field or "").endswith(DEPOSITED):
        return draw_deposits(directory, last,
                             [field.removesuffix(DEPOSITED)] if field else [],
                             limits, colors, zoom)

    known = snapshot_times(directory)
    shown = chosen or sorted({known[0], known[len(known) // 2], known[-1]})
    if is_on_model_grid(directory):
        states = [read_columns(directory, time, field) for time in shown]
        if (not chosen and len(states) > 1
                and not np.nan_to_num(states[0].values).any()):
            # A run with a source starts empty.
            del states[0]
        cuts = chosen_cuts(states, sum, planes,
                           np.reshape(section, (-1, 4)).tolist())
        return draw_cuts(cuts, columns, limits, colors, mesh, zoom, heights)

    if sum or len(section):
        raise ValueError("A sum and a section need a run on a model's own "
                         "grid. Choose a plane.")
    snapshots = [read_snapshot(directory, time, field) for time in shown]
    if snapshots[0].dim == 3:
        snapshots = [_plane_of(snapshot, text) for text in planes or ["z=0"]
                     for snapshot in snapshots]
    return draw_panels(snapshots, columns, component, limits, colors, mesh,
                       zoom)
