#!/usr/bin/python3
"""Checks that each folder includes only those above it in the manual's table.

Besides, a public header includes only public ones.
"""

import re
import sys
from pathlib import Path
from typing import Iterator

ROOT = Path(__file__).resolve().parent.parent
PAGE = ROOT / "doc" / "architecture.md"
PUBLIC = ROOT / "include" / "mimetic"
SOURCE = ROOT / "source"
INCLUDE = re.compile(r'#include (?:<mimetic/(?P<public>.+)>|"(?P<own>.+)")')


def listed_folders() -> list[str]:
    """The first column of the table under "Folders", from the top."""
    section = PAGE.read_text("utf-8").split("## Folders")[1].split("\n## ")[0]
    return re.findall(r"^\| `([\w/]+)` \|", section, re.MULTILINE)


def faults_of(path: Path, folders: list[str]) -> Iterator[str]:
    is_public = PUBLIC in path.parents
    folder = path.parent.relative_to(PUBLIC if is_public else SOURCE)
    if str(folder) not in folders:
        yield f"{path}: Add {folder} to the table in {PAGE}."
        return
    allowed = folders[:folders.index(str(folder)) + 1]
    for number, line in enumerate(path.read_text("utf-8").splitlines(), 1):
        if not (match := INCLUDE.match(line)):
            continue
        used = Path(match["public"] or match["own"]).parent
        if match["own"] and is_public:
            yield f"{path}:{number}: A public header includes an internal one."
        # A subfolder implements the public headers of its parent.
        elif not (str(used) in [".", *allowed]
                  or match["public"] and used == folder.parent):
            yield f"{path}:{number}: {folder} may not use {used}."


def main() -> int:
    folders = listed_folders()
    files = [*PUBLIC.rglob("*.h"), *SOURCE.rglob("*.h"), *SOURCE.rglob("*.cc")]
    faults = [f for path in sorted(files) for f in faults_of(path, folders)]
    for fault in faults:
        print(fault)
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main())
