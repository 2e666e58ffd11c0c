"""One view of a network, laid on a canvas."""

import numpy as np
from numpy.typing import NDArray

from evacsel.tui.map_data import Floats, Ints, NetworkMap
from evacsel.tui.widgets.canvas import Canvas, clip_lines

_CELLS_PER_NODE = 4  # with fewer, streets cannot all be told apart
_MARGIN = 3  # dots, from beyond which not even a wide road shows


class MapSheet:
    """A canvas, with the place of each node and piece of road in its dots."""

    def __init__(self, canvas: Canvas, network: NetworkMap, middle: Floats, scale: Floats) -> None:
        self.canvas = canvas
        self.network = network
        self.scale = scale
        self._middle = middle
        self._centre = np.array([canvas.width - 0.5, 2 * canvas.height - 0.5])
        self.segments = self.to_dots(network.segments)
        cells = self.cells = self.to_cells(network.points)
        self.seen: NDArray[np.bool_] = np.asarray(
            ((cells >= 0) & (cells < [canvas.width, canvas.height])).all(axis=1)
        )
        self.area = canvas.width * canvas.height
        self.room = self.area / max(1, int(self.seen.sum()))  # cells for each node in sight
        size = [2 * canvas.width, 4 * canvas.height]
        near = self._find_near(self.segments)
        starts, ends, in_sight = clip_lines(self.segments[near, 0], self.segments[near, 1], size)
        middles = (starts + ends) / 2
        self.middles = np.zeros((len(self.segments), 2))  # of each piece's part that is in sight
        self.lengths = np.zeros(len(self.segments))
        self.middles[near] = middles
        self.lengths[near] = np.where(in_sight, np.hypot(*(ends - starts).T), 0)
        # The cells that the roads spread over, counted in squares of 8 dots a side.
        on_roads = np.vstack([each[in_sight] for each in (starts, middles, ends)])
        self.covered = 8 * len(np.unique(on_roads.astype(np.int64) // 8 @ [1, 1 << 20]))
        self.is_dense = self.covered < _CELLS_PER_NODE * self.seen.sum()

    def to_dots(self, points: Floats) -> Floats:
        """Convert points of the map to dots."""
        dots = np.empty(np.shape(points))
        for axis in (0, 1):  # NumPy is slow along an axis of two
            offsets = points[..., axis] - self._middle[axis]
            dots[..., axis] = offsets * self.scale[axis] + self._centre[axis]
        return dots

    def to_cells(self, points: Floats) -> Ints:
        """Convert points of the map to the columns and rows of cells."""
        return np.asarray(np.rint(self.to_dots(points)) // [2, 4], np.int64)

    def locate_cells(self) -> Floats:
        """Find the point of the map at the middle of each cell, by [row, column]."""
        rows, columns = np.indices((self.canvas.height, self.canvas.width))
        dots = np.stack([2 * columns + 0.5, 4 * rows + 1.5], axis=-1)
        return np.asarray((dots - self._centre) / self.scale + self._middle)

    def mark_node(self, node: int, text: str, style: str, *, nearby: bool = False) -> bool:
        """Write at a node if that is free or, with `nearby`, beside it."""
        x, y = self.cells[node].tolist()
        steps = ((0, 0), (1, 0), (-1, 0), (0, -1), (0, 1)) if nearby else ((0, 0),)
        return any(self.canvas.place(x + dx, y + dy, text, style) for dx, dy in steps)

    def mark_link(self, link: int, text: str, style: str, *shares: float, margin: int = 0) -> bool:
        """Write on a link, at the first of these shares of its length that is free."""
        pieces = self.segments[self.network.segment_links == link]
        if not len(pieces):  # a connector, which is not drawn
            return False
        corners = np.vstack([pieces[0, 0], pieces[:, 1]])
        distances = np.append(0, np.hypot(*np.diff(corners, axis=0).T).cumsum())
        for share in shares:
            x, y = (round(np.interp(share * distances[-1], distances, axis)) for axis in corners.T)
            if self.canvas.place(x // 2 - len(text) // 2, y // 4, text, style, margin):
                return True
        return False

    def draw_wide(self, segments: Floats, widths: Floats | int, style: str) -> None:
        """Draw pieces of road, each from 0 to 3 dots wide."""
        near = self._find_near(segments)
        each = np.broadcast_to(widths, len(segments))[near]
        segments = segments[near]
        along = segments[:, 1] - segments[:, 0]
        steep = np.abs(along[:, 1]) > np.abs(along[:, 0])
        aside = np.column_stack([steep, ~steep])[:, None]
        strands = np.vstack(
            [(segments + side * aside)[each > i] for i, side in enumerate((0, 1, -1))]
        )
        self.canvas.draw_lines(strands[:, 0], strands[:, 1], style)

    def _find_near(self, segments: Floats) -> Ints:
        """The pieces that may touch the canvas. In a view of a county's streets, few do."""
        is_near = np.ones(len(segments), np.bool_)
        for axis, size in enumerate((2 * self.canvas.width, 4 * self.canvas.height)):
            starts, ends = segments[:, 0, axis], segments[:, 1, axis]
            is_near &= np.maximum(starts, ends) >= -_MARGIN
            is_near &= np.minimum(starts, ends) <= size + _MARGIN
        return np.flatnonzero(is_near)
