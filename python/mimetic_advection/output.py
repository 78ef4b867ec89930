"""Reads an output directory, with numpy alone.
Only fields.nc needs the module netCDF4."""

import base64
import csv
import importlib
import json
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Optional, Sequence
from xml.etree import ElementTree

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

Array = NDArray[np.float64]

# fields.nc holds no radius, so its longitudes and latitudes are put here.
EARTH_RADIUS = 6.371e6
GRAVITY = 9.80665


def read_table(path: Path) -> dict[str, Array]:
    """The columns of a CSV file of numbers. Empty cells become NaN."""
    with open(path, newline="", encoding="utf-8") as file:
        header, *rows = csv.reader(file)
    return {name: np.array([float(row[i] or "nan") for row in rows])
            for i, name in enumerate(header)}


def read_diagnostics(directory: Path) -> dict[str, Array]:
    """The columns of diagnostics.csv."""
    return read_table(directory / "diagnostics.csv")


def read_summary(directory: Path) -> dict[str, Any]:
    """The content of summary.json."""
    return dict(json.loads((directory / "summary.json").read_text("utf-8")))


@dataclass(frozen=True)
class Snapshot:
    """One field file. Both arrays are indexed [cell, (z, (y,)) x, component].

    `values` are given at the `points`, which are equidistant on the unit cell,
    or else they are the means between the points.
    """

    time: float
    name: str
    points: Array
    values: Array

    @property
    def dim(self) -> int:
        """The dimension of the cells."""
        return self.points.ndim - 2

    @property
    def has_means(self) -> bool:
        """Whether the values are sub-cell means."""
        return self.values.shape[1] < self.points.shape[1]

    def resampled(self, nodes: Array) -> "Snapshot":
        """The polynomials at these `nodes` of [0, 1] in each direction."""
        return replace(self, points=_evaluate(self.points, nodes),
                       values=_evaluate(self.values, nodes))

    def quadrature(self, n: int) -> tuple["Snapshot", Array]:
        """The polynomials at `n` Gauss points a direction, and the weights."""
        roots, weights = legendre.leggauss(n)
        nodes = (roots + 1) / 2
        tangents = np.stack([_evaluate(self.points, nodes, axis)
                             for axis in range(1, self.dim + 1)], axis=-2)
        volumes = np.sqrt(np.linalg.det(tangents @ tangents.swapaxes(-1, -2)))
        for axis in range(self.dim):
            volumes = volumes * (weights / 2).reshape([n] + [1] * axis)
        return self.resampled(nodes), volumes

    def section(self, axis: int, position: float) -> "Snapshot":
        """The faces of a 3D mesh in the plane x[axis] = position, in 2D."""
        points, values = [], []
        for direction in (1, 2, 3):
            for side in (0, -1):
                faces = np.moveaxis(self.points, direction, 0)[side]
                offsets = np.abs(faces[..., axis] - position).max(axis=(1, 2))
                inside = offsets <= 1e-9 * np.ptp(self.points)
                points.append(faces[inside])
                values.append(
                    np.moveaxis(self.values, direction, 0)[side, inside])
        order = [a for a in range(3) if a != axis] + [axis]
        flat = np.concatenate(points)[..., order] * [1, 1, 0]
        if len(flat) == 0:
            raise ValueError(f"No cell has a face at {position}.")
        return replace(self, points=flat, values=np.concatenate(values))

    def level(self, depth: float) -> "Snapshot":
        """The faces of a layer's cells at this depth below its top, in 2D."""
        radii = np.linalg.norm(self.points[:, -1], axis=-1).mean(axis=(1, 2))
        depths = radii.max() - radii
        inside = np.abs(depths - depth) < 1e-3 * np.ptp(
            np.linalg.norm(self.points[0], axis=-1))
        if not inside.any():
            raise ValueError(f"No cell has its top at the depth {depth}.")
        return replace(self, points=self.points[inside, -1],
                       values=self.values[inside, -1])


def _evaluate(data: Array, nodes: Array, derivative_axis: int = 0) -> Array:
    degree = data.shape[1] - 1
    coefficients = np.linalg.inv(
        legendre.legvander(np.linspace(-1, 1, degree + 1), degree))
    for axis in range(1, data.ndim - 1):
        basis = legendre.legval(
            2 * nodes - 1,
            legendre.legder(coefficients, int(axis == derivative_axis), 2))
        data = np.moveaxis(np.tensordot(data, basis, (axis, 0)), -1, axis)
    return data


def _read_piece(path: Path, time: float, field: Optional[str]) -> Snapshot:
    types = {"Float64": "<f8", "Int64": "<i8", "UInt8": "u1"}
    arrays: dict[str, NDArray[Any]] = {}
    for element in ElementTree.parse(path).iter("DataArray"):
        numbers = np.frombuffer(base64.b64decode(element.text or "")[8:],
                                types[element.attrib["type"]])
        arrays[element.attrib["Name"]] = numbers.reshape(
            -1, int(element.get("NumberOfComponents", "1")))
    name = field or list(arrays)[list(arrays).index("types") + 1]
    if name not in arrays:
        raise ValueError(f"{path} has no field {name}.")
    cell_type = int(arrays["types"][0, 0])
    dim = {3: 1, 9: 2, 12: 3, 68: 1, 70: 2, 72: 3}[cell_type]
    if cell_type >= 68:
        n = n_values = round(int(arrays["offsets"][0, 0]) ** (1 / dim))
    else:
        ratio = len(arrays["points"]) / len(arrays["types"])
        n_values = round(1 / (ratio ** (1 / dim) - 1))
        n = n_values + 1
    values = arrays[name]
    return Snapshot(time, name, arrays["points"].reshape(-1, *[n] * dim, 3),
                    values.reshape(-1, *[n_values] * dim, values.shape[1]))


def snapshot_files(directory: Path) -> list[tuple[float, Path]]:
    """The times and the .pvtu files that solution.pvd lists."""
    index = ElementTree.parse(directory / "solution.pvd")
    return [(float(entry.attrib["timestep"]), directory / entry.attrib["file"])
            for entry in index.iter("DataSet")]


def _has_grid_alone(directory: Path) -> bool:
    return ((directory / "fields.nc").exists()
            and not (directory / "solution.pvd").exists())


def open_grid(directory: Path) -> Any:
    """fields.nc, as a netCDF4.Dataset."""
    return importlib.import_module("netCDF4").Dataset(directory / "fields.nc")


def has_model_cells(file: Any) -> bool:
    """Whether an open fields.nc is on a model's own grid."""
    return bool(file.title.endswith("own cells"))


def field_names(file: Any, field: Optional[str]) -> list[str]:
    """The fields of an open fields.nc, among which `field` has to be."""
    names = [name for name, variable in file.variables.items()
             if "cell_methods" in variable.ncattrs()
             and not variable.cell_methods.endswith("area: sum")]
    if field is not None and field not in names:
        raise ValueError(f"{file.filepath()} has no field {field}, but "
                         f"{', '.join(names)}.")
    return names


def read_values(file: Any, name: str, record: int) -> Array:
    """A variable of an open fields.nc at a record. Gaps become NaN."""
    has_time = file[name].dimensions[0] == "time"
    values = file[name][record] if has_time else file[name][:]
    return np.asarray(np.ma.filled(values, np.nan))


def model_corners(file: Any) -> Array:
    """Of a model's columns, as [y, x, corner, coordinate], going round."""
    x, y = (read_values(file, f"{name}_bounds", 0) for name in
            (("lon", "lat") if "lon" in file.variables else "xy"))
    if x.ndim == 2:
        x, y = np.broadcast_arrays(x[None, :, [0, 1, 1, 0]],
                                   y[:, None, [0, 0, 1, 1]])
    return np.stack([x, y], axis=-1)


def model_faces(file: Any, record: int) -> Array:
    """The heights or pressures under and over a model's cells, as
    [level, y, x, side]."""
    middle, size, rise = (("pressure", "cell_mass", -GRAVITY)
                          if "cell_mass" in file.variables
                          else ("height", "cell_volume", 1.))
    thickness = (rise * read_values(file, size, record)
                 / read_values(file, "cell_area", 0))
    return np.asarray(read_values(file, middle, record)[..., None]
                      + thickness[..., None] * [-0.5, 0.5])


def _model_points(file: Any, record: int, cells: Any) -> Array:
    if "cell_mass" in file.variables:
        raise ValueError(f"{file.filepath()} has pressures and no heights. "
                         "Read it with columns.read_columns.")
    points = np.zeros((len(cells[0]), *[2] * len(cells), 3))
    corners = model_corners(file)[cells[-2:]][:, [[0, 1], [3, 2]]]
    points[..., :2] = corners if len(cells) == 2 else corners[:, None]
    if len(cells) == 3:
        points[..., 2] = model_faces(file, record)[cells][..., None, None]
    return points


def _regular_points(file: Any, axes: Sequence[str], cells: Any) -> Array:
    points = np.zeros((len(cells[0]), *[2] * len(axes), 3))
    for a, (axis, index) in enumerate(zip(axes[::-1], cells[::-1])):
        ends = np.moveaxis(points[..., a], (0, -1 - a), (-2, -1))
        ends[...] = file[file[axis].bounds][:][index]
    return points


def _read_record(file: Any, record: int, field: Optional[str]) -> Snapshot:
    """Each cell of the grid that has a value becomes a cell with one mean."""
    names = field_names(file, field)
    name = field or names[0].split("_")[0]
    means = np.ma.stack([file[part][record] for part in
                         ([name] if name in names else names)], axis=-1)
    cells = np.nonzero(~np.ma.getmaskarray(means)[..., 0])
    axes = file[names[0]].dimensions[1:]
    points = (_model_points(file, record, cells) if has_model_cells(file)
              else _regular_points(file, axes, cells))
    if "lon_bounds" in file.variables:
        lon, lat = np.radians(points[..., 0]), np.radians(points[..., 1])
        points = (EARTH_RADIUS + points[..., 2:]) * np.stack(
            [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon),
             np.sin(lat)], axis=-1)
    return Snapshot(float(file["time"][record]), name, points,
                    means.data[cells].reshape(len(points), *[1] * len(axes),
                                              -1))


def snapshot_times(directory: Path) -> list[float]:
    """The times of the VTU files, or without those, of fields.nc."""
    if not any((directory / name).exists()
               for name in ("solution.pvd", "fields.nc")):
        raise FileNotFoundError(f"{directory} has no field files. Run with "
                                "an Output/Field interval above 0.")
    if not _has_grid_alone(directory):
        return [time for time, _ in snapshot_files(directory)]
    with open_grid(directory) as file:
        return [float(time) for time in file["time"][:]]


def read_snapshot(directory: Path, time: Optional[float] = None,
                  field: Optional[str] = None) -> Snapshot:
    """The snapshot nearest to `time`, or the last one, of the form or of the
    tracer named `field`. Without VTU files, it comes from fields.nc."""
    number = -1 if time is None else int(
        np.abs(np.array(snapshot_times(directory)) - time).argmin())
    if _has_grid_alone(directory):
        with open_grid(directory) as file:
            return _read_record(file, number, field)
    found, path = snapshot_files(directory)[number]
    pieces = [_read_piece(directory / piece.attrib["Source"], found, field)
              for piece in ElementTree.parse(path).iter("Piece")]
    return replace(pieces[0],
                   points=np.concatenate([p.points for p in pieces]),
                   values=np.concatenate([p.values for p in pieces]))
