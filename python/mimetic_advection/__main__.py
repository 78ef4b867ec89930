"""Draws an output directory as a PNG file, or as a film if the name of the
picture ends in .gif."""

import argparse
from pathlib import Path

from .animation import animate
from .cuts import PLANES
from .pictures import plot, save


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("directory", type=Path)
    parser.add_argument("picture", type=Path)
    parser.add_argument("--times", type=float, nargs="+",
                        help="default: the first, the middle and the last")
    parser.add_argument("--field", help="a tracer; default: the form")
    parser.add_argument("--columns", type=int, default=3)
    parser.add_argument("--component", type=int, choices=range(3),
                        help="of a vector; default: its length")
    parser.add_argument("--limits", type=float, nargs=2)
    parser.add_argument("--colors", help="a colour map of matplotlib")
    parser.add_argument("--mesh", action="store_true", help="draw the cells")
    parser.add_argument("--plane", action="append", default=[],
                        help="in 3D, a plane of cell faces; default: z=0. "
                        "In a layer, a level such as depth=10, below its top")
    parser.add_argument("--zoom", type=float, nargs=4,
                        metavar=("WEST", "EAST", "SOUTH", "NORTH"))
    model = parser.add_argument_group(
        "a model's own grid with levels",
        f"There --plane takes {PLANES}. Each --plane, --sum and --section "
        "adds a row of panels. The default is the sum, and a section through "
        "its peak.")
    model.add_argument("--sum", action="store_true",
                       help="the amount in each column, for each square metre")
    model.add_argument("--section", type=float, nargs=4, action="append",
                       default=[], metavar=("X0", "Y0", "X1", "Y1"),
                       help="a vertical section between two points")
    model.add_argument("--heights", type=float, nargs=2,
                       help="the part that sections show, in m or Pa")
    fates = parser.add_argument_group(
        "where the fields end up", "These show the last time, or the last of "
        "--times.").add_mutually_exclusive_group()
    fates.add_argument("--connectivity", action="store_true",
                       help="the share of each field in each region")
    fates.add_argument("--deposited", action="store_true",
                       help="the shore and the bottom, coloured by what "
                       "--field, or all fields, have deposited")
    fates.add_argument("--budget", action="store_true",
                       help="what is present, deposited and gone, over time")
    options = vars(parser.parse_args())
    picture = options.pop("picture")

    try:
        if picture.suffix.lower() == ".gif":
            animate(**options).save(picture)
        else:
            save(plot(**options), picture)
    except (ImportError, OSError, ValueError) as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
