"""Draws maps and sections of a model's columns, with the coast and bottom."""

import io
from typing import Any, Optional, Sequence

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure

from .cuts import Cut, Map, Section, axis_labels, middle_of_patch, near
from .output import EARTH_RADIUS, Array

Limits = tuple[float, float]
Window = tuple[float, float, float, float]
LAND, GROUND, OUTLINE, PATH = "#cdbf9f", "#8f8672", "0.15", "#e8590c"


class Picture(Figure):
    """A figure that a notebook shows, even without pyplot."""

    def _repr_png_(self) -> bytes:
        stream = io.BytesIO()
        self.savefig(stream, format="png")
        return stream.getvalue()


def colors_for(limits: Limits) -> str:
    """A colour map, which diverges for a field of both signs."""
    is_signed = min(-limits[0], limits[1]) > 0.5 * max(-limits[0], limits[1])
    return "RdBu_r" if is_signed else "viridis"


class Chart:
    """Puts the places of some maps on paper: as they are, or as seen from
    above a pole if the grid lies round that and nothing is zoomed."""

    def __init__(self, maps: Sequence[Map], zoom: Optional[Window]) -> None:
        columns = maps[0].columns
        lon, lat = columns.centres.T
        self.on_sphere, self.pole, self.middle = columns.on_sphere, 0., 0.
        self.labels = axis_labels(columns)
        window = zoom
        if self.on_sphere and zoom:
            self.middle = (zoom[0] + zoom[1]) / 2
        elif self.on_sphere:
            middle = middle_of_patch(lon)
            if middle is not None:
                self.middle = middle
            elif max(lat.min(), -lat.max()) > 20 and abs(lat).max() > 80:
                self.pole = np.sign(lat[0])
                self.labels = ("km toward 90° east",
                               f"km toward {180 * (lat[0] > 0)}° east")
            else:
                # The seam of the map is on the far side from the tracer.
                pull = sum(np.nansum(abs(m.values) * np.cos(np.radians(lon)))
                           / (np.nansum(abs(m.values)) or 1) for m in maps)
                self.middle = 180. * (pull < -0.3 * len(maps))
                window = (self.middle - 180, self.middle + 180,
                          columns.corners[..., 1].min(),
                          columns.corners[..., 1].max())
        if window is None:
            x, y = self.shapes(columns.corners)[0].T
            window = (x.min(), x.max(), y.min(), y.max())
        self.window: Window = window
        self.aspect = (1 / np.cos(np.radians(window[2] + window[3]) / 2)
                       if self.on_sphere and not self.pole else 1.)
        # A long channel is drawn wider than it is.
        self.aspect *= np.clip(self.ratio, 0.25, 3) / self.ratio

    def shapes(self, shapes: Array) -> tuple[Array, Any]:
        """[shape, point, coordinate] on paper, and the number of each among
        the given `shapes`. Those on the seam come twice."""
        numbers = np.arange(len(shapes))
        if not self.on_sphere:
            return shapes, numbers
        if self.pole:
            lon, lat = np.moveaxis(np.radians(shapes), -1, 0)
            km = (np.pi / 2 - self.pole * lat) * EARTH_RADIUS / 1000
            return np.stack([km * np.sin(lon),
                             -self.pole * km * np.cos(lon)], axis=-1), numbers
        shapes = near(shapes, self.middle)
        offsets = shapes[..., 0] - self.middle
        twice = np.flatnonzero(abs(offsets).max(axis=1) > 180)
        turns = np.sign(offsets[twice].mean(axis=1))[:, None, None]
        return (np.concatenate([shapes, shapes[twice] - turns * [360, 0]]),
                np.append(numbers, twice))

    def line(self, points: Array) -> Array:
        """The segments of a line through these `points`, on paper."""
        steps = np.diff(points, axis=0)
        if self.on_sphere:
            steps = (steps + 180) % 360 - 180
        return self.shapes(np.stack([points[:-1], points[:-1] + steps], 1))[0]

    @property
    def ratio(self) -> float:
        """The height of a map over its width."""
        left, right, bottom, top = self.window
        return float((top - bottom) / (right - left) * self.aspect)


def _fill(axes: Any, shapes: Array, mesh: bool = False, **style: Any) -> Any:
    return axes.add_collection(PolyCollection(
        shapes, antialiased=mesh, edgecolors="0.2" if mesh else "none",
        linewidths=0.2, **style))


def draw_map(axes: Any, cut: Map, chart: Chart, mesh: bool = False) -> Any:
    """Returns the collection of the cells that have a value."""
    columns = cut.columns
    shapes, numbers = chart.shapes(columns.corners)
    values, is_land = cut.values[numbers], columns.is_land[numbers]
    if columns.shape is None and not is_land.any():
        # VTU files leave the land out.
        axes.set_facecolor(LAND)
    _fill(axes, shapes[is_land], facecolors=LAND)
    _fill(axes, shapes[np.isnan(values) & ~is_land], facecolors=GROUND)
    shown = ~np.isnan(values)
    drawn = _fill(axes, shapes[shown], mesh, array=values[shown])
    axes.add_collection(LineCollection(chart.shapes(columns.coast)[0],
                                       colors=OUTLINE, linewidths=0.5))
    for path in cut.paths:
        axes.add_collection(LineCollection(chart.line(path), colors=PATH,
                                           linewidths=0.8))
    axes.set(xlim=chart.window[:2], ylim=chart.window[2:], aspect=chart.aspect,
             xlabel=chart.labels[0], ylabel=chart.labels[1])
    axes.ticklabel_format(useOffset=False, scilimits=(-4, 4))
    axes.locator_params(nbins=5)
    return drawn


def _boxes(ends: Array, faces: Array) -> Array:
    return np.stack([ends[:, [0, 1, 1, 0]], faces[:, [0, 0, 1, 1]]], axis=-1)


def draw_section(axes: Any, cut: Section, mesh: bool = False) -> Any:
    """Returns the collection of the cells."""
    values, faces = cut.values, cut.faces
    up = -1 if cut.columns.has_pressure else 1
    bottoms = up * np.fmin.reduce(up * faces[..., 0])
    top, lowest = up * np.nanmax(up * faces), up * np.nanmin(up * faces)
    floor = lowest - 0.04 * (top - lowest)
    is_land = np.isnan(bottoms)
    bottoms[is_land] = top
    ground = _boxes(cut.ends, np.stack([0 * bottoms + floor, bottoms], -1))
    _fill(axes, ground[is_land], facecolors=LAND)
    _fill(axes, ground[~is_land], facecolors=GROUND)
    level, number = np.nonzero(~np.isnan(values))
    drawn = _fill(axes, _boxes(cut.ends[number], faces[level, number]), mesh,
                  array=values[level, number])
    # The line of the bottom breaks where the path leaves the cells.
    gaps = 2 + 2 * np.flatnonzero(cut.ends[1:, 0] - cut.ends[:-1, 1]
                                  > 1e-3 * np.ptp(cut.ends))
    axes.plot(np.insert(cut.ends.ravel(), gaps, np.nan),
              np.insert(bottoms.repeat(2), gaps, np.nan), color=OUTLINE,
              linewidth=0.5)
    axes.set(xlim=(cut.ends.min(), cut.ends.max()), ylim=(floor, top),
             xlabel=cut.axis,
             ylabel="pressure (Pa)" if up < 0 else "height (m)")
    axes.locator_params(axis="x", nbins=5)
    return drawn


def _range(cuts: Sequence[Cut]) -> Limits:
    low = min(float(np.nanmin(cut.values)) for cut in cuts)
    high = max(float(np.nanmax(cut.values)) for cut in cuts)
    if high - low > 1e-9 * abs(high):
        return low, high
    # A uniform field is not to show its round-off.
    return (min(2 * high, 0), max(2 * high, 0)) if high else (0, 1)


def time_unit(seconds: float) -> tuple[str, float]:
    """The name and the length of the unit that suits a time."""
    for unit, length, least in (("years", 365.25 * 86400, 3),
                                ("days", 86400, 2), ("h", 3600, 1)):
        if abs(seconds) >= least * length:
            return unit, length
    return "s", 1


def time_label(seconds: float, digits: int = 4) -> str:
    """Such as "t = 3 days"."""
    unit, length = time_unit(seconds)
    if length > 1:
        return f"t = {seconds / length:.{digits}g} {unit}"
    return f"t = {seconds:g} s" if seconds else "t = 0"


def draw_cuts(rows: Sequence[Sequence[Cut]], columns: int = 3,
              limits: Optional[Limits] = None, colors: Optional[str] = None,
              mesh: bool = False, zoom: Optional[Window] = None,
              heights: Optional[Limits] = None) -> Figure:
    """A figure with a panel for each cut. The cuts of a row share a colour
    scale, unless that would leave the last nearly blank. Maps show the
    `zoom`, and sections the `heights`."""
    maps = [cut for row in rows for cut in row if isinstance(cut, Map)]
    chart = Chart(maps, zoom) if maps else None
    ratio = chart.ratio if chart else 0.6
    columns = min(columns, len(rows[0]))
    lines = -(-len(rows[0]) // columns)
    width = min(9 / columns, 4 / ratio)
    inches = [width * ratio + 0.9 if isinstance(row[0], Map) else 2.7
              for row in rows for _ in range(lines)]
    figure = Picture(((width + 0.4) * columns + 1.2, sum(inches)),
                     layout="constrained")
    grid = figure.add_gridspec(len(inches), columns, height_ratios=inches)

    for r, row in enumerate(rows):
        whole = limits or _range(row)
        last = np.ptp(_range(row[-1:]))
        is_shared = bool(limits) or last > 0.1 * np.ptp(whole)
        panels = []
        for c, cut in enumerate(row):
            axes = figure.add_subplot(grid[r * lines * columns + c])
            if isinstance(cut, Map):
                assert chart
                drawn = draw_map(axes, cut, chart, mesh)
                axes.tick_params(labelleft=c % columns == 0)
            else:
                drawn = draw_section(axes, cut, mesh)
                if heights:
                    axes.set_ylim(sorted(heights,
                                         reverse=cut.columns.has_pressure))
            drawn.set(cmap=colors or colors_for(whole),
                      clim=whole if is_shared else _range([cut]))
            if r == 0 or lines > 1:
                axes.set_title(time_label(cut.columns.time))
            if c % columns > 0:
                axes.set_ylabel("")
            panels.append(axes)
            is_last = c + 1 == len(row)
            if is_last or not is_shared:
                figure.colorbar(drawn, ax=panels if is_shared else axes,
                                label=cut.label if is_last else "", shrink=0.9)
    # Maps have a fixed aspect, and their labels fit only after a second pass.
    figure.get_layout_engine().execute(figure)
    return figure
