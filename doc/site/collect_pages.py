"""Copies the manual into one folder, in the form that Sphinx needs.

The pages are written to be read in the checkout. So here a link to a file of
the checkout becomes one to a page that lists it, the tables of doc/index.md
become the site's menu, and each public header gets a page of the reference.
"""

import argparse
import json
import os
import re
import shutil
import sys
from pathlib import Path
from typing import Iterator
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

ROOT = Path(__file__).resolve().parents[2]
DOC = ROOT / "doc"
CODE_OR_LINK = re.compile(
    r"^```.*?^```|`[^`\n]*`|\]\((?P<file>[^)#:\s]+)(?P<anchor>#[^)]*)?\)",
    re.MULTILINE | re.DOTALL)
FIRST_LINK_OF_ROW = re.compile(r"^\| \[([^]]+)\]\(([^)#]+)\.md\)",
                               re.MULTILINE)
LANGUAGES = {".cc": "cpp", ".h": "cpp", ".py": "python", ".txt": "cmake"}
PICTURES = (".png", ".svg")
PYTHON_REFERENCE = """
```{eval-rst}
.. autofunction:: mimetic_advection.run
.. autoclass:: mimetic_advection.Simulation
.. autofunction:: mimetic_advection.open
.. autoclass:: mimetic_advection.Result
.. autofunction:: mimetic_advection.pictures.plot
.. autoclass:: mimetic_advection.Animation
.. automodule:: mimetic_advection.errors
```
"""


def place(file: Path) -> Path:
    """Where a file of the checkout stands in the site."""
    if file.suffix not in (".md", *PICTURES):
        return Path("files", f"{file.relative_to(ROOT)}.md")
    return file.relative_to(DOC if file.is_relative_to(DOC) else ROOT)


def write(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, "utf-8")


def cells_of(notebook: str) -> Iterator[str]:
    """Its text and its code, as Markdown under the title of a listing."""
    for cell in json.loads(notebook)["cells"]:
        text = "".join(cell["source"])
        yield (f"```python\n{text}\n```\n" if cell["cell_type"] == "code"
               else re.sub("(?m)^#", "##", text) + "\n")


def listing(file: Path) -> str:
    """A page that shows the file, and is in no menu."""
    text = file.read_text("utf-8")
    return (f"---\norphan: true\n---\n# {file.name}\n\n"
            f"This is `{file.relative_to(ROOT)}`.\n\n"
            + ("\n".join(cells_of(text)) if file.suffix == ".ipynb" else
               f"````{LANGUAGES.get(file.suffix, 'text')}\n{text}````\n"))


def relinked(page: Path, site: Path) -> str:
    """The page's text for the site, which gets the files that it links to."""
    def relink(match: re.Match[str]) -> str:
        if match["file"] is None:
            return match[0]
        file = (page.parent / match["file"]).resolve()
        if not file.is_file():
            sys.exit(f"{page} links to {match['file']}, which is no file.")
        target = site / place(file)
        if file.suffix in PICTURES:
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(file, target)
        elif file.suffix != ".md":
            write(target, listing(file))
        path = os.path.relpath(target, (site / place(page)).parent)
        return f"]({path}{match['anchor'] or ''})"

    return CODE_OR_LINK.sub(relink, page.read_text("utf-8"))


def toctree(entries: list[str], options: str) -> str:
    return "\n".join(["\n```{toctree}", options, "", *entries, "```\n"])


def menu(index: str) -> str:
    """A group for each section, of the pages that its table's rows begin with.
    """
    groups = []
    for section in index.split("\n## ")[1:]:
        entries = [f"{title} <{page}>"
                   for title, page in FIRST_LINK_OF_ROW.findall(section)]
        if entries:
            caption = section.partition("\n")[0]
            groups.append(toctree(entries, f":hidden:\n:caption: {caption}"))
    return "".join(groups)


def declarations(xml: Path) -> Iterator[tuple[Element, str, str]]:
    """The location, kind and name of all that Doxygen found outside classes.
    """
    for file in xml.glob("*.xml"):
        for compound in ElementTree.parse(file).iterfind("compounddef"):
            kind = compound.attrib["kind"]
            name = compound.findtext("compoundname", "")
            if kind in ("class", "struct") and name.count("::") == 1:
                yield compound.findall("location")[0], kind, name
            elif kind in ("namespace", "file"):
                scope = f"{name}::" if kind == "namespace" else ""
                for member in compound.iter("memberdef"):
                    name = scope + member.findtext("name", "")
                    if member.attrib["kind"] == "function":
                        name += member.findtext("argsstring", "")
                    yield (member.findall("location")[0],
                           member.attrib["kind"], name)


def write_reference(site: Path, xml: Path) -> list[str]:
    """Writes a page for each public header, and returns their names."""
    pages: dict[str, str] = {}
    for location, kind, name in sorted(
            declarations(xml), key=lambda found: int(found[0].attrib["line"])):
        header = location.attrib["file"]
        pages.setdefault(header, f"# {header.removeprefix('mimetic/')}\n\n"
                         f"```cpp\n#include <{header}>\n```\n\n"
                         f"```{{doxygenfile}} {header}\n"
                         ":sections: briefdescription detaileddescription\n"
                         "```\n")
        pages[header] += f"\n```{{doxygen{kind}}} {name}\n```\n"
    for header, text in pages.items():
        write(site / "classes" / f"{header}.md", text)
    return [f"classes/{header}" for header in sorted(pages)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("site", type=Path, help="the folder to fill")
    parser.add_argument("xml", type=Path, help="Doxygen's XML output")
    options = parser.parse_args()

    for page in [ROOT / "README.md", ROOT / "CONTRIBUTING.md",
                 ROOT / "CHANGELOG.md",
                 *DOC.rglob("*.md")]:
        text = relinked(page, options.site)
        if page == DOC / "index.md":
            text += menu(text)
        elif page == DOC / "classes.md":
            text += toctree(write_reference(options.site, options.xml),
                            ":titlesonly:")
        elif page == DOC / "python-reference.md":
            text += PYTHON_REFERENCE
        write(options.site / place(page), text)


if __name__ == "__main__":
    main()
