"""The widget of the map, which can be zoomed and moved."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from textual import events
from textual.binding import Binding, BindingType
from textual.geometry import Offset

from evacsel.tui.events import PlanDetail
from evacsel.tui.map_data import Floats, NetworkMap, Spot
from evacsel.tui.widgets.canvas import Canvas, Drawing
from evacsel.tui.widgets.map import labels, layers
from evacsel.tui.widgets.map.sheet import MapSheet

_MOST_ZOOM = 256.0
_FEWEST_ROWS = 4


@dataclass(frozen=True)
class Overlay:
    """What is drawn over a network's roads."""

    detail: PlanDetail | None = None  # a plan, with its loads
    other: PlanDetail | None = None  # beside this one, the roads that carry more stand out
    colour: str = "road"
    spots: tuple[Spot, ...] = ()
    frame: int | None = None  # of the plan's playback, in place of its loads
    picked: tuple[int, ...] = ()  # links to pick out
    picked_nodes: tuple[int, ...] = ()


_NOTHING = Overlay()


class RoadMap(Drawing, can_focus=True):
    """A map of the network. Lesser roads and the streets' names appear as it is zoomed."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("plus,equals_sign", "zoom(1.6)", show=False),
        Binding("minus", "zoom(0.625)", show=False),
        Binding("0", "zoom(0)", show=False),
        Binding("shift+left,h", "pan(-1, 0)", show=False),
        Binding("shift+right,l", "pan(1, 0)", show=False),
        Binding("shift+up,k", "pan(0, -1)", show=False),
        Binding("shift+down,j", "pan(0, 1)", show=False),
    ]

    network_map: NetworkMap | None = None
    overlay = _NOTHING
    zoom = 1.0
    _shift: Floats = np.zeros(2)  # of the middle of the view, in the map's units
    _anchor: Floats | None = None
    _drag_origin: Offset | None = None

    def show(self, network_map: NetworkMap | None, overlay: Overlay = _NOTHING) -> None:
        """Show a network, and what is to be drawn over it."""
        if (network_map, overlay) != (self.network_map, self.overlay):
            self.network_map = network_map
            self.overlay = overlay
            self.redraw()

    def action_zoom(self, factor: float, at: Offset | None = None) -> None:
        if self.network_map is None:
            return
        before = self.scale
        self._set_zoom(self.zoom * factor or 1.0)
        if not factor:
            self._shift = np.zeros(2)
        if at is not None:  # the place under the pointer stays there
            off = np.array([2 * at.x - self.size.width, 4 * at.y - 2 * self.size.height])
            self._shift = self._shift + off / before - off / self.scale
        elif factor and self._anchor is not None:
            self._shift = self._shift + (self._anchor - self._middle) * (1 - before / self.scale)
        self._move(0, 0)

    def action_pan(self, right: int, down: int) -> None:
        self._move(right * self.size.width / 5, down * self.size.height / 5)

    def look_at(self, points: Floats) -> None:
        """Centre the view on some points of the map, near enough to show the streets about them."""
        if self.network_map is None or not len(points):
            return
        extent = max(
            1.5 * float(np.ptp(points, axis=0).max()), 3.5 / len(self.network_map.points) ** 0.5
        )
        view = self.network_map.view
        self._set_zoom(float(np.ptp(view, axis=0).max()) / extent)
        self._shift = (points.min(axis=0) + points.max(axis=0)) / 2 - view.mean(axis=0)
        self._move(0, 0)

    def keep_in_sight(self, point: Floats) -> None:
        """Have zooming close in on a point, and move the view if that is near its edge."""
        assert self.network_map
        self._anchor = point
        dots = abs((point - self._middle) * self.scale)
        if (dots > 0.8 * np.array([self.size.width, 2 * self.size.height])).any():
            self._shift = point - self.network_map.view.mean(axis=0)
            self._move(0, 0)

    def locate(self, cell: Offset) -> Floats:
        """Find the point of the map at a cell of the widget."""
        dots = np.array([2 * cell.x + 1 - self.size.width, 4 * cell.y + 2 - 2 * self.size.height])
        return np.asarray(self._middle + dots / self.scale)

    @property
    def _middle(self) -> Floats:
        assert self.network_map
        return np.asarray(self.network_map.view.mean(axis=0) + self._shift)

    @property
    def _least_zoom(self) -> float:
        """That which shows all of the map. At 1 the town fills the view."""
        assert self.network_map
        whole, town = self.network_map.size, np.ptp(self.network_map.view, axis=0)
        return min(1.0, float(self._fit(whole).min() / self._fit(town).min()))

    def _set_zoom(self, zoom: float) -> None:
        self.zoom = min(_MOST_ZOOM, max(self._least_zoom, zoom))

    def _move(self, columns: float, rows: float) -> None:
        if self.network_map is not None:
            half = self.network_map.size / 2
            reach = half if self.zoom > 1.001 * self._least_zoom else np.zeros(2)
            moved = self._middle + np.array([2 * columns, 4 * rows]) / self.scale
            middle = np.clip(moved, half - reach, half + reach)
            self._shift = middle - self.network_map.view.mean(axis=0)
            self.redraw()

    def on_mouse_scroll_up(self, event: events.MouseScrollUp) -> None:
        event.stop()
        self.action_zoom(1.25, event.get_content_offset(self))

    def on_mouse_scroll_down(self, event: events.MouseScrollDown) -> None:
        event.stop()
        self.action_zoom(0.8, event.get_content_offset(self))

    def on_mouse_down(self, event: events.MouseDown) -> None:
        self._drag_origin = event.screen_offset
        self.capture_mouse()

    def on_mouse_move(self, event: events.MouseMove) -> None:
        if self._drag_origin is not None:
            self._move(*(self._drag_origin - event.screen_offset))
            self._drag_origin = event.screen_offset

    def on_mouse_up(self) -> None:
        self._drag_origin = None
        self.release_mouse()

    @property
    def scale(self) -> Floats:
        """Dots for a unit, across and down. Only a schematic may be stretched."""
        network_map = self.network_map
        assert network_map
        fits = self._fit(np.ptp(network_map.view, axis=0))
        scale = np.minimum(fits, fits.min() * (3 if network_map.schematic else 1))
        return np.asarray(scale * self.zoom * [1, -1])

    def _fit(self, size: Floats) -> Floats:
        """The dots for a unit at which a box would fill the widget's width, and its height."""
        margin = 4 if self.network_map and self.network_map.is_town else 14
        room = np.maximum([2 * self.size.width - margin, 4 * self.size.height - 4], 1)
        return np.asarray(room / np.maximum(size, 1e-6))

    def draw(self, canvas: Canvas) -> None:
        network = self.network_map
        if network is None or not canvas.width or canvas.height < _FEWEST_ROWS:
            return
        overlay = self.overlay
        detail = overlay.detail
        playback = detail.playback if detail else None
        sheet = MapSheet(canvas, network, self._middle, self.scale)
        drawn = layers.pick_legible_roads(sheet)
        has_loads = bool(detail and overlay.frame is None)
        if detail and not has_loads:  # lesser roads that matter in this evacuation
            sheet.draw_wide(sheet.segments[layers.pick_used_roads(sheet, detail)], 1, "faint")
        sheet.draw_wide(sheet.segments[drawn], 1, "faint" if has_loads else "muted")
        layers.draw_footways(sheet)
        if network.shows_homes:
            layers.draw_homes(sheet)
        if playback and overlay.frame is not None:
            if (on_foot := playback.on_foot) is not None:
                layers.draw_walkers(sheet, on_foot[overlay.frame], on_foot.max(initial=0))
            layers.draw_queues(sheet, playback, overlay.frame)
        elif detail:
            if detail.walked is not None and overlay.other is None:
                layers.draw_walkers(sheet, detail.walked, detail.walked.max(initial=0))
            layers.draw_loads(sheet, detail, overlay.other, overlay.colour)
        if overlay.picked:
            picked = sheet.segments[np.isin(network.segment_links, overlay.picked)]
            sheet.draw_wide(picked, 3, "bold danger")

        for node in overlay.picked_nodes:
            sheet.mark_node(node, "●", "bold danger")
        labels.mark_places(sheet, overlay.spots, detail)
        labels.write_scale(sheet)
        if playback and overlay.frame is not None:
            layers.mark_fleet_vehicles(sheet, playback, overlay.frame)
            layers.mark_losses(sheet, playback, overlay.frame)
        labels.name_shelters(sheet)
        if self.zoom > 1.001:
            labels.name_streets(sheet, drawn)
        labels.name_zones(sheet)
        labels.name_nodes(sheet)
        if detail and overlay.other is None and not network.is_town:
            labels.write_loads(sheet, detail, overlay.colour)
        if playback and playback.hazard and overlay.frame is not None:
            layers.shade_hazard(sheet, playback.hazard, playback.minutes[overlay.frame])
