#!/usr/bin/python3
"""Draws the manual's picture of one cell, with the unknowns of each form."""

import argparse
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from numpy.polynomial.legendre import Legendre

from mimetic_plot import save

DEGREE = 3
NODES = np.array([-1, *Legendre.basis(DEGREE + 1).deriv().roots(), 1])
MIDDLES = (NODES[1:] + NODES[:-1]) / 2
COLOR = "#1f5fa8"


def arrow(axes: Any, x: float, y: float, dx: float, dy: float) -> None:
    """An arrow of the length (dx, dy), with its middle at (x, y)."""
    axes.arrow(x - dx / 2, y - dy / 2, dx, dy, width=0.014, head_width=0.07,
               head_length=0.07, length_includes_head=True, color=COLOR,
               zorder=3)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("picture", type=Path)
    picture = parser.parse_args().picture

    figure = Figure((9, 2.9), layout="constrained")
    scalar, circulation, flux, density = panels = figure.subplots(1, 4)
    titles = ("scalar:\nvalues at nodes", "circulation:\nalong sub-edges",
              "flux:\nthrough sub-faces", "density:\nmasses in sub-cells")
    for axes, title in zip(panels, titles):
        widths = np.where(np.abs(NODES) == 1, 1.6, 0.6)
        axes.hlines(NODES, -1, 1, colors="0.3", linewidths=widths)
        axes.vlines(NODES, -1, 1, colors="0.3", linewidths=widths)
        axes.set(xlim=(-1.15, 1.15), ylim=(-1.15, 1.15), aspect=1, title=title)
        axes.set_axis_off()

    scalar.plot(*np.meshgrid(NODES, NODES), "o", color=COLOR)
    for node, middle in product(NODES, MIDDLES):
        arrow(circulation, middle, node, 0.22, 0)
        arrow(circulation, node, middle, 0, 0.22)
        arrow(flux, node, middle, 0.22, 0)
        arrow(flux, middle, node, 0, 0.22)
    insides = list(zip(NODES[:-1] + 0.05, NODES[1:] - 0.05))
    for across, (bottom, top) in product(insides, insides):
        density.fill_between(across, bottom, top, color=COLOR, alpha=0.6,
                             linewidth=0)
    save(figure, picture)


if __name__ == "__main__":
    main()
