"""A still map's window on the ground, in pixels from its top left."""

import textwrap
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evacsel.report.html.charts import round_step
from evacsel.report.html.map.ground import SIZE, BaseMap
from evacsel.report.html.map.lettering import LINE_HEIGHT, Lettering
from evacsel.report.html.map.lines import Line, join, write_points

_LEAST_HEIGHT = 170
_LEAST_SPAN = SIZE / 50
_FEW_LINES = 3000  # that are all drawn
_MOST_LINES = 12_000
_MOST_INK = 0.15  # pixels of line, for each pixel of the window


class Symbol(NamedTuple):
    """One of the signs that the template defines, and where it stands."""

    kind: str
    at: complex
    text: str = ""  # a number or a letter inside it


class Stroke(NamedTuple):
    """An SVG path of one colour and width, with a tooltip."""

    path: str
    colour: int
    width: float
    tip: str = ""


class Viewport:
    """A window of some width, and at most some height, that shows all of `points`."""

    def __init__(
        self,
        ground: BaseMap,
        points: Line,
        width: int,
        most_height: int,
        credits: Sequence[str],
        least_height: int = _LEAST_HEIGHT,
    ) -> None:
        self.ground = ground
        self.width = width
        self.road_width = ground.road_width * (0.75 if width < 400 else 1)
        self.credits = textwrap.wrap(" ".join(credits), int((width - 12) / 5.4))
        self._footer = LINE_HEIGHT * len(self.credits)
        margin = 16 + width / 60
        low = complex(points.real.min(), points.imag.min())
        span = complex(points.real.max(), points.imag.max()) - low
        spare = 2 * margin + self._footer + 8
        self.zoom = min(
            (width - 2.6 * margin) / max(span.real, _LEAST_SPAN),
            (most_height - spare) / max(span.imag, _LEAST_SPAN),
        )
        self.height = max(min(least_height, most_height), round(span.imag * self.zoom + spare))
        middle = complex(width, self.height - self._footer - 8) / 2
        self._origin = middle - (low + span / 2) * self.zoom

    @property
    def transform(self) -> str:
        """SVG's transform from the ground to the window."""
        return f"translate({self._origin.real:.1f} {self._origin.imag:.1f}) scale({self.zoom:.6g})"

    @property
    def scale_bar(self) -> tuple[float, str] | None:
        """Its length in pixels and on the ground, if that is known."""
        if self.ground.metres is None:
            return None
        each = self.ground.metres / self.zoom
        metres = round_step(36 * each)
        return metres / each, f"{metres / 1000:g} km" if metres >= 1000 else f"{metres:g} m"

    @property
    def foot(self) -> int:
        """The y of the scale bar, above the credits."""
        return self.height - self._footer - 7

    def to_ground_units(self, pixels: float) -> str:
        """A width in pixels, for a stroke that is under `transform`."""
        return f"{pixels / self.zoom:.4g}"

    def place(self, line: Line) -> Line:
        """A line of the ground, in the window."""
        return line * self.zoom + self._origin

    def place_point(self, point: complex) -> complex:
        """A point of the ground, in the window."""
        return point * self.zoom + self._origin

    def place_node(self, node: int) -> complex:
        """A node of the network, in the window."""
        return self.place_point(complex(self.ground.points[node]))

    def shows(self, point: complex) -> bool:
        """Whether a point of the window lies within it."""
        return 0 <= point.real <= self.width and 0 <= point.imag <= self.height

    def shows_line(self, line: Line) -> bool:
        """Whether a line of the ground may pass through the window, to judge by its bounds."""
        placed = self.place(line)
        x, y = placed.real, placed.imag
        return bool(x.max() > 0 and y.max() > 0 and x.min() < self.width and y.min() < self.height)

    def draw(self, lines: Iterable[Line]) -> str:
        """The SVG path of lines of the ground, without the detail that is too fine to be seen."""
        points, is_first = join(lines)
        points = self.place(points)
        kept = is_first | np.roll(is_first, -1) | (np.diff(points.round(), prepend=0) != 0)
        return write_points(points[kept], is_first[kept])

    def pick_legible(self, weights: NDArray[Any]) -> list[int]:
        """The roads with any weight, by link. Of many, only the heaviest that can be told apart."""
        lengths = self.ground.lengths
        links = np.flatnonzero((weights > 0) & self.ground.is_road)
        if len(links) > _FEW_LINES:
            links = links[np.argsort(-weights[links], kind="stable")][:_MOST_LINES]
            fits = lengths[links].cumsum() * self.zoom <= _MOST_INK * self.width * self.height
            links = np.sort(links[: max(_FEW_LINES, int(fits.sum()))])
        chosen: list[int] = links.tolist()
        return chosen

    @property
    def shows_minor_roads(self) -> bool:
        """Whether they are far enough apart to be more than a grey tint."""
        return self.zoom >= self.ground.minor_zoom

    def start_lettering(self) -> Lettering:
        """A placer of names that keeps clear of the scale, the north arrow and the credits."""
        lettering = Lettering(self.width, self.height - self._footer - 2)
        bar = self.scale_bar
        lettering.block_box(
            complex(0, self.foot - 14), complex(bar[0] + 16 if bar else 130, self.height)
        )
        if bar:
            lettering.block_box(complex(self.width - 26, 0), complex(self.width, 40))
        return lettering
