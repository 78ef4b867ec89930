#!/usr/bin/python3
"""Measures speed, memory and scaling. It needs an idle machine with two cores.

The exit status is 1 if a target is missed. The picture goes to
build/performance/. The part coast takes a Python that has Parcels 3 from the
variable PARCELS_PYTHON.
"""

import argparse
from dataclasses import dataclass
from functools import partial
from typing import Callable

import growth
import jobs
import models
import tracers
from diffusion import diffusion
from measure import (RESULTS, Run, baseline, build, fastest, few_steps, grid,
                     helper, judge, missed, ours, show, show_roofline)
from windows import windows


@dataclass(frozen=True)
class Wave:
    """A benchmark, with the settings of both programs."""

    dim: int
    end_time: float
    wave_number: int
    tolerance: float
    #: The mesh and degree of the parameter file, and coarser and finer ones.
    degree: int
    curve: tuple[tuple[int, int], ...]
    #: The baseline's degree, and its cells and steps. Its best pair is last.
    baseline_degree: int
    baseline_curve: tuple[tuple[int, int], ...]
    #: The cells and degree at which the central product reaches the tolerance.
    central: tuple[int, int]
    #: The lead over the baseline that explicit steps need.
    lead: float

    @property
    def name(self) -> str:
        return f"wave_{self.dim}d"

    def run_ours(self, cells: int, degree: int) -> Run:
        return ours(self.name, {**grid((cells,) * self.dim, degree),
                                "Time/Step size": "auto"})

    def run_baseline(self, cells: int, steps: int) -> Run:
        return baseline(self.dim, cells, self.baseline_degree, steps,
                        self.end_time, self.wave_number)


WAVES = (
    Wave(2, 16, 8, 1e-6, 16, ((8, 11), (8, 13), (8, 15), (8, 16), (12, 15)),
         16, ((5, 4200), (6, 4900), (8, 6100)), (9, 16), 3),
    Wave(3, 8, 2, 1e-5, 11, ((4, 7), (4, 9), (4, 11), (4, 12)),
         11, ((2, 650), (3, 820), (4, 1000)), (4, 12), 3.5),
)

#: The passes over the mesh in a step of order 8: ours, and the baseline's.
STAGES, BASELINE_STAGES = 12, 8


def show_throughput(what: str, run: Run, dim: int, degree: int) -> None:
    """Compares a run's passes with what the core could do at best."""
    # For each unknown and pass: the sweeps, the faces and the update; and the
    # numbers that move if each array is read or written once.
    n = degree + 1
    faces = 2 * dim / n
    flops = dim * (2 * n + 12) + 5 * faces + 5
    traffic = 8 * (dim + 4 + 3 * faces)
    working_set = 8 * (dim + 3 + 3 * faces) * run.unknowns
    rate = run.unknowns * run.steps * STAGES / run.stepping
    show_roofline(what, rate, flops, traffic, working_set)


def time_to_error(repeats: int) -> None:
    """Time to error against the baseline, throughput and roofline."""
    for wave in WAVES:
        cells, degree = wave.central
        central = {**grid((cells,) * wave.dim, degree),
                   "Discretization/Interior product": "central",
                   "Time/Step size": "auto"}
        peer, *runs = fastest(
            repeats, partial(wave.run_baseline, *wave.baseline_curve[-1]),
            partial(ours, wave.name), partial(ours, f"{wave.name}_gauss"),
            partial(ours, f"{wave.name}_gauss", central))
        names = ("explicit", "Gauss", "Gauss, central")
        for name, run in zip(("baseline", *names), (peer, *runs)):
            show(f"{wave.name} {name}", run)
        judge("largest error", max(run.error for run in (peer, *runs)),
              wave.tolerance, True)
        for name, run, factor in zip(names, runs, (wave.lead, 1, 1)):
            judge(f"{wave.name} {name}: times faster than the baseline",
                  peer.seconds / run.seconds, factor, False)
        rate = peer.unknowns * peer.steps * BASELINE_STAGES / peer.stepping
        print(f"  baseline: {rate / 1e6:.0f} million unknowns/s in a stage, "
              f"with {peer.lanes} SIMD lanes")
        show_throughput("explicit", runs[0], wave.dim, wave.degree)


def plot(_: int) -> None:
    """Error against time."""
    from matplotlib.figure import Figure  # type: ignore

    figure = Figure(figsize=(8, 3.2), layout="constrained")
    for axes, wave in zip(figure.subplots(1, 2), WAVES):
        curves = {
            "mimetic, explicit": [wave.run_ours(*at) for at in wave.curve],
            "deal.II MatrixFree": [wave.run_baseline(*at)
                                   for at in wave.baseline_curve]}
        for name, runs in curves.items():
            for run in runs:
                show(name, run)
            axes.loglog([run.seconds for run in runs],
                        [run.error for run in runs], "o-", label=name)
        axes.axhline(wave.tolerance, color="gray", linestyle=":")
        axes.set(title=wave.name, xlabel="set-up plus stepping (s)",
                 ylabel="L2 error")
    figure.axes[0].legend(loc="lower left")
    figure.savefig(RESULTS / "error_against_time.png", dpi=90)
    print(f"  {RESULTS / 'error_against_time.png'}")


def amplitude(repeats: int) -> None:
    """The cost of a velocity g(t) v(x)."""
    steps = few_steps(2000, 0.004)
    pulsing = {**steps, "Problem/Velocity": "cos(t); 0.5*cos(t)",
               "Problem/Exact solution":
               "sin(k*(x - sin(t)))*sin(k*(y - 0.5*sin(t)))"}
    steady, changing = fastest(repeats, partial(ours, "wave_2d", steps),
                               partial(ours, "wave_2d", pulsing))
    show("steady", steady)
    show("cos(t) v(x)", changing)
    judge("cost of a step over the steady one",
          changing.stepping / steady.stepping, 1.5, True)


def ranks(repeats: int) -> None:
    """wave_3d on one rank and on two."""
    one, two = fastest(repeats + 1, partial(ours, "wave_3d"),
                       partial(ours, "wave_3d", ranks=2))
    show("1 rank", one)
    show("2 ranks", two)
    judge("times faster on 2 ranks", one.seconds / two.seconds, 1.7, False)


def size(_: int) -> None:
    """Explicit upwind steps on 2 and on 21 million unknowns."""
    small, large = (ours("wave_3d", {**grid(cells, 7), **few_steps(20, 1e-3)})
                    for cells in ((16, 16, 16), (32, 32, 40)))
    show("small", small)
    show("ten times as large", large)
    judge("bytes for each unknown", large.memory / large.unknowns, 150, True)
    judge("factor of the memory", large.memory / small.memory, 11, True)
    judge("factor of the stepping", large.stepping / small.stepping, 13, True)
    judge("factor of set-up plus stepping", large.seconds / small.seconds, 13,
          True)
    show_throughput("large", large, 3, 7)


def galerkin(_: int) -> None:
    """The memory of the galerkin product with Gauss steps in 3D."""
    run = ours("wave_3d_gauss",
               {**grid((25, 25, 25), 3), **few_steps(1, 2e-3),
                "Time/Stages": 2,
                "Discretization/Interior product": "galerkin"})
    show(f"{run.iterations} iterations", run)
    judge("bytes for each unknown", run.memory / run.unknowns, 2000, True)


def factors(repeats: int) -> None:
    """The sine bell at degree 9 against KLU on the coupled stage system."""
    results = [helper("coupled_stages", 500) for _ in range(repeats)]
    step, coupled = (min(result[key] for result in results)
                     for key in ("step_seconds", "coupled_step_seconds"))
    print(f"  a step takes {step * 1e3:.2f} ms, and {coupled * 1e3:.2f} ms "
          "with the coupled system")
    judge("difference of the results", results[0]["difference"], 1e-11, True)
    judge("times faster", coupled / step, 5, False)


PARTS: dict[str, Callable[[int], None]] = {
    part.__name__: part for part in (
        models.coast, models.remap, models.ocean, models.sharing,
        models.mixing, models.shelf, growth.diagnostics, growth.tenfold,
        time_to_error, ranks, amplitude, factors, size, galerkin, plot,
        jobs.real_jobs, jobs.forms,
        jobs.records, jobs.plume_ranks, jobs.memory, windows,
        tracers.fields, tracers.local_limiter, tracers.term, diffusion)}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART",
                        help=f"any of {', '.join(PARTS)}; by default, all")
    parser.add_argument("--repeats", type=int, default=2,
                        help="short runs count with the best of this many")
    parser.add_argument("--no-build", action="store_true",
                        help="use the programs as they are")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"{', '.join(unknown)}: choose from {', '.join(PARTS)}")
    if arguments.repeats < 1:
        parser.error("--repeats has to be at least 1")

    if not arguments.no_build:
        build()
    RESULTS.mkdir(exist_ok=True)
    for name in arguments.parts or PARTS:
        print(f"{name}: {PARTS[name].__doc__}", flush=True)
        PARTS[name](arguments.repeats)
    return 1 if missed else 0


if __name__ == "__main__":
    raise SystemExit(main())
