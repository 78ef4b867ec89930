"""Draws the snapshots of an output directory as a film."""

import base64
import contextlib
import io
import os
from pathlib import Path
from typing import Any, Iterator, Optional, Sequence, Union

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from .columns import is_on_model_grid, read_columns
from .cut_figure import Limits, colors_for
from .fates import DEPOSITED, NothingDeposited
from .output import snapshot_times
from .pictures import plot


class Animation:
    """A GIF, which a notebook shows."""

    def __init__(self, gif: bytes) -> None:
        self.gif = gif

    def save(self, path: Union[str, "os.PathLike[str]"]) -> None:
        """Writes it to a file whose name ends in `.gif`."""
        if Path(path).suffix.lower() != ".gif":
            raise ValueError(f"{path}: An animation is a GIF. Let the name "
                             "end in .gif.")
        Path(path).write_bytes(self.gif)

    def _repr_html_(self) -> str:
        return ('<img alt="The field over time" src="data:image/gif;base64,'
                f'{base64.b64encode(self.gif).decode()}">')


def _scales(figure: Figure) -> list[Any]:
    """The coloured cells of each panel."""
    return [cells for axes in figure.axes if axes.get_label() != "<colorbar>"
            for cells in axes.collections if cells.get_array() is not None]


def _ranges(figure: Figure) -> list[Limits]:
    """Of the values in each panel."""
    return [(cells.get_array().min(), cells.get_array().max())
            for cells in _scales(figure)] or [figure.axes[0].get_ylim()]


def _common_range(ranges: Any) -> Limits:
    """That of all frames. But a release would leave all but the first blank,
    so then it ends at the largest value of a typical frame."""
    lows, highs = ranges.T
    low, high, typical = lows.min(), highs.max(), np.median(highs)
    if high > 4 * typical > 0 and highs.argmax() < len(highs) / 2:
        return low, typical
    return (low, high) if high - low > 1e-9 * abs(high) else (
        low - 1, high + 1)


def animate(directory: Path, times: Optional[Sequence[float]] = None,
            fps: float = 4, **options: Any) -> Animation:
    """A frame for each snapshot, or for these `times`, with one colour scale.
    The `options` are those of pictures.plot. The default on a model's levels
    is the column sum."""
    if options.get("budget") or options.get("connectivity"):
        raise ValueError("The budget and the connectivity show the whole run "
                         "already. Plot them.")
    if not 0.01 <= fps <= 50:
        raise ValueError("A GIF takes from 0.01 to 50 frames a second.")
    moments = snapshot_times(directory) if times is None else list(times)
    if not moments:
        raise ValueError("There are no times to draw.")
    of_deposits = (options.get("deposited")
                   or (options.get("field") or "").endswith(DEPOSITED))
    if (is_on_model_grid(directory) and not options.get("plane")
            and not len(options.get("section", ()))):
        options["sum"] = (options.get("sum")
                          or read_columns(directory).faces is not None)

    def figures() -> Iterator[Figure]:
        for time in moments:
            with contextlib.suppress(NothingDeposited):
                yield plot(directory, times=time, **options)

    ranges: list[Limits] = []
    if of_deposits:
        last = plot(directory, times=moments[-1], **options)
        options["limits"] = _scales(last)[-1].get_clim()
    elif not options.get("limits"):
        # Drawing twice keeps only one snapshot in memory.
        found = np.array([_ranges(figure) for figure in figures()])
        ranges = [_common_range(panel) for panel in found.swapaxes(0, 1)]

    def frames() -> Iterator[Any]:
        places: list[Any] = []
        for figure in figures():
            for cells, limits in zip(_scales(figure), ranges):
                cells.set(clim=limits,
                          cmap=options.get("colors") or colors_for(limits))
            if ranges and not _scales(figure):
                figure.axes[0].set_ylim(ranges[0])
            # The panels must not jump with the widths of their labels.
            for axes, place in zip(figure.axes, places):
                figure.set_layout_engine("none")
                axes.set_position(place)
            if not places:
                # The labels of a map fit only after further passes.
                figure.draw_without_rendering()
            stream = io.BytesIO()
            figure.savefig(stream, format="png", dpi=90)
            places = places or [axes.get_position(original=True)
                                for axes in figure.axes]
            yield Image.open(stream).convert("RGB").quantize(256)

    rest, gif = frames(), io.BytesIO()
    next(rest).save(gif, "GIF", save_all=True, append_images=rest,
                    duration=round(1000 / fps), loop=0)
    return Animation(gif.getvalue())
