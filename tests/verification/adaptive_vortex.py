#!/usr/bin/python3
"""Sets the adaptive vortex beside the same run on a uniform mesh.

The adaptive run has to reach the uniform one's error with at most a third of
its unknowns, and to keep its mass. It is repeated on 3 ranks, and resumed from
a checkpoint on 2. The times are printed, and not judged.
"""

import argparse
import sys
import tempfile
from pathlib import Path
from typing import Any

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "scripts"))
import mimetic_output as output  # noqa: E402

CASE = output.ROOT / "parameter_files/cookbooks/adaptive_vortex.prm"


def report(name: str, directory: Path) -> dict[str, Any]:
    """Prints and returns the figures of a run."""
    summary = output.read_summary(directory)
    rows = output.read_diagnostics(directory)
    figures = {"error": rows["l2_error"][-1],
               "unknowns": summary["mean_unknowns"],
               "drift": max(abs(rows["mass"] / rows["mass"][0] - 1))}
    seconds = summary["setup_seconds"] + summary["stepping_seconds"]
    print(f"{name:18} L2 error {figures['error']:.6e}, "
          f"{figures['unknowns']:7.0f} unknowns, {summary['steps']} steps, "
          f"{seconds:.2f} s, mass drift {figures['drift']:.1e}")
    return figures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--refinements", type=int, default=4)
    parser.add_argument("--cells", type=int, default=120,
                        help="along a side of the uniform mesh")
    arguments = parser.parse_args()
    quiet = {"Output/Field interval": 0, "Discretization/Limiter": "none"}
    adaptive = {**quiet, "Mesh/Adaptive refinements": arguments.refinements}

    with tempfile.TemporaryDirectory() as name:
        out = Path(name)
        uniform = report("uniform", output.run(CASE, out, {
            **quiet, "Mesh/Adaptive refinements": 0,
            "Mesh/Cells": arguments.cells}))
        alone = report("adaptive", output.run(CASE, out, adaptive))

        # Only given steps are the same whatever the ranks and the end time.
        fixed = {**adaptive, "Output/Checkpoint interval": 1000,
                 "Time/Integrator": "explicit",
                 "Time/Step size": 0.025 / 2 ** arguments.refinements}
        first = report("fixed steps", output.run(CASE, out, fixed))
        third = report("on 3 ranks", output.run(CASE, out, fixed, 3))
        output.run(CASE, out, {**fixed, "Time/End time": 0.5})
        resumed = report("resumed on 2",
                         output.run(CASE, out, fixed, 2, ["--resume"]))

    checks = {
        "error": alone["error"] <= uniform["error"],
        "unknowns": 3 * alone["unknowns"] <= uniform["unknowns"],
        "mass": max(r["drift"] for r in (alone, third, resumed)) <= 1e-13,
        "ranks": abs(third["error"] - first["error"]) <= 1e-12,
        "resume": abs(resumed["error"] - first["error"]) <= 1e-12}
    failed = [name for name, holds in checks.items() if not holds]
    if failed:
        sys.exit("Failed: " + ", ".join(failed))


if __name__ == "__main__":
    main()
