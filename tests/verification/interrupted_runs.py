#!/usr/bin/python3
"""Kills and signals runs, and holds the resumed ones to the unbroken run."""

import argparse
import os
import random
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Callable

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "scripts"))
import mimetic_output as output  # noqa: E402

CASE = output.ROOT / "parameter_files" / "paper" / "error_in_time.prm"
STEPS = 200
SETTINGS = {
    "Mesh/Periodic directions": "y",
    "Mesh/Deformation": "x + 0.1*sin(pi*x)*sin(pi*y); y",
    "Discretization/Polynomial degree": 3,
    "Discretization/Interior product": "central",
    "Problem/Inflow values": "-sin(pi*t)*sin(pi*y)",
    "Problem/Source": "0.1*cos(t)",
    "Time/Stages": 2,
    "Time/Step size": 2 / STEPS,
    "Time/End time": 2,
    "Output/Field interval": 0.1,
    "Output/Field degree": 4,
    "Output/Checkpoint interval": 7,
}


def wait_until(condition: Callable[[], bool],
               process: "subprocess.Popen[bytes]") -> None:
    while process.poll() is None and not condition():
        time.sleep(5e-4)


def interrupt(directory: Path, ranks: int, step: int, number: signal.Signals,
              in_checkpoint: bool) -> int:
    """Sends a signal once a run has passed `step`. Returns the exit status.

    SIGKILL goes to every rank, and any other signal to the last rank alone.
    """
    table = directory / "diagnostics.csv"
    with subprocess.Popen(output.command(CASE, directory, SETTINGS, ranks),
                          stdout=subprocess.DEVNULL,
                          stderr=subprocess.DEVNULL) as process:
        wait_until(lambda: (directory / "checkpoint").exists(), process)
        children = Path(f"/proc/{process.pid}/task/{process.pid}/children")
        targets = [process.pid] if ranks == 1 else [
            int(word) for word in children.read_text().split()]
        wait_until(lambda: table.read_bytes().count(b"\n") > step, process)
        if in_checkpoint:
            wait_until(lambda: any(directory.glob("checkpoint.new*")), process)
        for target in targets if number == signal.SIGKILL else targets[-1:]:
            try:
                os.kill(target, number)
            except ProcessLookupError:
                pass
        return process.wait()


def cells_in_order(snapshot: output.Snapshot) -> output.Array:
    centres = snapshot.points.mean(axis=(1, 2)) @ [1, np.pi, 0]
    return np.asarray(snapshot.values[np.argsort(centres)])


def distance(directory: Path, whole: Path) -> float:
    """The largest difference in any column and any field file."""
    ours, theirs = map(output.read_diagnostics, (directory, whole))
    times = [time for time, _ in output.snapshot_files(whole)]
    assert list(ours["time"]) == list(theirs["time"])
    assert [time for time, _ in output.snapshot_files(directory)] == times
    differences = [np.nan_to_num(ours[name]) - np.nan_to_num(theirs[name])
                   for name in theirs if name != "iterations"]
    differences += [cells_in_order(output.read_snapshot(directory, time))
                    - cells_in_order(output.read_snapshot(whole, time))
                    for time in times]
    return float(max(np.abs(entries).max() for entries in differences))


def run_unheard(directory: Path) -> Path:
    """The unbroken run, with a log that nobody reads any more."""
    reader, writer = os.pipe()
    os.close(reader)
    subprocess.run(output.command(CASE, directory, SETTINGS), stdout=writer,
                   check=True)
    os.close(writer)
    return directory


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=30)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    choice = random.Random(options.seed)
    signals = [signal.SIGTERM, signal.SIGUSR1]
    signals += [signal.SIGKILL] * options.kills

    with tempfile.TemporaryDirectory() as scratch:
        whole = run_unheard(Path(scratch) / "whole")
        for trial, number in enumerate(signals):
            directory = Path(scratch) / str(trial)
            before, after = choice.randint(1, 3), choice.randint(1, 3)
            status = interrupt(directory, before, choice.randrange(STEPS - 40),
                               number, in_checkpoint=trial % 3 == 2)
            rows = (directory / "diagnostics.csv").read_bytes().count(b"\n")
            was_saving = any(directory.glob("checkpoint.new*"))
            if number != signal.SIGKILL:
                assert status == 0, status
                # A busy machine may let the run end before the signal.
                assert output.read_summary(directory)["status"] == (
                    "stopped" if rows - 2 < STEPS else "finished")
            output.run(CASE, directory, SETTINGS, after, ["--resume"])
            found = distance(directory, whole)
            print(f"{number.name} at step {rows - 2:3}"
                  f"{', in a checkpoint' if was_saving else '':17}: "
                  f"{before} to {after} ranks, off by {found:.1e}", flush=True)
            assert found <= 1e-12


if __name__ == "__main__":
    main()
