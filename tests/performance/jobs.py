"""Jobs as users bring them."""

import re
import subprocess
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Optional

import numpy as np
from netCDF4 import Dataset
from scipy.spatial import cKDTree

from measure import (RESULTS, ROOT, Run, Settings, fastest, few_steps, grid,
                     judge, output, show, show_roofline)

QUIET = {"Output/Field interval": 0, "Output/Diagnostics interval": 10**9,
         "Output/Field values": "polynomial"}
LIMITED = {"Discretization/Limiter": "bounds"}
GAUSS = {"Time/Integrator": "gauss"}


@dataclass(frozen=True)
class Job:
    """A parameter file with some changes."""

    name: str
    file: str
    settings: Settings = field(default_factory=dict)
    #: "exact" is the file's solution, "start" the initial sub-cell means, and
    #: "finer" a run on cells of half the size.
    truth: Optional[str] = "exact"

    @property
    def path(self) -> Path:
        return ROOT / "parameter_files" / f"{self.file}.prm"

    @property
    def scheme(self) -> Settings:
        """The method of a cookbook, whatever the defaults choose."""
        if not self.file.startswith("cookbooks/"):
            return {}
        return {"Discretization/Interior product": "upwind",
                "Time/Integrator": "explicit",
                **({} if "set Limiter" in self.path.read_text()
                   else {"Discretization/Limiter": "none"})}

    def write(self, name: str, changes: Settings, ranks: int = 1) -> Path:
        """Runs it, with the fields that its error needs."""
        fields = {"Output/Field interval": 1e30, "Output/Field values":
                  "sub-cell means" if self.truth == "start" else "polynomial"}
        return output.run(
            self.path, RESULTS / name,
            {**QUIET, **(fields if self.truth in ("start", "finer") else {}),
             **self.scheme, **self.settings, **changes}, ranks)

    def run(self, ranks: int = 1) -> Run:
        directory = self.write("output", {}, ranks)
        summary = output.read_summary(directory)
        if summary["warnings"]:
            raise RuntimeError(f"{self.name}: {summary['warnings']}")
        return Run(summary["unknowns"], summary["steps"],
                   summary["setup_seconds"], summary["stepping_seconds"],
                   self.error(directory), summary["iterations"],
                   summary["peak_memory_bytes"])

    def error(self, directory: Path) -> float:
        """Relative L2 from the solution, and else L1."""
        if self.truth == "start":
            first = output.read_snapshot(directory, 0)
            sides = first.points[:, 1:, 1:] - first.points[:, :-1, :-1]
            change = output.read_snapshot(directory).values - first.values
            return float((np.abs(change[..., 0])
                          * sides[..., 0] * sides[..., 1]).sum())
        if self.truth == "finer":
            return distance(directory, RESULTS / "finer")
        table = output.read_diagnostics(directory)
        return float(table["l2_error"][-1] / table["l2_norm"][0]
                     if self.truth else 0)


def distance(coarse: Path, fine: Path) -> float:
    """The relative L1 distance of a run from one with all cells split."""
    n = 4
    truth, weights = output.read_snapshot(fine).quadrature(n)
    nodes = (np.polynomial.legendre.leggauss(n)[0] + 1) / 4
    ours = output.read_snapshot(coarse).resampled(np.r_[nodes, nodes + 0.5])
    _, nearest = cKDTree(ours.points.reshape(-1, 3)).query(
        truth.points.reshape(-1, 3))
    values, weights = truth.values.ravel(), weights.ravel()
    return float(weights @ np.abs(ours.values.ravel()[nearest] - values)
                 / (weights @ np.abs(values)))


PLUME = Job("plume", "cookbooks/plume", truth="finer")
LEVEQUE = Job("leveque", "cookbooks/leveque_rotation", truth="start")
HILLS = Job("hills", "benchmarks/hills")
BLOCK = Job("block_3d", "benchmarks/block_3d", truth="finer")
CHANNEL = Job("channel", "cookbooks/channel", LIMITED, "finer")


def time_jobs(jobs: list[Job], repeats: int) -> list[Run]:
    """Prints the time and the error of each job."""
    runs = []
    for job in jobs:
        if job.truth == "finer":
            job.write("finer", {"Mesh/Global refinements": 1})
        runs += fastest(repeats, job.run)
        show(job.name, runs[-1])
    return runs


def real_jobs(repeats: int) -> None:
    """Records, limiters and flows that change."""
    time_jobs([PLUME, LEVEQUE, HILLS,
               Job("hills_bounded", "benchmarks/hills_bounded"),
               BLOCK, CHANNEL,
               Job("deformational", "cookbooks/deformational_flow", GAUSS)],
              repeats)


def forms(repeats: int) -> None:
    """A flux and a scalar in the ABC flow."""
    flux, scalar = time_jobs(
        [Job("flux_3d", "benchmarks/flux_3d"),
         Job("scalar_3d", "benchmarks/scalar_3d", truth="finer")],
        repeats + 3)
    # The lines of a cell at p = 5 have n Gauss points, n + 1 nodes, or m
    # points with the ends.
    n, m, stages = 6, 8, 6
    for name, run, components, lines, extended, points, form, contraction in (
            ("flux_3d", flux, 3, 3 * n * (n + m + 3 * (n + 1)), 6 * m * n,
             6 * m * m * n, 3 * n * n * (n + 1), 3 * n * (n + 1)**2),
            ("scalar_3d", scalar, 1,
             2 * (n + 1) * (n + 1 + m) + 5 * m * m, 0, 3 * m**3,
             (n + 1)**3, (n + 1)**3)):
        # The sweeps, the extensions to the ends, the products and the update.
        flops = (n * (n + 3) * lines + 3 * n * extended + 2 * points
                 + 5 * form)
        # The first pass reads the velocity and the form and writes the
        # contraction. The second reads that and updates two vectors, and for
        # a flux the sum of the contractions.
        summed = contraction if run is flux else 0
        traffic = 8 * (3 * m**3 + 5 * form + 2 * contraction + 2 * summed)
        stored = 8 * (3 * m**3 + 2 * form + contraction + summed)
        unknowns = components * n**3
        show_roofline(name, run.unknowns * run.steps * stages / run.stepping,
                      flops / unknowns, traffic / unknowns,
                      stored / unknowns * run.unknowns)


def records(repeats: int) -> None:
    """A velocity from 101 small records, against its formula."""
    path, times = RESULTS / "records.nc", np.linspace(0, 3e4, 101)
    with Dataset(path, "w") as file:
        ends = np.array([0, 2e4])
        axes = {"time": times, "y": ends, "x": ends}
        for name, points in axes.items():
            file.createDimension(name, len(points))
            file.createVariable(name, "f8", (name,))[:] = points
        t, y, x = np.meshgrid(*axes.values(), indexing="ij")
        for name, values in (("u", 1e-5 * (1e4 - y)), ("v", 1e-5 * (x - 1e4))):
            file.createVariable(name, "f8", tuple(axes))[:] = (
                values * (1 + t / 3e4))
    box = {**grid((20, 20), 3), "Mesh/Upper corner": "2e4, 2e4",
           "Mesh/Periodic directions": "", "Discretization/Limiter": "none",
           "Problem/Stream function": "", "Time/End time": 3e4,
           "Problem/Initial condition": "exp(-((x-1e4)^2 + (y-1.2e4)^2)/1e6)"}
    from_file, formula = fastest(repeats + 1, *(
        replace(LEVEQUE, settings={**box, **velocity}, truth=None).run
        for velocity in (
            {"Problem/Velocity file": path,
             "Problem/Velocity variables": "u, v"},
            {"Problem/Velocity": "1e-5*(1e4 - y)*(1 + t/3e4); "
                                 "1e-5*(x - 1e4)*(1 + t/3e4)"})))
    show("101 records", from_file)
    show("formula", formula)
    judge("cost over the formula", from_file.seconds / formula.seconds, 5,
          True)


def plume_ranks(repeats: int) -> None:
    """The plume on 24 cells an edge, on one rank and on two."""
    job = replace(PLUME, settings={"Mesh/Cells": 24}, truth=None)
    one, two = fastest(repeats + 3, job.run, partial(job.run, ranks=2))
    show("1 rank", one)
    show("2 ranks", two)
    judge("times faster on 2 ranks", one.seconds / two.seconds, 1.7, False)


def memory(_: int) -> None:
    """The peak of large runs, against what --validate expects."""
    square = {**grid((316, 316), 3), **few_steps(4, 5e-4)}
    sphere = {**grid((100,), 3), **few_steps(3, 2e-4)}
    vortex = {"Problem/Stream function": "", "Problem/Velocity":
              "exp(-(x - t)^2) * y; 0.1"}
    cases = {
        "limiter": (LEVEQUE, square),
        "limiter, 3D": (BLOCK, {**grid((20,) * 3, 5), **few_steps(3, 5e-3)}),
        "terms": (HILLS, sphere),
        "terms, order 8": (HILLS, {**sphere, "Time/Order": 8}),
        "terms, Gauss": (HILLS, {**sphere, **GAUSS, "Time/Stages": 5}),
        "formula, source": (LEVEQUE, {**square, **vortex, "Problem/Source":
                                      "exp(-(x - t)^2)"}),
        "records": (PLUME, {"Mesh/Cells": 80, **few_steps(3, 100)}),
        "long Gauss steps": (LEVEQUE, {**GAUSS, **grid((200, 200), 3),
                                       **few_steps(1, 3e-3)}),
        "very long ones": (LEVEQUE, {**GAUSS, **grid((70, 70), 3),
                                     **few_steps(1, 0.1)}),
        "galerkin, direct": (LEVEQUE, {
            **GAUSS, **grid((90, 90), 3), **few_steps(1, 1e-3),
            "Discretization/Interior product": "galerkin"}),
        "scalar": (LEVEQUE, {**grid((200, 200), 3), **few_steps(2, 2e-4),
                             "Discretization/Form": "scalar",
                             "Discretization/Limiter": "none"}),
        "flux, 3D": (Job("", "cookbooks/abc_flow"),
                     {**grid((12,) * 3, 4), **few_steps(2, 1e-3)})}
    for name, (job, settings) in cases.items():
        run = replace(job, settings=settings, truth=None).run()
        text = subprocess.check_output(output.command(
            job.path, RESULTS / "unused", {**QUIET, **job.scheme, **settings},
            1, ["--validate"]), text=True)
        size, unit = re.findall(r"about ([\d.]+) ([MG])B", text)[0]
        ratio = float(size) * {"M": 1e6, "G": 1e9}[unit] / run.memory
        judge(f"{name}: estimate off the {run.memory / 1e6:.0f} MB, "
              f"at {ratio:.2f}", max(ratio, 1 / ratio), 1.35, True)
        if name == "limiter":
            judge("limiter: bytes for each of 1.6 million unknowns",
                  run.memory / run.unknowns, 300, True)
