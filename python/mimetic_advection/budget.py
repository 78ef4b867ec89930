"""Draws where the mass of each field is, over time."""

from pathlib import Path
from typing import Optional

import numpy as np
from matplotlib.figure import Figure

from . import output
from .columns import is_on_model_grid
from .cut_figure import Picture, time_unit

PARTS = {"mass": ("present", "#4c8fc4"),
         "mass_deposited": ("deposited", "#d98a3d"),
         "mass_left": ("has left", "0.75")}
MOST_PANELS = 12


def draw_budget(directory: Path, field: Optional[str] = None,
                columns: int = 3) -> Figure:
    """A panel for the `field`, or for each that has mass. What is present, is
    deposited and has left adds up to the line of what was put in."""
    table = output.read_diagnostics(directory)
    prefixes = {name.rpartition(".")[0] or "density":
                name.removesuffix("mass_left") for name, values
                in table.items() if name.rpartition(".")[2] == "mass_left"
                and not np.isnan(values).all()}
    if not prefixes or field not in (None, *prefixes):
        raise ValueError(f"{directory} has the budget of "
                         f"{', '.join(prefixes) or 'no density'}.")
    names = [field] if field else [
        name for name, prefix in prefixes.items()
        if any(table[prefix + part].any() for part in PARTS
               if prefix + part in table)] or ["density"]
    if len(names) > MOST_PANELS:
        raise ValueError(f"{len(names)} fields have a budget. Name one field.")
    unit, length = "", 1.
    if is_on_model_grid(directory):
        unit, length = time_unit(abs(table["time"]).max())
    time = table["time"] / length

    columns = min(columns, len(names))
    rows = -(-len(names) // columns)
    figure = Picture((min(9, 5.5 * columns), 2.8 * rows), layout="constrained")
    for number, name in enumerate(names):
        axes = figure.add_subplot(rows, columns, number + 1)
        prefix = prefixes[name]
        parts = [part for part in PARTS if prefix + part in table]
        axes.stackplot(time, [table[prefix + part] for part in parts],
                       labels=[PARTS[part][0] for part in parts],
                       colors=[PARTS[part][1] for part in parts])
        axes.plot(time, table[f"{prefix}mass"][0]
                  + table[f"{prefix}mass_entered"]
                  + table[f"{prefix}mass_produced"], "k--", linewidth=1,
                  label="put in")
        axes.set(title=name, xlabel=f"t ({unit})" if unit else "t",
                 ylabel="" if number % columns else "mass")
        axes.margins(x=0)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return figure
