#!/usr/bin/python3
"""Runs the cookbooks as they are shipped, and checks what they promise."""

import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "scripts"))
from mimetic_output import (ROOT, Array, read_diagnostics,  # noqa: E402
                            read_table, run)

COOKBOOKS = ROOT / "parameter_files" / "cookbooks"
NO_FIELDS = {"Output/Field interval": 0}


def diagnostics_of(name: str) -> dict[str, Array]:
    with tempfile.TemporaryDirectory() as directory:
        return read_diagnostics(run(COOKBOOKS / f"{name}.prm", Path(directory),
                                    NO_FIELDS))


def footprint_misfit() -> float:
    """Of the mass that a source of one everywhere leaves in the farm."""
    found = diagnostics_of("footprint")["density_footprint.mass"][-1]
    with tempfile.TemporaryDirectory() as directory:
        results = run(COOKBOOKS / "footprint.prm", Path(directory), {
            **NO_FIELDS, "Time/Direction": "forward", "Problem/Source": 1,
            "Discretization/Limiter": "none"})
        expected = read_table(results / "regions.csv")["farm.density"][-1]
    return float(abs(found / expected - 1))


def main() -> None:
    figures = []
    norms = diagnostics_of("field_loop")["l2_norm"]
    figures.append(("field_loop: energy lost or gained",
                    abs(1 - (norms[-1] / norms[0]) ** 2), 0.04))

    table = diagnostics_of("channel")
    misfit = table["mass"] - table["mass_entered"] + table["mass_left"]
    figures.append(("channel: misfit of the budget",
                    abs(misfit).max() / table["mass"].max(), 1e-13))

    table = diagnostics_of("spill")
    misfit = sum(table[f"mass{part}"][-1]
                 for part in ("", "_left", "_deposited")) - 500
    figures.append(("spill: misfit of the budget", abs(misfit) / 500, 1e-13))
    figures.append(("spill: negative means", -table["min"].min(), 0))

    table = diagnostics_of("outfall")
    misfit = table["mass"] + table["mass_left"] - table["mass_produced"]
    figures.append(("outfall: misfit of the budget",
                    abs(misfit).max() / table["mass"].max(), 1e-13))
    figures.append(("outfall: negative means", -table["min"].min(), 0))

    table = diagnostics_of("seasonal_gyres")
    figures.append(("seasonal_gyres: change of the mass in a period",
                    abs(table["mass"][-1] / table["mass"][0] - 1), 1e-9))
    figures.append(("footprint: misfit against a forward run",
                    footprint_misfit(), 1e-12))

    for name, limit in (("winding", 1e-3), ("abc_flow", 1e-3),
                        ("williamson_1", 0.01), ("deformational_flow", 0.033)):
        table = diagnostics_of(name)
        figures.append((f"{name}: relative error",
                        table["l2_error"][-1] / table["l2_norm"][-1], limit))

    for label, value, limit in figures:
        print(f"{label} {value:.3g}, allowed {limit:g}")
    sys.exit(not all(value <= limit for _, value, limit in figures))


if __name__ == "__main__":
    main()
