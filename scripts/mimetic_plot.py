#!/usr/bin/python3
"""Draws the snapshots of an output directory as a PNG file."""

import argparse
from pathlib import Path
from typing import Any, Optional, Sequence

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.tri import Triangulation

from mimetic_output import Array, Snapshot, read_snapshot, snapshot_files

Limits = tuple[float, float]


def shown_values(snapshot: Snapshot, component: Optional[int]) -> Array:
    """One component of the field; by default the value, or a vector's length.
    """
    if component is None and snapshot.values.shape[-1] > 1:
        return np.asarray(np.linalg.norm(snapshot.values, axis=-1))
    return snapshot.values[..., component or 0]


def _is_surface(snapshot: Snapshot) -> bool:
    return snapshot.dim == 2 and bool(np.ptp(snapshot.points[..., 2]) > 0)


def _on_map(points: Array, values: Array) -> tuple[Array, Array]:
    """Degrees east and north, with a copy of the cells on the date line."""
    x, y, z = np.moveaxis(points, -1, 0)
    middle = np.arctan2(y.mean(axis=(1, 2)), x.mean(axis=(1, 2)))
    turn = np.exp(-1j * middle)[:, None, None]
    lon = np.degrees(np.angle((x + 1j * y) * turn) - np.angle(turn))
    flat = np.stack([lon, np.degrees(np.arctan2(z, np.hypot(x, y)))], axis=-1)
    crossing = np.abs(lon).max(axis=(1, 2)) > 180
    copies = flat[crossing]
    copies[..., 0] -= 360 * np.sign(middle[crossing])[:, None, None]
    return (np.concatenate([flat, copies]),
            np.concatenate([values, values[crossing]]))


def draw(axes: Any, snapshot: Snapshot, component: Optional[int] = None,
         limits: Optional[Limits] = None, colors: str = "viridis",
         mesh: bool = False) -> Any:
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
    axes.set_aspect("equal")
    axes.margins(0)
    if _is_surface(snapshot):
        axes.set(xlim=(-180, 180), ylim=(-90, 90))
    return drawn


def draw_panels(snapshots: Sequence[Snapshot], columns: int = 3,
                component: Optional[int] = None,
                limits: Optional[Limits] = None,
                colors: Optional[str] = None, mesh: bool = False) -> Figure:
    """A figure with a panel for each snapshot, and one colour scale."""
    if limits is None:
        values = [shown_values(snapshot, component) for snapshot in snapshots]
        limits = (min(v.min() for v in values), max(v.max() for v in values))
    is_signed = min(-limits[0], limits[1]) > 0.5 * max(-limits[0], limits[1])
    first = snapshots[0]
    extent = np.ptp(first.points.reshape(-1, 3), axis=0)
    ratio = 0.5 if first.dim == 1 or _is_surface(first) else float(
        np.clip(extent[1] / extent[0], 0.2, 2))
    columns = min(columns, len(snapshots))
    rows = -(-len(snapshots) // columns)
    width = min(8 / columns, 4 / ratio)
    figure = Figure((width * columns + 1, (width * ratio + 0.4) * rows),
                    layout="constrained")
    for number, snapshot in enumerate(snapshots):
        axes = figure.add_subplot(rows, columns, number + 1)
        drawn = draw(axes, snapshot, component, limits,
                     colors or ("RdBu_r" if is_signed else "viridis"), mesh)
        axes.set_title(f"t = {snapshot.time:g}")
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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("directory", type=Path)
    parser.add_argument("picture", type=Path)
    parser.add_argument("--times", type=float, nargs="+",
                        help="default: the first, the middle and the last")
    parser.add_argument("--columns", type=int, default=3)
    parser.add_argument("--component", type=int, choices=range(3),
                        help="of a vector; default: its length")
    parser.add_argument("--limits", type=float, nargs=2)
    parser.add_argument("--colors", help="a colour map of matplotlib")
    parser.add_argument("--mesh", action="store_true", help="draw the cells")
    parser.add_argument("--plane", default="z=0",
                        help="in 3D, a plane of cell faces; default: z=0")
    options = parser.parse_args()

    try:
        known = [time for time, _ in snapshot_files(options.directory)]
        times = options.times or sorted(
            {known[0], known[len(known) // 2], known[-1]})
        snapshots = [read_snapshot(options.directory, time) for time in times]
        if snapshots[0].dim == 3:
            axis, position = options.plane.split("=")
            snapshots = [snapshot.section("xyz".index(axis), float(position))
                         for snapshot in snapshots]
        save(draw_panels(snapshots, options.columns, options.component,
                         options.limits, options.colors, options.mesh),
             options.picture)
    except (OSError, ValueError) as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
