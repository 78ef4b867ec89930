#!/usr/bin/python3
"""Reruns the cookbooks, draws their pictures, and prints what they measure."""

import argparse
from pathlib import Path
from typing import Callable

import numpy as np
from matplotlib.figure import Figure

from mimetic_output import (ROOT, read_diagnostics, read_snapshot,
                            read_summary, read_table, run)
from mimetic_plot import draw, draw_panels, save

COOKBOOKS = ROOT / "parameter_files" / "cookbooks"


def relative_error(directory: Path) -> float:
    """The last L2 error over the first norm, for a field that returns."""
    table = read_diagnostics(directory)
    return float(table["l2_error"][-1] / table["l2_norm"][0])


def field_loop(directory: Path) -> Figure:
    table = read_diagnostics(directory)
    energy = (table["l2_norm"][-1] / table["l2_norm"][0]) ** 2
    print(f"energy kept {energy:.2%}, d_norm {table['d_norm'].max():.1e}")
    figure = draw_panels([read_snapshot(directory, t) for t in (0, 2)])
    figure.set_size_inches(9, 2.2)
    return figure


def winding(directory: Path) -> Figure:
    table = read_diagnostics(directory)
    norms = table["l2_norm"]
    print(f"the norm grows {norms[-1] / norms[0]:.2f} times, relative error "
          f"{table['l2_error'][-1] / norms[-1]:.1e}, "
          f"d_norm {table['d_norm'].max():.1e}")
    return draw_panels([read_snapshot(directory, t) for t in (2, 6, 12)],
                       component=0)


def abc_flow(directory: Path) -> Figure:
    table = read_diagnostics(directory)
    errors = table["l2_error"] / table["l2_norm"]
    print(f"relative error {errors[0]:.1e} at first, {errors[-1]:.1e} at "
          f"last, d_norm {table['d_norm'].max():.1e}")
    return draw_panels([read_snapshot(directory, t).section(2, np.pi / 2)
                        for t in (0, 2)], mesh=True)


def roberts_dynamo(directory: Path) -> Figure:
    table = read_diagnostics(directory)
    times, norms = table["time"], table["l2_norm"]
    late = times > times[-1] / 2
    rate, offset = np.polyfit(times[late], np.log(norms[late]), 1)
    print(f"growth rate {rate:.5f}, d_norm over the norm "
          f"{(table['d_norm'] / norms).max():.1e}")
    figure = Figure((9, 3.6), layout="constrained")
    plane, curve = figure.subplots(1, 2)
    field = read_snapshot(directory).section(2, 0)
    strongest = float(np.linalg.norm(field.values, axis=-1).max())
    figure.colorbar(draw(plane, field, None, (0, strongest), "viridis"))
    plane.set_title(f"|B| at z = 0, t = {times[-1]:g}")
    curve.semilogy(times, norms, label="l2_norm")
    curve.semilogy(times, np.exp(offset + rate * times), "k:",
                   label=f"growth at the rate {rate:.4f}")
    curve.set_xlabel("t")
    curve.legend()
    return figure


def dynamo_onset(directory: Path) -> Figure:
    tried = read_table(directory / "onset.csv")
    onset = tried["value"][-1]
    print(f"onset {onset:.5f} after {len(tried['value'])} trials")
    figure = Figure((9, 3.6), layout="constrained")
    plane, curve = figure.subplots(1, 2)
    field = read_snapshot(directory).section(2, 0)
    strongest = float(np.linalg.norm(field.values, axis=-1).max())
    figure.colorbar(draw(plane, field, None, (0, strongest), "viridis"))
    plane.set_title("|B| of the mode at z = 0")
    order = np.argsort(tried["value"])
    curve.axhline(0, color="gray", linewidth=0.8)
    curve.plot(tried["value"][order], tried["rate"][order], "o:")
    curve.set(xlabel="Rm", ylabel="rate", title=f"Onset at Rm = {onset:.3f}")
    return figure


def seasonal_gyres(directory: Path) -> Figure:
    masses = read_diagnostics(directory)["mass"]
    print(f"{read_summary(directory)['iterations']} periods, the mass returns "
          f"to {abs(masses[-1] / masses[0] - 1):.0e}")
    figure = draw_panels([read_snapshot(directory, t)
                          for t in (0, 2.5, 5, 7.5)], columns=2)
    figure.set_size_inches(9, 4.6)
    return figure


def channel(directory: Path) -> Figure:
    table = read_diagnostics(directory)
    entered, left = table["mass_entered"], table["mass_left"]
    misfit = np.abs(table["mass"] - entered + left).max() / entered[-1]
    print(f"entered {entered[-1]:.4f}, left {left[-1]:.4f}, "
          f"misfit of the budget {misfit:.1e}")
    return draw_panels([read_snapshot(directory)], limits=(0, 1), mesh=True,
                       colors="Blues")


def ideal_age(directory: Path) -> Figure:
    table = read_diagnostics(directory)
    print(f"mean age {table['mass'][-1]:.1f}, oldest {table['max'][-1]:.1f}")
    figure = draw_panels([read_snapshot(directory)])
    figure.axes[0].set(title="Age in years", xlabel="south to north",
                       ylabel="height", aspect=0.5)
    figure.axes[1].set_ylabel("")
    figure.set_size_inches(7, 3.4)
    return figure


def williamson_1(directory: Path) -> Figure:
    print(f"relative l2 error {relative_error(directory):.2e}")
    return draw_panels([read_snapshot(directory, turns * 2 * np.pi)
                        for turns in (0, 0.125, 0.25, 1)], columns=2,
                       limits=(0, 1))


def deformational_flow(directory: Path) -> Figure:
    print(f"relative l2 error {relative_error(directory):.2e}")
    return draw_panels([read_snapshot(directory, t)
                        for t in (0, 1.25, 2.5, 5)], columns=2)


REPORTS: dict[str, Callable[[Path], Figure]] = {
    report.__name__: report for report in (
        field_loop, winding, abc_flow, roberts_dynamo, channel, williamson_1,
        deformational_flow, ideal_age, seasonal_gyres, dynamo_onset)}


def coarsest_spacing(work: Path, degree: int, ranks: int) -> None:
    """Finds the fewest cells that give the deformational flow an error of
    0.033 or less, starting from a spacing of 1.5 degrees."""
    def suffices(cells: int) -> bool:
        error = relative_error(run(
            COOKBOOKS / "deformational_flow.prm", work / "spacing",
            {"Mesh/Cells": cells, "Discretization/Polynomial degree": degree,
             "Output/Field interval": 0}, ranks))
        print(f"p = {degree}, {cells} cells: spacing "
              f"{90 / (cells * (degree + 1)):.3f} degrees, error {error:.4f}")
        return error <= 0.033

    cells = max(1, round(60 / (degree + 1)))
    if suffices(cells):
        while cells > 1 and suffices(cells - 1):
            cells -= 1
    else:
        while not suffices(cells + 1):
            cells += 1


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=REPORTS, default=REPORTS)
    parser.add_argument("--directory", type=Path,
                        default=Path("output-cookbooks"),
                        help="for the runs and the pictures")
    parser.add_argument("--ranks", type=int, default=1)
    parser.add_argument("--spacing", type=int, nargs="+", metavar="P",
                        help="instead, find the coarsest spacing of the "
                        "deformational flow at these degrees")
    options = parser.parse_args()

    if options.spacing:
        for degree in options.spacing:
            coarsest_spacing(options.directory, degree, options.ranks)
        return
    for name in options.only:
        print(f"{name}: ", end="", flush=True)
        directory = run(COOKBOOKS / f"{name}.prm", options.directory / name,
                        ranks=options.ranks)
        save(REPORTS[name](directory), options.directory / f"{name}.png")


if __name__ == "__main__":
    main()
