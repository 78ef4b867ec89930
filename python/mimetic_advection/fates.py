"""Draws where the fields of a run have ended up: in which regions, and on
which shore."""

import csv
from pathlib import Path
from typing import Optional, Sequence

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from . import output
from .columns import coast_columns, read_grid_columns
from .cut_figure import Chart, Limits, Picture, Window, draw_map, time_label
from .cuts import Map
from .output import Array

DEPOSITED = "_deposited"


class NothingDeposited(ValueError):
    """There is no map of deposits yet."""


def read_arrivals(directory: Path) -> dict[str, float]:
    """The times of arrivals.csv, by names such as "bay.oil"."""
    with open(directory / "arrivals.csv", newline="",
              encoding="utf-8") as file:
        return {row["arrival"]: float(row["time"])
                for row in csv.DictReader(file)}


def connectivity(directory: Path, time: Optional[float] = None
                 ) -> tuple[float, list[str], list[str], Array]:
    """The time of the row that is nearest to `time`, or of the last, the
    fields that have any mass, the regions, and as [field, region, row] the
    share of each field that is in each region or deposited there, up to that
    row. The whole is that row's, and counts what has left or is deposited."""
    if not (directory / "regions.csv").exists():
        raise FileNotFoundError(f"{directory} has no regions.csv. Run with "
                                "Output/Regions.")
    masses = output.read_table(directory / "regions.csv")
    times = masses.pop("time")
    row = len(times) - 1 if time is None else int(abs(times - time).argmin())
    table = output.read_diagnostics(directory)
    same_row = abs(table["time"] - times[row]).argmin()
    wholes = {}
    for prefix in (name[:-4] for name in table
                   if name.rpartition(".")[2] == "mass"):
        whole = sum(table[name][same_row] for part in ("", "_left", DEPOSITED)
                    if (name := f"{prefix}mass{part}") in table)
        if whole != 0:
            wholes[prefix[:-1] or "density"] = whole
    if not wholes:
        raise ValueError(f"No field has any mass at t = {times[row]:g}.")
    regions = list(dict.fromkeys(name.rpartition(".")[0] for name in masses))
    shares = [[np.sum([masses[name][:row + 1] for part in ("", DEPOSITED)
                       if (name := f"{region}.{field}{part}") in masses],
                      axis=0) / whole
               for region in regions] for field, whole in wholes.items()]
    return float(times[row]), list(wholes), regions, np.array(shares)


def draw_connectivity(directory: Path, time: Optional[float] = None,
                      limits: Optional[Limits] = None,
                      colors: Optional[str] = None) -> Figure:
    """The matrix in percent. A small one has its numbers, and the arrivals."""
    time, fields, regions, course = connectivity(directory, time)
    shares = course[..., -1]
    arrivals = read_arrivals(directory)
    figure = Picture((min(3.5 + 1.3 * len(regions), 16),
                      min(1.4 + 0.7 * len(fields), 12)), layout="constrained")
    axes = figure.add_subplot()
    low, high = limits or (0, 100 * shares.max() or 1)
    drawn = axes.imshow(100 * shares, colors or "Blues", vmin=low, vmax=high,
                        aspect="auto", interpolation="nearest")
    is_small = len(regions) <= 10 and len(fields) <= 18
    for axis, names in ((axes.xaxis, regions), (axes.yaxis, fields)):
        every = -(-len(names) // 50)
        # A dollar sign in a name must not begin a formula.
        axis.set_ticks(range(0, len(names), every),
                       [name.replace("$", r"\$") for name in names[::every]])
    axes.tick_params("x", labelrotation=0 if is_small else 90)
    for (f, r), share in np.ndenumerate(100 * shares if is_small else []):
        first = min((arrivals.get(f"{regions[r]}.{fields[f]}{part}", np.inf)
                     for part in ("", DEPOSITED)), key=abs)
        is_dark = sum(drawn.to_rgba(share)[:3]) < 1.5
        text = f"{share:.1f}%"
        if abs(first) <= abs(time):
            text += (f"\n{100 * course[f, r].max():.1f}% at most"
                     f"\nfrom {time_label(first, 3)}")
        axes.text(r, f, text, ha="center", va="center", fontsize=8,
                  color="white" if is_dark else "black")
    axes.set(xlabel="region", ylabel="field", title=time_label(time))
    figure.colorbar(drawn, label="% of the field")
    return figure


def draw_deposits(directory: Path, time: Optional[float] = None,
                  fields: Sequence[str] = (), limits: Optional[Limits] = None,
                  colors: Optional[str] = None,
                  zoom: Optional[Window] = None) -> Figure:
    """A map of what the `fields`, or all, have deposited in each column. The
    shore of a column has its colour, and so has the column."""
    with output.open_grid(directory) as file:
        known = [name[:-len(DEPOSITED)] for name in file.variables
                 if name.endswith(DEPOSITED)]
        if not known or set(fields) - set(known):
            raise ValueError(
                f"{file.filepath()} has deposits of "
                f"{', '.join(known) or 'no field'}. A field needs a Deposition"
                " or a Settling velocity, on a model's own grid.")
        columns = read_grid_columns(file, time, known[0])
        record = abs(file["time"][:] - columns.time).argmin()
        amounts = np.sum([output.read_values(file, name + DEPOSITED, record)
                          for name in fields or known], axis=0).ravel()
    largest = np.nanmax(amounts)
    if not largest > 0:
        raise NothingDeposited(
            f"Nothing is deposited by t = {columns.time:g}.")
    low, high = limits or (largest / 1000, largest)
    style = {"norm": LogNorm(low or high / 1000, high),
             "cmap": colors or "YlOrRd"}

    water = Map(columns, "", 0 * amounts)
    chart = Chart([Map(columns, "", amounts)], zoom)
    width = min(8, 5.5 / chart.ratio)
    figure = Picture((width + 2.4, width * chart.ratio + 0.7),
                     layout="constrained")
    axes = figure.add_subplot()
    draw_map(axes, water, chart).set(cmap="Blues", clim=(-1, 9))
    is_shown = np.nan_to_num(amounts) >= style["norm"].vmin
    shapes, numbers = chart.shapes(columns.corners[is_shown])
    drawn = axes.add_collection(PolyCollection(
        shapes, array=amounts[is_shown][numbers], edgecolors="none",
        antialiased=False, **style))
    owners = coast_columns(columns)
    edges, numbers = chart.shapes(columns.coast[is_shown[owners]])
    axes.add_collection(LineCollection(
        edges, array=amounts[owners[is_shown[owners]]][numbers], linewidths=3,
        capstyle="round", **style))
    axes.set_title(time_label(columns.time))
    names = fields or (known if len(known) <= 4 else ["all fields"])
    figure.colorbar(drawn, shrink=0.9,
                    label=" + ".join(names) + ", deposited in each column")
    # The labels of a map fit only after a second pass.
    figure.get_layout_engine().execute(figure)
    return figure
