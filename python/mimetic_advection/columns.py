"""Reads a snapshot of a run on a model's own grid, as columns of cells."""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Optional

import numpy as np

from . import output
from .output import Array, Snapshot


@dataclass(frozen=True)
class Columns:
    """The means of one field. Where there is no cell, arrays have NaN.

    Places are degrees east and north on a sphere, and else metres.
    """

    time: float
    name: str
    units: str
    on_sphere: bool
    #: [column, corner, coordinate], going round.
    corners: Array
    #: [level, column]
    values: Array
    #: [level, column, side]: under and over each cell. None in 2D.
    faces: Optional[Array] = None
    #: Whether the faces are pressures in Pa, and not heights in m.
    has_pressure: bool = False
    #: The rows and columns of fields.nc. VTU files have none.
    shape: Optional[tuple[int, int]] = None
    #: [edge, end, coordinate]: between the water and the land.
    coast: Array = field(default_factory=lambda: np.zeros((0, 2, 2)))

    @property
    def centres(self) -> Array:
        """[column, coordinate]"""
        return np.asarray(self.corners.mean(axis=1))

    @property
    def is_land(self) -> Any:
        """For each column, whether it has no cell."""
        return np.isnan(self.values).all(axis=0)

    def sums(self) -> Array:
        """The amount for each square metre: the sum of each value times its
        cell's thickness, or on pressure levels its mass of air."""
        if self.faces is None:
            return np.asarray(self.values[0])
        weights = np.abs(self.faces[..., 1] - self.faces[..., 0])
        if self.has_pressure:
            weights /= output.GRAVITY
        return np.where(self.is_land, np.nan,
                        np.nansum(self.values * weights, axis=0))


def _coast(corners: Array, is_land: Any, on_sphere: bool) -> Array:
    """The edges that a column of water shares with one of land."""
    found = []
    for axis in (0, 1):
        j, i = np.nonzero(np.diff(is_land, axis=axis))
        # The order of the corners depends on the grid's handedness, so look
        # for the two that the next column has too.
        own = corners[j, i]
        apart = own[:, :, None] - corners[j + 1 - axis, i + axis][:, None]
        if on_sphere:
            apart = (apart + 180) % 360 - 180
        shared = abs(apart).sum(axis=-1).min(axis=-1).argsort(axis=1)[:, :2]
        found.append(np.take_along_axis(own, shared[..., None], axis=1))
    return np.concatenate(found)


def coast_columns(columns: Columns) -> Any:
    """For each edge of the coast of fields.nc, its column of water."""
    assert columns.shape
    is_land = columns.is_land.reshape(columns.shape)
    found = []
    for axis in (0, 1):
        j, i = np.nonzero(np.diff(is_land, axis=axis))
        step = is_land[j, i]
        found.append(np.ravel_multi_index(
            (j + step * (1 - axis), i + step * axis), columns.shape))
    return np.concatenate(found)


def read_grid_columns(file: Any, time: Optional[float],
                      wanted: Optional[str]) -> Columns:
    """As read_columns, from an open fields.nc alone."""
    times = file["time"][:]
    record = len(times) - 1 if time is None else abs(times - time).argmin()
    names = output.field_names(file, wanted)
    name = wanted or names[0]
    corners = output.model_corners(file)
    ny, nx = corners.shape[:2]
    values = output.read_values(file, name, record).reshape(-1, ny * nx)
    faces = None
    if "level" in file.dimensions:
        faces = output.model_faces(file, record).reshape(-1, ny * nx, 2)
        faces[np.isnan(values)] = np.nan
    on_sphere = "lon_bounds" in file.variables
    is_land = output.read_values(file, "cell_area", 0) == 0
    return Columns(
        float(times[record]), name, getattr(file[name], "units", "1"),
        on_sphere, corners.reshape(-1, 4, 2), values, faces,
        "cell_mass" in file.variables, (ny, nx),
        _coast(corners, is_land, on_sphere))


def _radius(directory: Path) -> float:
    found = re.search(r"^\s*set Radius\s*=\s*([\d.e+]+)\s*$",
                      (directory / "parameters.prm").read_text("utf-8"), re.M)
    return float(found[1]) if found else output.EARTH_RADIUS


def _from_snapshot(snapshot: Snapshot, radius: float) -> Columns:
    """Each stack of sub-cells is a column. The files have the cells column by
    column, from the top."""
    points, values = snapshot.points, snapshot.values[..., 0]
    if snapshot.dim == 2:
        on_sphere = np.ptp(points[..., 2]) > 0
        points, values = points[:, None], values[:, None]
    else:
        on_sphere = np.ptp(points[..., :2], axis=1).max() > 1e-6
    x, y, heights = np.moveaxis(points, -1, 0)
    if on_sphere:
        x, y, heights = (np.degrees(np.arctan2(y, x)),
                         np.degrees(np.arctan2(heights, np.hypot(x, y))),
                         np.linalg.norm(points, axis=-1) - radius)
    plan = np.stack([x[:, 0], y[:, 0]], axis=-1)
    ways = points[:, 0].mean(axis=(1, 2))
    ways = (ways / np.linalg.norm(ways, axis=-1, keepdims=True) * radius
            if on_sphere else ways[:, :2])
    is_top = np.append(True, abs(np.diff(ways, axis=0)).max(axis=1) > 1e-3)
    tops, column = np.flatnonzero(is_top), is_top.cumsum() - 1
    level = np.arange(len(column)) - tops[column]

    def stacked(of_cells: Array) -> Array:
        """From [cell, z, y, x] to [level, column]."""
        result = np.full((level.max() + 1, len(tops), *values.shape[1:]),
                         np.nan)
        result[level, column] = of_cells[:, ::-1]
        result = result.swapaxes(1, 2)
        return result.reshape(result.shape[0] * result.shape[1], -1)

    plan = plan[tops]
    corners = np.stack([plan[:, :-1, :-1], plan[:, :-1, 1:], plan[:, 1:, 1:],
                        plan[:, 1:, :-1]], axis=-2).reshape(-1, 4, 2)
    if on_sphere:
        # A corner at a pole has no longitude of its own.
        own = corners[np.arange(len(corners)),
                      abs(corners[..., 1]).argmin(axis=1), :1]
        lon = own + (corners[..., 0] - own + 180) % 360 - 180
        corners[..., 0] = np.where(abs(corners[..., 1]) > 90 - 1e-9, own, lon)
    faces = None
    if snapshot.dim == 3:
        faces = np.stack([stacked(heights[:, :-1, :1, :1]),
                          stacked(heights[:, 1:, :1, :1])], axis=-1)
    return Columns(snapshot.time, snapshot.name, "1", bool(on_sphere),
                   corners, stacked(values), faces)


def is_on_model_grid(directory: Path) -> bool:
    """Whether an output directory is that of a run on a model's own grid."""
    if (directory / "summary.json").exists():
        return str(output.read_summary(directory).get("method")).startswith(
            "remap")
    if not (directory / "fields.nc").exists():
        return False
    with output.open_grid(directory) as file:
        return output.has_model_cells(file)


def read_columns(directory: Path, time: Optional[float] = None,
                 field: Optional[str] = None) -> Columns:
    """The snapshot nearest to `time`, or the last one, of the density or the
    tracer `field`. It comes from fields.nc, or else from the VTU files. In 2D
    those are preferred, since they have the sub-cells."""
    grid = None
    if (directory / "fields.nc").exists():
        with output.open_grid(directory) as file:
            grid = read_grid_columns(file, time, field)
        if grid.faces is not None or not (directory / "solution.pvd").exists():
            return grid
    fine = _from_snapshot(output.read_snapshot(directory, time, field),
                          _radius(directory))
    if grid is None:
        return fine
    return replace(
        grid, shape=None,
        corners=np.concatenate([grid.corners[grid.is_land], fine.corners]),
        values=np.hstack([grid.values[:, grid.is_land], fine.values]))
