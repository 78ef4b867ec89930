"""Runs the program of a checkout, and has the readers of
mimetic_advection.output, whether that package is installed or not."""

import os
import subprocess
import sys
from pathlib import Path
from typing import Mapping, Optional, Sequence

ROOT = Path(__file__).resolve().parent.parent
sys.path.append(str(ROOT / "python"))
from mimetic_advection.output import *  # noqa: E402, F401, F403

PROGRAM = Path(os.environ.get("MIMETIC_ADVECTION",
                              ROOT / "build" / "mimetic-advection"))


def command(parameter_file: Path, directory: Path,
            settings: Optional[Mapping[str, object]] = None, ranks: int = 1,
            options: Sequence[str] = (), program: Path = PROGRAM) -> list[str]:
    """The command line of a run that overrides the keys in `settings`."""
    words = ["mpirun", "-np", str(ranks)] if ranks > 1 else []
    words += [str(program), str(parameter_file), *options]
    for key, value in [("Output/Directory", directory),
                       *(settings or {}).items()]:
        words += ["--set", f"{key}={value}"]
    return words


def run(parameter_file: Path, directory: Path,
        settings: Optional[Mapping[str, object]] = None, ranks: int = 1,
        options: Sequence[str] = ("--overwrite",),
        program: Path = PROGRAM) -> Path:
    """Runs the program quietly, and returns the output directory."""
    words = command(parameter_file, directory, settings, ranks, options,
                    program)
    result = subprocess.run(words, capture_output=True, text=True)
    if result.returncode != 0:
        raise RuntimeError(f"{words} failed:\n{result.stderr}")
    return directory
