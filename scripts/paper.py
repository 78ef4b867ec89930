#!/usr/bin/python3
"""Reruns the paper's cases, draws its figures, and prints what they show."""

import argparse
from math import factorial
from pathlib import Path
from typing import Any, Callable

import numpy as np
from matplotlib.figure import Figure

from mimetic_output import (ROOT, Snapshot, read_diagnostics, read_snapshot,
                            read_table, run)
from mimetic_plot import draw_panels, save

CASES = ROOT / "parameter_files" / "paper"
DEGREE = "Discretization/Polynomial degree"
STAGES = "Time/Stages"


def new_figure(rows: int = 1, columns: int = 1) -> tuple[Figure, Any]:
    figure = Figure((8 if columns > 1 else 6, 1 + 2.8 * rows),
                    layout="constrained")
    return figure, figure.subplots(rows, columns)


def error_in_time(work: Path) -> Figure:
    figure, panels = new_figure(2, 2)
    for degree, axes in zip((3, 6, 10, 12), panels.flat):
        for stages in range(1, 6):
            table = read_diagnostics(run(
                CASES / "error_in_time.prm", work / f"p{degree}-s{stages}",
                {DEGREE: degree, STAGES: stages}))
            errors = table["l2_error"]
            axes.semilogy(table["time"], errors, label=f"{stages}")
            print(f"p = {degree}, {stages} stages: error {errors[0]:.2e} "
                  f"at first, at most {errors.max():.2e}")
        axes.set(title=f"p = {degree}", xlabel="t", ylabel="L2 error")
    panels[0, 0].legend(title="stages", ncols=2)
    return figure


def convergence(work: Path) -> Figure:
    figure, (left, right) = new_figure(1, 2)
    for degree in range(5):
        table = read_table(run(
            CASES / "h_convergence.prm", work / f"p{degree}", {DEGREE: degree},
            options=["--overwrite", "--convergence", "cells"])
            / "convergence.csv")
        widths = 2 / np.sqrt(table["cells"])
        left.loglog(widths, table["l2_error"], "o-", label=f"p = {degree}")
        slope = np.polyfit(np.log(widths), np.log(table["l2_error"]), 1)[0]
        print(f"p = {degree}: orders {table['order'][1:].round(2)}, "
              f"fitted {slope:.2f}")
    for stages in range(1, 6):
        table = read_table(run(
            CASES / "p_convergence.prm", work / f"s{stages}", {STAGES: stages},
            options=["--overwrite", "--convergence", "degree", "--levels=13"])
            / "convergence.csv")
        errors = table["l2_error"]
        right.semilogy(table["degree"], errors, "o-", label=f"{stages}")
        print(f"{stages} stages: error {errors[0]:.1e} at p = 0, "
              f"{errors[-1]:.1e} at p = 12")
    left.set(title="5 stages", xlabel="cell width", ylabel="L2 error")
    left.set_xticks(widths, [f"1/{1 / width:g}" for width in widths])
    left.minorticks_off()
    left.legend()
    right.set(title="4 × 4 cells", xlabel="p")
    right.legend(title="stages")
    return figure


def pade_phase(stages: int, angle: float) -> float:
    """arg R(i angle), for the stability function R of Gauss collocation."""
    numerator = sum(
        factorial(2 * stages - j) / factorial(j) / factorial(stages - j)
        * (1j * angle) ** j for j in range(stages + 1))
    return 2 * float(np.angle(numerator))


def amplitude(snapshot: Snapshot, omega: float) -> complex:
    """The coefficient of exp(-i omega x) sin(pi y), up to a constant."""
    sampled, weights = snapshot.quadrature(30)
    x, y = sampled.points[..., 0], sampled.points[..., 1]
    return complex(np.sum(weights * sampled.values[..., 0]
                          * np.exp(1j * omega * x) * np.sin(np.pi * y)))


def dispersion(work: Path) -> Figure:
    figure, axes = new_figure()
    step, multiples = 0.1, (1, 2, 3, 4, 6, 8)
    for stages in range(1, 5):
        errors = []
        for omega in np.pi * np.array(multiples):
            directory = run(
                CASES / "dispersion.prm", work / f"s{stages}-{omega:.1f}",
                {STAGES: stages, "Problem/Constants": f"omega = {omega}"})
            phase = np.angle(amplitude(read_snapshot(directory), omega)
                             / amplitude(read_snapshot(directory, 0), omega))
            errors.append(phase / (omega * step) - 1)
            pade = pade_phase(stages, omega * step) / (omega * step) - 1
            print(f"{stages} stages, omega = {omega / np.pi:g} pi: speed "
                  f"error {errors[-1]:.4e}, Pade {pade:.4e}")
        dots, = axes.loglog(multiples, np.abs(errors), "o", label=f"{stages}")
        dense = np.geomspace(1, 8, 50)
        axes.loglog(dense, [abs(pade_phase(stages, angle) / angle - 1)
                            for angle in dense * np.pi * step],
                    color=dots.get_color(), linewidth=0.8)
    axes.set(xlabel="ω / π", ylabel="relative error of the phase speed",
             title="Measured (dots) and the Padé approximant (lines)")
    axes.set_xticks(multiples, map(str, multiples))
    axes.minorticks_off()
    axes.legend(title="stages")
    return figure


def mass(work: Path) -> Figure:
    figure, axes = new_figure()
    for degree, cells, color in (0, 50, "tab:blue"), (9, 4, "tab:red"):
        table = read_diagnostics(run(CASES / f"sine_bell_p{degree}.prm",
                                     work / f"p{degree}"))
        drift = table["mass"] - table["mass"][0]
        axes.plot(table["step"], drift, color=color, linewidth=0.8,
                  label=f"p = {degree}, {cells} × {cells} cells")
        print(f"p = {degree}: mass {table['mass'][0]:.6f}, drift at most "
              f"{np.abs(drift).max():.1e}")
    axes.set(xlabel="step", ylabel="mass less the initial mass")
    axes.legend()
    return figure


def return_error(directory: Path) -> float:
    """The L2 distance between the first and the last snapshot."""
    first, weights = read_snapshot(directory, 0).quadrature(16)
    last, _ = read_snapshot(directory).quadrature(16)
    difference = (last.values - first.values)[..., 0]
    return float(np.sqrt(np.sum(weights * difference ** 2)))


def vortex(work: Path) -> Figure:
    for product in "galerkin", "central":
        for c in 0.05, 0.1, 0.15:
            directory = run(CASES / "vortex.prm", work / f"{product}-{c}",
                            {"Discretization/Interior product": product,
                             "Problem/Constants": f"c = {c}",
                             "Output/Field degree": 12})
            norm = read_diagnostics(directory)["l2_norm"].max()
            print(f"{product}, c = {c}: returns to "
                  f"{return_error(directory):.1e}, largest L2 norm {norm:.4g}")
    return draw_panels([read_snapshot(work / "galerkin-0.05", time)
                        for time in (0, 1, 8, 12, 19, 20)],
                       limits=(-1, 1), mesh=True)


def main() -> None:
    figures: dict[str, Callable[[Path], Figure]] = {
        case.__name__: case
        for case in (error_in_time, convergence, dispersion, mass, vortex)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=figures, default=figures)
    parser.add_argument("--directory", type=Path, default=Path("output-paper"),
                        help="for the runs and the pictures")
    options = parser.parse_args()
    for name in options.only:
        picture = options.directory / f"paper_{name}.png"
        print(f"\n{picture}")
        save(figures[name](options.directory / name), picture)


if __name__ == "__main__":
    main()
