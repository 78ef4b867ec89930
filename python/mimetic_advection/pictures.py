"""Draws the snapshots of an output directory as a PNG file."""

import argparse
from pathlib import Path
from typing import Any, Optional, Sequence

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.tri import Triangulation

from .columns import is_on_model_grid, read_columns
from .cut_figure import LAND, Limits, Window, colors_for, draw_cuts
from .cuts import PLANES, chosen_cuts, middle_of_patch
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
    figure = Figure((width * columns + 1, (width * ratio + 0.4) * rows),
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
        raise ValueError(f"--plane {plane}: this mesh takes x=, y=, z= or "
                         "depth=, and a number.")
    return snapshot.section("xyz".index(axis), float(position))


def _figure_of_mesh(options: argparse.Namespace,
                    times: Sequence[float]) -> Figure:
    if options.sum or options.section:
        raise ValueError("--sum and --section need a run on a model's own "
                         "grid. Use --plane.")
    snapshots = [read_snapshot(options.directory, time, options.field)
                 for time in times]
    if snapshots[0].dim == 3:
        snapshots = [_plane_of(snapshot, plane) for plane
                     in options.plane or ["z=0"] for snapshot in snapshots]
    return draw_panels(snapshots, options.columns, options.component,
                       options.limits, options.colors, options.mesh,
                       options.zoom)


def _figure_of_model(options: argparse.Namespace,
                     times: Sequence[float]) -> Figure:
    states = [read_columns(options.directory, time, options.field)
              for time in times]
    if (not options.times and len(states) > 1
            and not np.nan_to_num(states[0].values).any()):
        # A run with a source starts empty.
        del states[0]
    return draw_cuts(
        chosen_cuts(states, options.sum, options.plane, options.section),
        options.columns, options.limits, options.colors, options.mesh,
        options.zoom, options.heights)


def _figure_of(options: argparse.Namespace) -> Figure:
    last = options.times[-1] if options.times else None
    field = options.field or ""
    if options.connectivity:
        return draw_connectivity(options.directory, last, options.limits,
                                 options.colors)
    if options.deposited or field.endswith(DEPOSITED):
        return draw_deposits(options.directory, last,
                             [field.removesuffix(DEPOSITED)] if field else [],
                             options.limits, options.colors, options.zoom)
    known = snapshot_times(options.directory)
    times = options.times or sorted(
        {known[0], known[len(known) // 2], known[-1]})
    if is_on_model_grid(options.directory):
        return _figure_of_model(options, times)
    return _figure_of_mesh(options, times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("directory", type=Path)
    parser.add_argument("picture", type=Path)
    parser.add_argument("--times", type=float, nargs="+",
                        help="default: the first, the middle and the last")
    parser.add_argument("--field", help="a tracer; default: the form")
    parser.add_argument("--columns", type=int, default=3)
    parser.add_argument("--component", type=int, choices=range(3),
                        help="of a vector; default: its length")
    parser.add_argument("--limits", type=float, nargs=2)
    parser.add_argument("--colors", help="a colour map of matplotlib")
    parser.add_argument("--mesh", action="store_true", help="draw the cells")
    parser.add_argument("--plane", action="append", default=[],
                        help="in 3D, a plane of cell faces; default: z=0. "
                        "In a layer, a level such as depth=10, below its top")
    parser.add_argument("--zoom", type=float, nargs=4,
                        metavar=("WEST", "EAST", "SOUTH", "NORTH"))
    model = parser.add_argument_group(
        "a model's own grid with levels",
        f"There --plane takes {PLANES}. Each --plane, --sum and --section "
        "adds a row of panels. The default is the sum, and a section through "
        "its peak.")
    model.add_argument("--sum", action="store_true",
                       help="the amount in each column, for each square metre")
    model.add_argument("--section", type=float, nargs=4, action="append",
                       default=[], metavar=("X0", "Y0", "X1", "Y1"),
                       help="a vertical section between two points")
    model.add_argument("--heights", type=float, nargs=2,
                       help="the part that sections show, in m or Pa")
    fates = parser.add_argument_group(
        "where the fields end up", "These show the last time, or the last of "
        "--times.").add_mutually_exclusive_group()
    fates.add_argument("--connectivity", action="store_true",
                       help="the share of each field in each region")
    fates.add_argument("--deposited", action="store_true",
                       help="the shore and the bottom, coloured by what "
                       "--field, or all fields, have deposited")
    options = parser.parse_args()

    try:
        save(_figure_of(options), options.picture)
    except (ImportError, OSError, ValueError) as error:
        parser.error(str(error))
