#!/usr/bin/python3
"""An error on some ranks alone ends all of them, with one message."""

import subprocess
import sys

for ranks in "2", "3":
    result = subprocess.run(["mpirun", "-np", ranks, sys.argv[1]],
                            capture_output=True, text=True, timeout=120)
    assert result.returncode == 2, result
    assert result.stderr.count("Error: Some ranks fail.") == 1, result
