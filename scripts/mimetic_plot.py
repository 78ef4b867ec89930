#!/usr/bin/python3
"""Draws an output directory, whether mimetic_advection is installed or not."""

import mimetic_output  # noqa: F401 (It finds the package.)
from mimetic_advection.__main__ import main
from mimetic_advection.pictures import draw, draw_panels, save  # noqa: F401

if __name__ == "__main__":
    main()
