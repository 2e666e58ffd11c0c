"""A town's map, on which a plan's evacuation is played."""

from textwrap import shorten
from typing import ClassVar

import numpy as np
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, VerticalScroll
from textual.content import Content
from textual.widgets import Static

from evacsel.tui.events import PlanDetail
from evacsel.tui.map_data import NetworkMap, Playback, Spot
from evacsel.tui.views.view import View, describe_plan
from evacsel.tui.widgets.map import labels, layers
from evacsel.tui.widgets.map.road_map import Overlay, RoadMap
from evacsel.tui.widgets.text import join_lines, styled, update_if_changed

_SECONDS_A_FRAME = 0.15
_MOST_FRAMES = 80  # that are shown in one playing
_BAR_WIDTH = 22
_BLANK = Content("")


class TownMapView(View):
    """The tab of the map. It shows the whole evacuation's traffic until it is played."""

    needs_result = False
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("space", "play", "Play"),
        Binding("left", "seek(-1)", show=False),
        Binding("right", "seek(1)", show=False),
        Binding("home", "rewind", show=False),
        Binding("up", "change_plan(-1)", show=False),
        Binding("down", "change_plan(1)", show=False),
        Binding("g", "go_to_bottleneck", show=False),
    ]

    minute: float | None = None  # it stays when the plan is changed, to compare them
    playing = False
    _playback: Playback | None = None
    _spot = -1  # the bottleneck that was last gone to

    def compose(self) -> ComposeResult:
        yield Static(classes="heading")
        with Horizontal():
            yield RoadMap()
            with VerticalScroll(id="key", can_focus=False):
                yield Static()
        hint = "space play · ← → minute · ↑ ↓ plan · + - zoom · h j k l move · g bottleneck"
        yield Static(styled(hint, "muted"), classes="hint")

    def on_mount(self) -> None:
        self._timer = self.set_interval(_SECONDS_A_FRAME, self._advance, pause=True)

    def on_hide(self) -> None:
        self._set_playing(playing=False)

    def action_play(self) -> None:
        playback = self._playback  # if it has yet to come, it is played then
        if self.minute is None or (playback and self.minute >= playback.minutes[-1]):
            self.minute = 0.0
        self._set_playing(playing=not self.playing)
        self.redraw()

    def action_seek(self, by: int) -> None:
        self._set_playing(playing=False)
        if by < 0 and not self.minute:
            self.action_rewind()
        else:
            self._move(by)

    def action_rewind(self) -> None:
        self._set_playing(playing=False)
        self.minute = None
        self.redraw()

    def action_change_plan(self, by: int) -> None:
        if self.state.result:
            self.state.picked[0] = self.state.neighbour(self.state.pair()[0], by)
            self.redraw()

    def action_go_to_bottleneck(self) -> None:
        network = self.state.network_map
        if network and (spots := self.state.spots):
            self._spot = (self._spot + 1) % len(spots)
            spot = spots[self._spot]
            middle = [spot.links[len(spot.links) // 2]] if spot.links else []
            nodes = [*network.tails[middle], *network.heads[middle]] or [spot.junction or 0]
            self.query_one(RoadMap).look_at(network.points[nodes])

    def _set_playing(self, playing: bool) -> None:
        self.playing = playing
        (self._timer.resume if playing else self._timer.pause)()

    def _advance(self) -> None:
        if self._playback and self.screen.is_active:
            self._move(-(-len(self._playback.minutes) // _MOST_FRAMES))

    def _move(self, frames: int) -> None:
        if playback := self._playback:
            last = len(playback.minutes) - 1
            frame = 0 if self.minute is None else _find_frame(playback, self.minute) + frames
            self.minute = float(playback.minutes[min(max(0, frame), last)])
            if frame >= last:
                self._set_playing(playing=False)
            self.redraw()

    def redraw(self) -> None:
        state = self.state
        network = state.network_map
        assert network
        heading = styled("The plans are not known yet.", "muted")
        detail = None
        if state.result:
            plan = state.pair()[0]
            heading = join_lines(describe_plan(state, plan, "bold chosen"))
            details = state.request_details(plan)
            detail = details[0] if details else None
        playback = detail.playback if detail else None
        self._playback = playback
        frame = None
        lines = []
        if playback and detail and self.minute is not None:
            frame = _find_frame(playback, self.minute)
            lines = [*_write_clock(playback, frame, detail.people), _BLANK]
        elif state.result and detail is None:
            lines = [styled("Drawing the plan…", "road"), _BLANK]
        elif detail and self.minute is not None:
            lines = [styled("This evacuation is too large to play.", "doubt"), _BLANK]
        lines += _write_key(network, detail, frame)
        if state.answer and state.spots:
            is_best = detail is None or detail.id == state.answer.best
            lines += [
                _BLANK,
                *_write_bottlenecks(state.spots, is_best=is_best, brief=not self.wide),
            ]
        update_if_changed(self.query_one(".heading", Static), heading)
        update_if_changed(self.query_one("#key Static", Static), join_lines(lines))
        self.query_one(RoadMap).show(network, Overlay(detail, spots=state.spots, frame=frame))


def _find_frame(playback: Playback, minute: float) -> int:
    return int(np.searchsorted(playback.minutes, minute + 1e-9)) - 1


def _write_clock(playback: Playback, frame: int, people: int) -> list[Content]:
    full = round(_BAR_WIDTH * playback.minutes[frame] / (playback.minutes[-1] or 1))
    counts = {"Safe": playback.safe, "At home": playback.at_home, "In queues": playback.queued}
    if playback.on_foot is not None:
        counts["On foot"] = playback.on_foot.sum(axis=1)
    if playback.lost[-1]:
        counts["Caught, stranded" if playback.hazard else "Stranded"] = playback.lost
    width = len(f"{people:,}")
    return [
        styled(f"Minute {playback.minutes[frame]:g}", "bold") + styled(", typical day", "muted"),
        styled("━" * full, "road") + styled("─" * (_BAR_WIDTH - full), "faint"),
        *(styled(f"{by[frame]:>{width},} {name.lower()}") for name, by in counts.items()),
    ]


def _write_bottlenecks(spots: tuple[Spot, ...], *, is_best: bool, brief: bool) -> list[Content]:
    lines = [styled("Bottlenecks" if is_best else "Best plan's bottlenecks", "bold")]
    for spot in spots:
        place = spot.place
        if brief:  # tab 1 has it in full
            place = shorten(place.partition(", from ")[0], _BAR_WIDTH, placeholder="…")
        lines.append(styled(spot.letter, labels.SPOT_STYLE) + styled(f" {place}"))
    return lines


def _write_key(network: NetworkMap, detail: PlanDetail | None, frame: int | None) -> list[Content]:
    key = []
    playback = detail.playback if detail else None
    if playback and frame is not None:
        key.append(("⠶", "bold danger", "queue"))
        if playback.hazard:
            key.append((layers.HAZARD, "doubt", "hazard"))
        if any(playback.fleet_vehicles):
            marks = layers.EMPTY_VEHICLE + layers.LOADED_VEHICLE
            key.append((marks, "bold other", "fleet: empty, loaded"))
        if len(playback.loss_minutes):
            key.append((layers.LOST, "bold other", "people not safe"))
    elif detail:
        key += [("⠶", "road", "traffic"), ("⠶", "doubt", "waits"), ("⠶", "danger", "long waits")]
    if detail and detail.walked is not None and detail.walked.any():
        key.append(("⠶", layers.WALKERS, "people on foot"))
    key.append(("■", "bold chosen", "exit or shelter"))
    if network.refuges:
        key.append((labels.REFUGE, "bold doubt", "refuge"))
    if detail and detail.fleet_stops:
        key.append(("".join(labels.FLEET_STOPS.values()), "bold other", "depot, pick-up"))
    if network.border:
        key.append((labels.BORDER, "bold doubt", "edge of the area"))
    if network.closable:
        key.append((labels.CLOSED, "bold danger", "closed road"))
    if detail and detail.posts:
        key.append((labels.POST, "bold teal", " or ".join(sorted(set(detail.posts.values())))))
    if detail and detail.reversed_links:
        key.append((labels.CONTRAFLOW, "bold teal", "contraflow"))
    lines = [styled(mark, style) + styled(f" {meaning}", "muted") for mark, style, meaning in key]
    return [styled("Not to scale", "muted"), *lines] if network.schematic else lines
