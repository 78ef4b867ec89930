"""Cuts a model's columns for a picture: a level, the sum, or a section."""

from dataclasses import dataclass, replace
from typing import Any, Optional, Sequence, Union

import numpy as np

from .columns import Columns
from .output import EARTH_RADIUS, Array

PLANES = ("top, bottom, depth=, height=, pressure= or level= for a map, and "
          "row=, column=, lon=, lat=, x= or y= for a vertical section")


@dataclass(frozen=True)
class Map:
    """A value for each column; NaN on land and under the ground."""

    columns: Columns
    label: str
    values: Array
    #: The paths of the sections that are drawn with it.
    paths: Sequence[Array] = ()


@dataclass(frozen=True)
class Section:
    """The columns along a path."""

    columns: Columns
    label: str
    numbers: Any
    #: [number, end]: where each column begins and ends on the `axis`.
    ends: Array
    axis: str
    #: [point, coordinate]
    path: Array

    @property
    def values(self) -> Array:
        """[level, number]"""
        return self.columns.values[:, self.numbers]

    @property
    def faces(self) -> Array:
        """[level, number, side]"""
        return _faces(self.columns)[:, self.numbers]


Cut = Union[Map, Section]


def middle_of_patch(longitudes: Array) -> Optional[float]:
    """The middle of these longitudes, or None if they go round the Earth."""
    turns = np.sort(longitudes % 360)
    gaps = np.diff(turns, append=turns[0] + 360)
    if gaps.max() < 115:
        return None
    return float((turns[gaps.argmax()] + gaps.max() / 2) % 360 - 180)


def near(shapes: Array, longitude: float) -> Array:
    """[shape, point, coordinate], each turned to within 180 degrees."""
    turns = np.round((shapes[..., 0].mean(axis=1) - longitude) / 360)
    return np.asarray(shapes - turns[:, None, None] * [360, 0])


def _faces(columns: Columns) -> Array:
    if columns.faces is None:
        raise ValueError("This run has one level, so it has no sum, no other "
                         "level and no section.")
    return columns.faces


def _label(columns: Columns, where: str = "") -> str:
    units = "" if columns.units == "1" else f" ({columns.units})"
    return columns.name + where + units


def column_sum(columns: Columns) -> Map:
    """The amount in each column, for each square metre."""
    _faces(columns)
    units = (("" if columns.units == "1" else columns.units + " ")
             + ("kg m-2" if columns.has_pressure else "m"))
    return Map(columns, f"{columns.name}, summed ({units})",
               columns.sums())


def level(columns: Columns, kind: str, position: float = 0) -> Map:
    """The cells at the `top` or `bottom`, at a `depth` below the top, at a
    `height` or `pressure`, or those of a `level` of fields.nc."""
    under, over = np.moveaxis(_faces(columns), -1, 0)
    where = {"top": "at the top", "bottom": "at the bottom",
             "depth": f"{position:g} m down", "height": f"at {position:g} m",
             "pressure": f"at {position:g} Pa",
             "level": f"on level {position:g}"}[kind]
    label = _label(columns, " " + where)
    if kind == "level":
        if columns.shape is None:
            raise ValueError("Only fields.nc numbers the levels. Give a "
                             "height, or run with Field format = netcdf.")
        return Map(columns, label,
                   columns.values[_index(kind, position, len(under))])
    if kind == ("pressure", "height")[columns.has_pressure] or (
            kind == "depth" and columns.has_pressure):
        raise ValueError("The levels of this run have no " + kind + ". Use "
                         + ("height=.", "pressure=.")[columns.has_pressure])

    if columns.has_pressure:
        under, over, position = -under, -over, -position
    top, bottom = np.fmax.reduce(over), np.fmin.reduce(under)
    wanted = {"top": top, "bottom": bottom, "depth": top - position}.get(
        kind, np.full_like(top, position))
    # The sea surface is near the height 0, wherever the tide has it.
    is_inside = (wanted >= bottom) & (wanted <= np.maximum(top, 0))
    if not is_inside.any():
        raise ValueError(f"No cell lies {where}. Heights are negative under "
                         "water, and pressures are in Pa.")
    cells = np.where(under <= wanted, under, -np.inf).argmax(axis=0)
    values = columns.values[cells, np.arange(len(cells))]
    return Map(columns, label, np.where(is_inside, values, np.nan))


def _index(kind: str, position: float, count: int) -> int:
    if position % 1 != 0 or not -count <= position < count:
        raise ValueError(f"There is no {kind} {position:g}. They count from 0 "
                         f"to {count - 1}.")
    return int(position)


def _kilometres(columns: Columns, starts: Array, ends: Array) -> Array:
    """The distances between points that are close together."""
    steps = ends - starts
    if columns.on_sphere:
        steps = np.radians((steps + 180) % 360 - 180) * EARTH_RADIUS
        steps[..., 0] *= np.cos(np.radians(starts + ends)[..., 1] / 2)
    return np.asarray(np.linalg.norm(steps, axis=-1) / 1000)


def grid_line(columns: Columns, kind: str, position: float) -> Section:
    """The section along a `row` or `column` of fields.nc."""
    _faces(columns)
    if columns.shape is None:
        raise ValueError("Only fields.nc numbers the rows and columns. Draw "
                         "a section, or run with Field format = netcdf.")
    lines = np.arange(len(columns.corners)).reshape(columns.shape)
    lines = lines if kind == "row" else lines.T
    numbers = lines[_index(kind, position, len(lines))]
    corners, path = columns.corners[numbers], columns.centres[numbers]

    # Of a column's two midlines, the one that points along the path.
    sides = (corners + np.roll(corners, -1, axis=1)) / 2
    steps = np.roll(path, -1, axis=0) - path
    if len(path) > 1:
        steps[-1] = steps[-2]
    if columns.on_sphere:
        steps = (steps + 180) % 360 - 180
    midlines = sides[:, 2:] - sides[:, :2]
    along = abs(midlines[..., 0] * steps[:, None, 1]
                - midlines[..., 1] * steps[:, None, 0]).argmin(axis=1)
    widths = _kilometres(columns, sides[:, :2], sides[:, 2:])[
        np.arange(len(path)), along]
    ends = widths.cumsum()
    return Section(columns, _label(columns), numbers,
                   np.stack([ends - widths, ends], axis=-1),
                   f"km along {kind} {position:g}", path)


def _crossings(corners: Array, start: Array, step: Array) -> Array:
    """The shares of a step at which it enters and leaves each outline."""
    def cross(a: Array, b: Array) -> Any:
        return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]

    offsets = corners - start
    sides, shares = cross(step, offsets), offsets @ step / (step @ step)
    # A line along an edge belongs to the cell on its left, or else its right.
    slack = 1e-9 * np.abs(sides).max()
    is_left = sides > (slack if sides.max() > slack else -slack)
    is_cut = is_left != np.roll(is_left, -1, axis=1)
    weights = sides / np.where(is_cut, sides - np.roll(sides, -1, axis=1), 1)
    cuts = shares + weights * (np.roll(shares, -1, axis=1) - shares)
    return np.clip(np.stack([np.where(is_cut, cuts, np.inf).min(axis=1),
                             np.where(is_cut, cuts, -np.inf).max(axis=1)],
                            axis=-1), 0, 1)


def section(columns: Columns, start: Sequence[float], end: Sequence[float],
            coordinate: Optional[int] = None) -> Section:
    """The section along a line that is straight in degrees or metres. Its axis
    is the distance, or else a `coordinate`."""
    _faces(columns)
    first, step = np.array(start, float), np.subtract(end, start, dtype=float)
    corners = columns.corners
    if columns.on_sphere:
        if coordinate is None:
            step[0] = (step[0] + 180) % 360 - 180
        corners = near(corners, first[0] + step[0] / 2)
    if not step.any():
        raise ValueError("The two points of a section have to differ.")
    shares = _crossings(corners, first, step)
    numbers = np.flatnonzero(shares[:, 1] > shares[:, 0] + 1e-9)
    if columns.is_land[numbers].all():
        raise ValueError(f"The section from {first} to {first + step} meets "
                         "no cell.")
    numbers = numbers[shares[numbers, 0].argsort()]
    marks = np.linspace(0, 1, 201)
    path = first + marks[:, None] * step
    if coordinate is not None:
        fixed = _axes(columns)[1 - coordinate]
        return Section(
            columns, _label(columns), numbers,
            first[coordinate] + shares[numbers] * step[coordinate],
            f"{axis_labels(columns)[coordinate]}, at {fixed} = "
            f"{first[1 - coordinate]:g}", path)
    distances = np.append(0, _kilometres(columns, path[:-1],
                                         path[1:]).cumsum())
    return Section(columns, _label(columns), numbers,
                   np.interp(shares[numbers], marks, distances),
                   f"km from {first[0]:g}, {first[1]:g}", path)


def _axes(columns: Columns) -> tuple[str, str]:
    return ("lon", "lat") if columns.on_sphere else ("x", "y")


def axis_labels(columns: Columns) -> tuple[str, str]:
    """Of the two coordinates, with their units."""
    return (("degrees east", "degrees north") if columns.on_sphere
            else ("x (m)", "y (m)"))


def _across(columns: Columns, fixed: int, position: float) -> Section:
    """The section through the whole grid on which a coordinate is fixed."""
    corners = columns.corners
    if columns.on_sphere:
        middle = middle_of_patch(columns.centres[:, 0])
        corners = near(corners, 180 if middle is None else middle)
    ends = np.stack([corners.min(axis=(0, 1)), corners.max(axis=(0, 1))])
    ends[:, fixed] = position
    return section(columns, ends[0], ends[1], 1 - fixed)


def plane(columns: Columns, text: str) -> Cut:
    """The cut that a `text` such as "depth=10" names."""
    kind, _, number = (part.strip() for part in text.partition("="))
    kind = {"z": "height", "surface": "top"}.get(kind, kind)
    if kind in ("top", "bottom") and not number:
        return level(columns, kind)
    axes = _axes(columns)
    if not number or kind not in ("depth", "height", "pressure", "level",
                                  "row", "column", *axes):
        raise ValueError(f"plane {text}: it takes {PLANES}. This grid has "
                         f"{axes[0]} and {axes[1]}.")
    if kind in axes:
        return _across(columns, axes.index(kind), float(number))
    if kind in ("row", "column"):
        return grid_line(columns, kind, float(number))
    return level(columns, kind, float(number))


def through_peak(columns: Columns) -> Section:
    """Along the longer side of the grid, through the largest column sum."""
    peak = int(np.nanargmax(abs(columns.sums())))
    if columns.shape is None:
        fixed = int(np.ptp(columns.centres, axis=0).argmin())
        return _across(columns, fixed, columns.centres[peak, fixed])
    ny, nx = columns.shape
    return (grid_line(columns, "row", peak // nx) if nx >= ny
            else grid_line(columns, "column", peak % nx))


def chosen_cuts(states: Sequence[Columns], has_sum: bool,
                planes: Sequence[str],
                sections: Sequence[Sequence[float]]) -> list[Sequence[Cut]]:
    """For each choice, the cuts of all `states`. Maps show the sections."""
    def cuts_of(columns: Columns) -> list[Cut]:
        if columns.faces is None and not (has_sum or sections):
            return [Map(columns, _label(columns), columns.sums())]
        cuts: list[Cut] = [column_sum(columns)] if has_sum else []
        cuts += [plane(columns, text) for text in planes]
        cuts += [section(columns, ends[:2], ends[2:]) for ends in sections]
        cuts = cuts or [column_sum(columns), through_peak(columns)]
        paths = [cut.path for cut in cuts if isinstance(cut, Section)]
        return [replace(cut, paths=paths) if isinstance(cut, Map) else cut
                for cut in cuts]

    return list(zip(*map(cuts_of, states)))
