#!/usr/bin/python3
"""Draws an output directory, whether mimetic_advection is installed or not."""

import mimetic_output  # noqa: F401 (It finds the package.)
from mimetic_advection.pictures import (draw, draw_panels,  # noqa: F401
                                        main, save)

if __name__ == "__main__":
    main()
