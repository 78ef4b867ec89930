#!/usr/bin/python3
"""Renders each tutorial step's source as the commented program of its page.

With --check it changes nothing, and fails if a page is out of date.
"""

import itertools
import sys
from pathlib import Path

TUTORIAL = Path(__file__).resolve().parent.parent / "doc" / "tutorial"
BEGIN = "<!-- From the source, by scripts/render_tutorial.py -->\n"
END = "<!-- End of the program -->\n"


def is_prose(line: str) -> bool:
    """Whether the line is a comment outside any function."""
    return line.startswith("  //")


def render(source: str) -> str:
    """Markdown with those comments as text, and the rest as code."""
    lines = source[source.index("#include"):].splitlines()
    parts = []
    for prose, group in itertools.groupby(lines, is_prose):
        text = "\n".join(line[5:] if prose else line for line in group)
        parts.append(text if prose else f"```cpp\n{text.rstrip()}\n```")
    return "\n" + "\n\n".join(parts) + "\n\n"


def main() -> int:
    """Updates or checks the pages, and returns the exit status."""
    status = 0
    for path in sorted(TUTORIAL.glob("step-*.md")):
        page = path.read_text("utf-8")
        source = TUTORIAL / path.stem / f"{path.stem}.cc"
        fresh = (page[:page.index(BEGIN)] + BEGIN
                 + render(source.read_text("utf-8")) + page[page.index(END):])
        if "--check" not in sys.argv:
            path.write_text(fresh, "utf-8")
        elif fresh != page:
            print(f"{path} is out of date. Run scripts/render_tutorial.py")
            status = 1
    return status


if __name__ == "__main__":
    sys.exit(main())
