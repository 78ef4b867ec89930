"""read_columns, whether mimetic_advection is installed or not."""

import mimetic_output  # noqa: F401 (It finds the package.)
from mimetic_advection.columns import read_columns  # noqa: F401
