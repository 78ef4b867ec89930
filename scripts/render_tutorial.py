#!/usr/bin/python3
"""Renders the tutorial's source as the commented program of its page.

With --check it changes nothing, and fails if the page is out of date.
"""

import itertools
import sys
from pathlib import Path

DOC = Path(__file__).resolve().parent.parent / "doc"
BEGIN = "<!-- From tutorial.cc, by scripts/render_tutorial.py -->\n"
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
    """Updates or checks the page, and returns the exit status."""
    path = DOC / "tutorial.md"
    page = path.read_text("utf-8")
    program = render((DOC / "tutorial" / "tutorial.cc").read_text("utf-8"))
    fresh = page[:page.index(BEGIN)] + BEGIN + program + page[page.index(END):]
    if "--check" not in sys.argv:
        path.write_text(fresh, "utf-8")
    elif fresh != page:
        print("doc/tutorial.md is out of date. Run scripts/render_tutorial.py")
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
