#!/usr/bin/python3
"""Runs the cookbooks as they are shipped, and checks what they promise."""

import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "scripts"))
from mimetic_output import (ROOT, Array, read_diagnostics,  # noqa: E402
                            run)


def diagnostics_of(name: str) -> dict[str, Array]:
    with tempfile.TemporaryDirectory() as directory:
        return read_diagnostics(run(
            ROOT / "parameter_files" / "cookbooks" / f"{name}.prm",
            Path(directory), {"Output/Field interval": 0}))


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
