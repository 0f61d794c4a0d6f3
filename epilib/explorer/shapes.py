"""The lines and dots of each layer of a panel. static/shapes.js does the same."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from contourpy import contour_generator

from epilib.explorer.axes import Box
from epilib.explorer.frames import Frame
from epilib.explorer.setup import Layer, Panel

NODES = (1 - np.cos(np.linspace(1e-4, np.pi - 1e-4, 61))) / 2  # dense near the edges
STEP = 0.02  # along a streamline, as a share of the panel
ARROWHEAD = (-0.2 + 0.6j, 1, -0.2 - 0.6j)


class Scene:
    """One frame in one panel. A point is complex, and 0 to 1 + 1j spans the panel."""

    def __init__(self, panel: Panel, frame: Frame, box: Box, aspect: float = 1) -> None:
        self.panel, self.frame, self.box = panel, frame, box
        self.formulas = frame.setup.formulas
        self.aspect = aspect  # its width over its height
        self.corner, self.size = np.array(box)[:, 0], np.ptp(box, axis=1)

    def lines(self, layer: Layer) -> Sequence[Any]:
        """A list of lines, each an array of points in the units of the axes."""
        frame, pair, look = self.frame, list(self.panel.pair), layer.look
        if look == "curve":
            return [np.column_stack([frame.t, frame.x[:, layer.which]])]
        if look == "root":
            side = [z for z in frame.spectrum if np.sign(z.real) == layer.which]
            return [[(z.real, z.imag) for z in side]]
        orbit = np.column_stack([frame.column(i) for i in pair])
        match look:
            case "orbit" | "run":
                return [orbit]
            case "start" | "end":
                return [orbit[:1] if look == "start" else orbit[-1:]]
            case "rest":
                shown = frame.spectrum and frame.side == layer.which
                return [frame.point[None, pair]] if shown else []
            case "value":
                return [[(orbit[0, 0], y) for y in self.box[1]]]
            case "field" | "flow":
                return self._flow(13, 1) if look == "field" else self._flow(5, 20)
            case "nullcline":
                return self._level(f"nullcline{layer.which}", [0], 1.04 * NODES - 0.02)
            case "contour":
                return self._level("contours", self.formulas["contours"](frame.values))
            case "contours":
                return self._level("contours", self._even_levels())
        return frame.diagram.lines.get(look, [])

    def _placed(self, points: Any) -> Any:
        return self.corner + self.size * np.stack([points.real, points.imag], axis=-1)

    def _at(self, name: str, points: Any) -> Any:
        values: list[Any] = list(self.frame.values)
        for k, i in enumerate(self.panel.pair):
            values[i] = self._placed(points)[..., k]
        return self.formulas[name](values)

    def _flow(self, count: int, steps: int) -> list[Any]:
        """Streamlines each way from a grid of seeds, with an arrowhead at each seed."""
        wide = self.aspect**0.5

        def heading(points: Any) -> Any:  # as it looks on the screen
            u, v = self._at("rhs", points)[list(self.panel.pair)] / self.size[:, None]
            flow = u * wide + 1j * v / wide
            return flow / abs(flow)

        def moved(points: Any, by: Any) -> Any:
            return points + STEP * (by.real / wide + 1j * by.imag * wide)

        ticks = (np.arange(count) + 0.5) / count
        seeds = (ticks + 1j * ticks[:, None]).ravel()
        path, way = [np.tile(seeds, 2)], np.repeat([1, -1], len(seeds))
        for _ in range(steps):  # the midpoint rule, which stops at a sharp turn
            first = heading(path[-1])
            second = heading(moved(path[-1], way * first / 2))
            second[abs(second - first) > 1] = np.nan
            path.append(moved(path[-1], way * second))
        heads = moved(seeds[:, None], np.outer(heading(seeds), ARROWHEAD))
        return [*self._placed(np.transpose(path)), *self._placed(heads)]

    def _even_levels(self) -> Any:
        """Values evenly along the way from the lowest point to the farthest corner."""
        grid = (NODES + 1j * NODES[:, None]).ravel()
        (heights,) = self._at("contours", grid)
        lowest = grid[np.where(np.isfinite(heights), heights, np.inf).argmin()]
        corner = complex(lowest.real < 0.5, lowest.imag < 0.5)
        return self._at("contours", np.linspace(lowest, corner, 10)[1:-1])[0]

    def _level(self, name: str, levels: Any, nodes: Any = NODES) -> list[Any]:
        lines: list[Any] = []
        for heights in self._at(name, nodes + 1j * nodes[:, None]):
            contours = contour_generator(nodes, nodes, np.ma.masked_invalid(heights))
            for level in filter(np.isfinite, levels):
                lines += contours.lines(level)
        return [self.corner + self.size * line for line in lines]
