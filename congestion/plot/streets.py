"""Draws a network's streets, bands along them, and a map's furniture."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from congestion.model.arrays import Floats, Ints, owners
from congestion.model.network import Network, Shapes
from congestion.plot.geometry import sheet_of
from congestion.plot.style import FAINT, INK, LITERAL, STREET, short

_LABELLED_NODES = 40
_THINNEST = 0.25


class Bands(LineCollection):
    """Lines that keep to the right of their links by half their width, at any zoom."""

    def __init__(self, shapes: Shapes, widths: Floats, side: float, **style: Any) -> None:
        super().__init__([], linewidths=widths, capstyle="round", joinstyle="round", **style)
        self.shapes, self.metres = shapes, 0.0
        self.aside = side * _normals(shapes) * (widths / 2 + 0.1)[owners(shapes.start), None]

    def draw(self, renderer: Any) -> None:
        assert self.axes is not None
        unit = np.diff(self.axes.transData.transform([(0, 0), (1, 0)])[:, 0])[0]
        metres = renderer.points_to_pixels(1.0) / unit
        if metres != self.metres and len(self.aside):
            self.metres, moved = metres, self.shapes.points + metres * self.aside
            self.set_segments(np.split(moved, self.shapes.start[1:-1]))
        super().draw(renderer)


def _normals(shapes: Shapes) -> Floats:
    """Unit vectors to the right of the course, at each point."""
    step = np.diff(shapes.points, axis=0, append=shapes.points[-1:])
    step[shapes.start[1:] - 1] = 0.0
    step /= np.maximum(np.hypot(*step.T), 1e-300)[:, None]
    along = step + np.roll(step, 1, axis=0)
    return along[:, ::-1] * (1, -1) / np.maximum(np.hypot(*along.T), 1e-300)[:, None]


def round_below(value: float) -> float:
    """The largest 1, 2 or 5 times a power of ten that is not above a value.

    >>> round_below(730), round_below(0.2)
    (500.0, 0.2)
    """
    power = 10.0 ** math.floor(math.log10(value))
    return power * max(step for step in (1, 2, 5) if step * power <= value * (1 + 1e-9))


def widest_band(network: Network) -> float:
    """Points. The denser a network, the narrower its bands."""
    return float(np.clip(26 / len(network.tail) ** 0.2, 2.8, 9))


def draw_base(ax: Axes, network: Network, window: Floats | None = None) -> None:
    """All streets in grey, with a scale bar and the credit."""
    sheet = sheet_of(network)
    shapes = sheet.shapes.take(np.flatnonzero(network.is_road))
    codes = np.full(len(shapes.points), Path.LINETO)
    codes[shapes.start[:-1]] = Path.MOVETO
    width = widest_band(network) / 11
    ax.add_artist(
        PathPatch(Path(shapes.points, codes), fill=False, color=STREET, lw=width, zorder=0)
    )
    (west, south), (east, north) = sheet.extent if window is None else window
    spare = (
        max(0.55 * (east - west) - (north - south), 0.0) / 2,
        max(0.7 * (north - south) - (east - west), 0.0) / 2,
    )
    south, north, west, east = south - spare[0], north + spare[0], west - spare[1], east + spare[1]
    ax.set(
        xlim=(west, east),
        ylim=(south - 0.06 * (north - south), north),
        aspect="equal",
        xticks=[],
        yticks=[],
    )
    ax.spines[:].set_color("#dddddd")
    if sheet.scaled:
        _scale_bar(ax, west + 0.025 * (east - west), round_below((east - west) / 5))
    remarks = "\n".join(filter(None, (sheet.remark, short(network.credit))))
    ax.text(
        0.99,
        0.01,
        remarks,
        transform=ax.transAxes,
        ha="right",
        va="bottom",
        size=7,
        color=FAINT,
        **LITERAL,
    )
    if len(network.nodes) <= _LABELLED_NODES:
        box = {"boxstyle": "round,pad=0.25", "fc": "white", "ec": FAINT, "lw": 0.6}
        for name, (x, y) in zip(network.nodes, sheet.nodes, strict=True):
            ax.text(
                x,
                y,
                short(name, 14),
                ha="center",
                va="center",
                size=8,
                bbox=box,
                zorder=5,
                clip_on=True,
                **LITERAL,
            )


def _scale_bar(ax: Axes, left: float, metres: float) -> None:
    across = ax.get_xaxis_transform()
    ax.plot([left, left + metres], [0.022] * 2, "|-", color=INK, lw=1.2, ms=4, transform=across)
    text = f"{metres / 1000:g} km" if metres >= 1000 else f"{metres:g} m"
    ax.text(left + metres / 2, 0.032, text, ha="center", va="bottom", size=7.5, transform=across)


def draw_bands(
    ax: Axes, network: Network, sizes: Floats, most: float, colours: Any, side: float = 1.0
) -> Bands:
    """A band on each road with a size, the widest on top. ``colours`` is one, or one a link."""
    links: Ints = np.flatnonzero((sizes > 0) & network.is_road)
    links = links[np.argsort(sizes[links], kind="stable")]
    widths = _widths(network, sizes[links] / most)
    colours = colours if isinstance(colours, str) else colours[links]
    bands = Bands(sheet_of(network).shapes.take(links), widths, side, colors=colours, zorder=2)
    ax.add_collection(bands, autolim=False)
    return bands


def _widths(network: Network, shares: Floats) -> Floats:
    return np.maximum(widest_band(network) * shares, _THINNEST)


def width_key(
    ax: Axes, network: Network, most: float, title: str, more: list[Line2D] | None = None
) -> None:
    """A legend under the map that says what the widths mean."""
    top = round_below(most)
    sizes = np.array([round_below(top / 4), top] if top >= 4 or top < 1 else [top])
    samples = zip(sizes.tolist(), _widths(network, sizes / most).tolist(), strict=True)
    handles = [
        Line2D([], [], color=FAINT, lw=lw, solid_capstyle="butt", label=f"{size:,.10g}")
        for size, lw in samples
    ]
    legend = ax.legend(
        handles=handles + (more or []),
        title=title,
        loc="upper right",
        bbox_to_anchor=(1, 0),
        ncols=4,
        frameon=False,
        fontsize=8,
        title_fontsize=8,
        columnspacing=1.0,
        handlelength=1.6,
        borderaxespad=0.2,
    )
    legend.set_in_layout(True)


def highlight(ax: Axes, network: Network, links: Ints) -> None:
    """Mark some links with a dark line on a yellow glow."""
    shapes = sheet_of(network).shapes.take(links)
    lines = np.split(shapes.points, shapes.start[1:-1])
    glow = widest_band(network) * 1.5 + 3
    for colour, width, layer in (("#f7ee8a", glow, 1), (INK, 0.8, 3)):
        marks = LineCollection(lines, colors=colour, lw=width, zorder=layer, capstyle="round")
        ax.add_collection(marks, autolim=False)


def draw_connectors(ax: Axes, network: Network, used: Any) -> None:
    """Dotted lines from zones to the junctions at which these links join the roads."""
    links = np.flatnonzero(used & ~network.is_road)
    ends = sheet_of(network).nodes[np.column_stack([network.tail[links], network.head[links]])]
    ax.add_collection(LineCollection(list(ends), colors=FAINT, lw=0.8, ls=":"), autolim=False)


def window_around(network: Network, used: Any) -> Floats:
    """The corners of the part of the map that holds these links."""
    sheet, links = sheet_of(network), np.flatnonzero(used)
    if not len(links) or len(network.nodes) <= _LABELLED_NODES:
        return sheet.extent
    points = sheet.shapes.take(links).points
    margin = 0.06 * max(np.ptp(points, axis=0).max(), 0.2 * np.ptp(sheet.extent, axis=0).max())
    return np.array([points.min(axis=0) - margin, points.max(axis=0) + margin])
