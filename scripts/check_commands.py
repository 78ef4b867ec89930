#!/usr/bin/python3
"""Runs the `sh` blocks of the README and the manual, as they are written.

The blocks of a page run in order, in one scratch folder that looks like the
checkout. A comment on the line before a block changes that: `<!-- slow -->`
runs only with --all, and `<!-- not run: REASON -->` never does.
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BLOCK = re.compile(
    r"^(?:<!-- (?P<mark>slow|not run:.*?) -->\n+)?"
    r"```(?:sh|bash)\n(?P<commands>.*?)^```",
    re.MULTILINE | re.DOTALL,
)


def imitate_checkout(folder: Path) -> None:
    """Links to the checkout's entries; results go to the folder itself."""
    for entry in ROOT.iterdir():
        if not entry.name.startswith(("output", "build-")):
            (folder / entry.name).symlink_to(entry)


def run_block(commands: str, folder: Path, show: bool) -> bool:
    environment = dict(
        os.environ,
        PATH=f"{ROOT / 'build'}:{os.environ['PATH']}",
        OMPI_ALLOW_RUN_AS_ROOT="1",
        OMPI_ALLOW_RUN_AS_ROOT_CONFIRM="1",
        OMPI_MCA_rmaps_base_oversubscribe="1",
        PRTE_MCA_rmaps_default_mapping_policy=":oversubscribe",
    )
    result = subprocess.run(
        ["bash", "-e", "-c", commands],
        cwd=folder,
        env=environment,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    if show or result.returncode != 0:
        print(commands, result.stdout[-6000:], sep="\n")
    return result.returncode == 0


def check_page(page: Path, with_slow: bool, show: bool) -> list[str]:
    """The outcome of each block: passed, failed or skipped."""
    text = page.read_text(encoding="utf-8")
    outcomes = []
    with tempfile.TemporaryDirectory() as folder:
        imitate_checkout(Path(folder))
        for block in BLOCK.finditer(text):
            start = time.monotonic()
            mark = block["mark"]
            if mark is None or (mark == "slow" and with_slow):
                passed = run_block(block["commands"], Path(folder), show)
                outcomes.append("passed" if passed else "failed")
                remark = f"{time.monotonic() - start:.0f} s"
            else:
                outcomes.append("skipped")
                remark = mark
            line = text.count("\n", 0, block.start("commands")) + 1
            print(f"{page}:{line}: {outcomes[-1]} ({remark})", flush=True)
    return outcomes


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pages", nargs="*", type=Path, help="default: all")
    parser.add_argument("--all", action="store_true", help="slow blocks too")
    parser.add_argument("--show", action="store_true", help="print the output")
    arguments = parser.parse_args()
    pages = arguments.pages or [
        ROOT / "README.md",
        *sorted((ROOT / "doc").rglob("*.md")),
    ]
    outcomes = [o for page in pages
                for o in check_page(page, arguments.all, arguments.show)]
    print(", ".join(f"{outcomes.count(outcome)} {outcome}"
                    for outcome in ("passed", "failed", "skipped")))
    return int("failed" in outcomes)


if __name__ == "__main__":
    sys.exit(main())
