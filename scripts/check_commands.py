#!/usr/bin/python3
"""Runs the `sh` blocks of the README and the manual, as they are written.

The blocks of a page run in order, in one scratch folder that looks like the
checkout. A comment on the line before a block says more about it:

  <!-- slow -->             It runs only with --all.
  <!-- checkout -->         It does not run with --installed. Both of these
                            marks together are <!-- slow, checkout -->.
  <!-- not run: REASON -->  It never runs.
  <!-- file: NAME -->       The reader is to save it, so it is saved.
  <!-- from: PATH -->       It quotes that file, which has to have its lines.
"""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Optional

ROOT = Path(__file__).resolve().parent.parent
# Not all of the checkout: a page must not write to a reader's own files there.
LINKED = ("build", "cmake", "doc", "include", "parameter_files", "python",
          "scripts", "source", "tests", "CMakeLists.txt", "CITATION.cff",
          "LICENSE", "README.md")
BLOCK = re.compile(
    r"^(?:<!-- (?P<mark>(?:slow|checkout|not run:|file:|from:)[^\n]*) -->\n+)?"
    r"```(?P<language>\w*)\n(?P<text>.*?)^```",
    re.MULTILINE | re.DOTALL,
)


def prepare(folder: Path, prefix: Optional[Path]) -> None:
    """Makes the working folder of doc/first-run.md."""
    if prefix:
        shutil.copytree(prefix / "share" / "mimetic-advection", folder,
                        dirs_exist_ok=True)
    else:
        for name in LINKED:
            (folder / name).symlink_to(ROOT / name)


def run_block(commands: str, folder: Path,
              options: argparse.Namespace) -> bool:
    prefix = options.installed
    programs = prefix / "bin" if prefix else ROOT / "build"
    environment = dict(
        os.environ,
        PATH=f"{programs}:{os.environ['PATH']}",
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
    if options.show or result.returncode != 0:
        print(commands, result.stdout[-6000:], sep="\n")
    return result.returncode == 0


def is_quoted(excerpt: str, file: Path) -> bool:
    """Whether the file has each line, but for spaces and comments."""
    def lines(text: str) -> set[str]:
        return {"".join(line.partition("#")[0].split())
                for line in text.splitlines()} - {""}

    missing = lines(excerpt) - lines(file.read_text("utf-8"))
    for line in sorted(missing):
        print(f"{file} does not have: {line}")
    return not missing


def check_block(block: re.Match[str], folder: Path,
                options: argparse.Namespace) -> Optional[str]:
    """Passed, failed or skipped; or None if there is nothing to check."""
    marks, _, name = (block["mark"] or "").partition(": ")
    if marks == "file":
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(block["text"], "utf-8")
        return None
    if marks == "from":
        quoted = is_quoted(block["text"], folder / name)
        return "passed" if quoted else "failed"
    if block["language"] not in ("sh", "bash"):
        return None
    if (marks == "not run" or ("slow" in marks and not options.all)
            or ("checkout" in marks and options.installed)):
        return "skipped"
    return "passed" if run_block(block["text"], folder, options) else "failed"


def check_page(page: Path, options: argparse.Namespace) -> list[str]:
    """The outcome of each block."""
    text = page.read_text(encoding="utf-8")
    outcomes = []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        prepare(folder, options.installed)
        for block in BLOCK.finditer(text):
            start = time.monotonic()
            outcome = check_block(block, folder, options)
            if outcome is None:
                continue
            outcomes.append(outcome)
            remark = (block["mark"] if outcome == "skipped"
                      else f"{time.monotonic() - start:.0f} s")
            line = text.count("\n", 0, block.start("text")) + 1
            print(f"{page}:{line}: {outcome} ({remark})", flush=True)
        for picture in folder.glob("*.png"):
            if options.pictures and f"(images/{picture.name})" in text:
                shutil.copy(picture, ROOT / "doc" / "images")
    return outcomes


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("pages", nargs="*", type=Path, help="default: all")
    parser.add_argument("--all", action="store_true", help="slow blocks too")
    parser.add_argument("--show", action="store_true", help="print the output")
    parser.add_argument("--pictures", action="store_true",
                        help="copy the pictures that a page draws and shows "
                        "to doc/images")
    parser.add_argument("--installed", metavar="PREFIX",
                        type=lambda name: Path(name).resolve(),
                        help="use this installation, and not the checkout")
    options = parser.parse_args()
    pages = options.pages or [
        *sorted(ROOT.glob("*.md")),
        *sorted((ROOT / "doc").rglob("*.md")),
    ]
    outcomes = [o for page in pages for o in check_page(page, options)]
    print(", ".join(f"{outcomes.count(outcome)} {outcome}"
                    for outcome in ("passed", "failed", "skipped")))
    return int("failed" in outcomes)


if __name__ == "__main__":
    sys.exit(main())
