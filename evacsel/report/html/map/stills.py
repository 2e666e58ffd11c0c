"""Still maps of the evacuation at set minutes, for paper and for a page without its script."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from evacsel.report.html.map.film import Film
from evacsel.report.html.map.lettering import Name
from evacsel.report.html.map.lines import Line, write_path
from evacsel.report.html.map.view import Symbol, Viewport

_WIDE = (300, 192)  # pixels, of three rows of two on a page
_TALL = (200, 294)  # of two rows of three
_MOST_EXIT_NAMES = 4
_MOST_STREET_NAMES = 5


@dataclass(frozen=True)
class Still:
    """One plan at one minute. The strings are SVG paths."""

    plan: str
    minute: float
    counts: list[tuple[str, int]]
    hazard: str
    homes: list[tuple[float, str]]  # dots of each diameter
    flows: list[str]  # from the thinnest
    walkers: list[str]  # likewise
    queues: list[str]  # from the mildest
    losses: str
    closures: list[Symbol]
    vehicles: list[Symbol]  # of the fleets


class Stills:
    """A sheet of stills, which share a view and its names."""

    def __init__(self, film: Film) -> None:
        self.film = film
        ground = film.ground
        frames = film.still_frames
        extent = _find_extent(film, frames)
        wide, tall = (Viewport(ground, extent, *size, ()) for size in (_WIDE, _TALL))
        pairs = [(name, frame) for frame in frames for name in film.histories]
        self.view = wide
        self.columns = 2
        if tall.zoom > wide.zoom:
            pairs = [(name, frame) for name in film.histories for frame in frames]
            self.view = tall
            self.columns = len(frames)
        exits = [each for each in ground.layout.exits.values() if each.kind != "unused"]
        exits = [each for each in exits if self.view.shows(self.view.place_node(each.place))]
        self.symbols = [Symbol(each.kind, self.view.place_node(each.place)) for each in exits]
        self.names = self._place_names([each.name for each in exits])
        self.stills = [self._draw(name, frame) for name, frame in pairs]

    def _place_names(self, exits: list[str]) -> list[Name]:
        view = self.view
        ground = self.film.ground
        lettering = view.start_lettering()
        lettering.avoid(map(view.place, ground.busy_lines))
        for symbol in self.symbols:
            lettering.block(symbol.at, 7)
        for symbol, name in list(zip(self.symbols, exits, strict=True))[:_MOST_EXIT_NAMES]:
            lettering.put_beside("node", name, symbol.at, 7)
        wanted = _MOST_STREET_NAMES
        for name, lines in ground.streets[: 3 * wanted]:
            if wanted and lettering.put_along(name, [view.place(line) for line in lines[:6]]):
                wanted -= 1
        if ground.is_small and not ground.streets:
            exit_places = {each.place for each in ground.layout.exits.values()}
            for index, node in enumerate(ground.network.nodes):
                if not node.shelter and index not in exit_places:
                    lettering.put_beside("node", node.label, view.place_node(index), 3)
        return lettering.names

    def _draw(self, name: str, frame: int) -> Still:
        film = self.film
        view = self.view
        lines = film.ground.lines
        history = film.histories[name]
        minute = film.minutes[frame]

        flows: list[list[int]] = [[], [], []]
        widths = film.grade_flows(name, frame).tolist()
        for link in view.pick_legible(history.flow[frame]):
            flows[widths[link] - 1].append(link)
        queues = defaultdict(list)
        reach = film.measure_queues(name, frame)
        levels = film.grade_queues(name, frame).tolist()
        for link in view.pick_legible(reach):
            queues[levels[link]].append(film.trace_queue(link, float(reach[link])))
        crowds = film.grade_walkers(name)[frame]
        homes = defaultdict(list)
        at_home = film.count_at_home(name, frame)
        diameters = 1.4 * film.home_radius * np.sqrt(at_home / film.largest_home)
        for dot, diameter in zip(film.dots, diameters.tolist(), strict=True):
            if diameter > 0:
                homes[max(1, round(2 * diameter) / 2)].append(np.array([dot.at]))
        lost = {view.place_point(at) for first, at in film.losses[name] if first <= frame}
        arms = np.array([[-1 - 1j, 1 + 1j], [-1 + 1j, 1 - 1j]]) * 2.2
        spots = np.unique(
            (np.array(list(lost), complex) / 4).round() * 4
        )  # so that they do not blot
        return Still(
            name,
            minute,
            film.count_people(name, frame),
            hazard=view.draw(film.hazard[frame]),
            homes=[(diameter, view.draw(dots)) for diameter, dots in sorted(homes.items())],
            flows=[view.draw(lines[link] for link in sorted(links)) for links in flows],
            walkers=[
                view.draw(film.ground.walkways[k] for k in np.flatnonzero(crowds == level).tolist())
                for level in (1, 2, 3)
            ],
            queues=[view.draw(queues[level]) for level in range(len(film.level_names))],
            losses=write_path(at + arm for at in spots for arm in arms),
            closures=[
                Symbol("closure", view.place_point(at))
                for at, start, end in film.list_closures()
                if start <= minute < end
            ],
            vehicles=[
                Symbol(kind, view.place_point(at))
                for kind, at in film.list_fleet_vehicles(name, frame)
            ],
        )


def _find_extent(film: Film, frames: list[int]) -> Line:
    """All of a small network. Of a large one, where its queues and losses are."""
    ground = film.ground
    reaches = [film.measure_queues(name, frames) for name in film.histories]
    queued = ground.trace(np.flatnonzero(np.any(reaches, axis=(0, 1))).tolist())
    if ground.is_small or not len(queued):
        return ground.extent
    # Never less than half of the whole, so that a reader can tell where it is.
    middle = queued.mean()
    losses = (loss for name in film.histories for loss in film.losses[name])
    lost = np.array([at for first, at in losses if first <= frames[-1]], complex)
    return np.concatenate([queued, lost, middle + (ground.extent - middle) / 2])
