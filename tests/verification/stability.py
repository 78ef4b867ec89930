#!/usr/bin/python3
"""Long runs of the three interior products on a strongly curved mesh."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "scripts"))
import mimetic_output as output  # noqa: E402

CASES = output.ROOT / "parameter_files" / "paper"
PRODUCT = "Discretization/Interior product"
BEND = "0.15*sin(pi*x)*sin(pi*y)"


def sine_wave(work):
    for product in "central", "upwind", "galerkin":
        result = subprocess.run(output.command(
            CASES / "error_in_time.prm", work, options=["--overwrite"],
            settings={PRODUCT: product, "Time/Step size": 0.02,
                      "Time/End time": 40 if product == "galerkin" else 200,
                      "Mesh/Deformation": f"x + {BEND}; y + {BEND}",
                      "Output/Diagnostics interval": 500}),
            capture_output=True, text=True, check=True)
        errors = output.read_diagnostics(work)["l2_error"]
        warnings = (result.stdout + result.stderr).count("norm has grown")
        print(f"sine wave, {product}: error from {errors[0]:.1e} to "
              f"{errors[-1]:.1e}, {warnings} warnings", flush=True)
        assert warnings == (product == "galerkin")
        assert product == "galerkin" or errors[-1] < 5e-4


def vortex(work):
    for form in "density", "scalar":
        output.run(CASES / "vortex.prm", work, {
            PRODUCT: "central", "Discretization/Form": form,
            "Problem/Constants": "c = 0.15", "Output/Field interval": 20,
            "Output/Field degree": 10})
        norms = output.read_diagnostics(work)["l2_norm"]
        first, weights = output.read_snapshot(work, 0).quadrature(14)
        last, _ = output.read_snapshot(work, 20).quadrature(14)
        drift = np.abs(norms - norms[0]).max()
        distance = np.sqrt(
            np.sum(weights * (last.values - first.values)[..., 0] ** 2))
        print(f"vortex, central, {form}: norm kept to {drift:.1e}, "
              f"returns within {distance:.1e}", flush=True)
        assert drift < 1e-12 and distance < 1e-11


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        sine_wave(Path(folder))
        vortex(Path(folder))
