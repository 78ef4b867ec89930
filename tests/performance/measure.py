"""Runs the program and the benchmarks' helpers, and collects their figures."""

import json
import math
import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Callable, Mapping, Optional

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "scripts"))

import mimetic_output as output  # noqa: E402

BUILD = output.PROGRAM.parent
RESULTS = BUILD / "performance"
OUTPUT = RESULTS / "output"

Settings = Mapping[str, object]


@dataclass(frozen=True)
class Run:
    """What one run cost, and how close it came."""

    unknowns: int
    steps: int
    setup: float
    stepping: float
    error: float
    iterations: int = 0
    memory: int = 0
    #: The seconds from the start of the process to its end.
    process: float = 0
    reading: float = 0
    diagnostics: float = 0
    fields: float = 0
    #: The baseline's SIMD lanes.
    lanes: int = 0

    @property
    def seconds(self) -> float:
        """Set-up plus stepping."""
        return self.setup + self.stepping


missed: list[str] = []


def judge(what: str, value: float, bound: float, at_most: bool) -> None:
    """Prints a figure beside its target."""
    is_met = value <= bound if at_most else value >= bound
    print(f"  {what:<58}{value:9.3g}  {'<=' if at_most else '>='} {bound:<7g}"
          f"{'met' if is_met else 'MISSED'}", flush=True)
    if not is_met:
        missed.append(what)


def show(what: str, run: Run) -> None:
    print(f"  {what:<24}{run.unknowns:>9} unknowns {run.steps:>5} steps "
          f"{run.setup:6.2f} + {run.stepping:5.2f} s"
          + ("" if math.isnan(run.error) else f", error {run.error:.2e}"),
          flush=True)


def build() -> None:
    """Builds the program and the helpers, one file at a time for each core."""
    subprocess.run(["cmake", "--build", str(BUILD), "--target", "performance",
                    "--parallel", str(os.cpu_count() or 1)], check=True)


def helper(name: str, *arguments: object) -> dict[str, float]:
    """The figures that one of the programs in this folder prints."""
    words = [BUILD / "tests" / "performance" / name, *arguments]
    return dict(json.loads(subprocess.check_output(list(map(str, words)))))


def show_roofline(what: str, rate: float, flops: float, traffic: float,
                  working_set: float) -> None:
    """Compares unknowns a second with what the core could do at best.

    The operations and the bytes of traffic are those for one unknown.
    """
    core = helper("roofline", int(working_set))
    roof = min(core["flops"] / flops, core["bandwidth"] / traffic)
    print(f"  {what}: {rate / 1e6:.0f} million unknowns/s in a stage, "
          f"{rate / roof:.0%} of the roofline\n"
          f"    ({flops:.0f} operations and {traffic:.0f} bytes each; "
          f"{core['flops'] / 1e9:.0f} GFlop/s, and "
          f"{core['bandwidth'] / 1e9:.0f} GB/s on {working_set / 1e6:.1f} MB)")


def run_file(path: Path, settings: Optional[Settings] = None,
             ranks: int = 1) -> Run:
    """Runs a parameter file into OUTPUT. The error is the last one in L2."""
    start = time.perf_counter()
    output.run(path, OUTPUT, settings, ranks)
    process = time.perf_counter() - start
    summary = output.read_summary(OUTPUT)
    return Run(summary["unknowns"], summary["steps"], summary["setup_seconds"],
               summary["stepping_seconds"],
               float(output.read_diagnostics(OUTPUT)["l2_error"][-1]),
               summary["iterations"], summary["peak_memory_bytes"], process,
               summary["reading_seconds"], summary["diagnostics_seconds"],
               summary["field_seconds"])


def with_keys(settings: Settings, ranks: int = 1) -> Run:
    """Runs the defaults, but for these settings."""
    path = RESULTS / "defaults.prm"
    path.write_text("set Additional shared libraries =\n")
    return run_file(path, settings, ranks)


def ours(case: str, settings: Optional[Settings] = None,
         ranks: int = 1) -> Run:
    """Runs a file of parameter_files/benchmarks."""
    return run_file(ROOT / "parameter_files" / "benchmarks" / f"{case}.prm",
                    settings, ranks)


def baseline(*arguments: object) -> Run:
    """Runs the deal.II MatrixFree program."""
    result = helper("baseline", *arguments)
    return Run(int(result["unknowns"]), int(result["steps"]),
               result["setup_seconds"], result["stepping_seconds"],
               result["l2_error"], lanes=int(result["lanes"]))


def fastest(repeats: int, *runs: Callable[[], Run]) -> list[Run]:
    """The best time of each, taken in turns so that noise hits all alike."""
    rounds = [[run() for run in runs] for _ in range(repeats)]
    return [min(column, key=lambda run: run.seconds)
            for column in zip(*rounds)]


def grid(cells: tuple[int, ...], degree: int) -> dict[str, object]:
    """The settings for another mesh and degree."""
    return {"Mesh/Cells": ",".join(map(str, cells)),
            "Discretization/Polynomial degree": degree}


def few_steps(steps: int, size: float) -> dict[str, object]:
    """The settings for a short run."""
    return {"Time/Step size": size, "Time/End time": steps * size}
