"""The pages' maps: of the best plan, still and moving, and of each plan's loads.

The modules here work out shapes, `templates/map` writes them as SVG, and `scripts` moves them.
"""

import base64
import hashlib
from collections.abc import Mapping
from functools import cached_property
from importlib.resources import files

import numpy as np
from jinja2.utils import htmlsafe_json_dumps
from markupsafe import Markup

from evacsel.analysis.plan_layout import lay_out_plan
from evacsel.network.place_names import PlaceNames
from evacsel.report.html.map.data import encode_film, pick_followed_links
from evacsel.report.html.map.film import Film
from evacsel.report.html.map.ground import Ground
from evacsel.report.html.map.loads import LoadMap, colour_shelters
from evacsel.report.html.map.plan_map import PlanMap
from evacsel.report.html.map.sheet_map import SheetMap, Subject
from evacsel.report.html.map.stills import Stills
from evacsel.report.html.right_to_left import write_names_pattern
from evacsel.study.answer import Answer

# They become one module, in this order.
_SCRIPTS = ("lines", "data", "view", "gestures", "lettering", "pane", "picking", "details", "main")


class Atlas:
    """The maps of one report. `titles` are the plans' names for readers, by id."""

    def __init__(self, answer: Answer, titles: Mapping[str, str]) -> None:
        evacuation = answer.evacuation
        assert evacuation
        self.credits = answer.scenario.credits
        self.titles = titles
        self._answer = answer
        self.best = next(iter(answer.outcomes))
        outcomes = {name: answer.outcomes[name] for name in (self.best, *answer.histories)}
        self._layouts = {
            name: lay_out_plan(evacuation.network, answer.plans[name], outcome)
            for name, outcome in outcomes.items()
        }
        flows = np.max([outcome.flows for outcome in outcomes.values()], axis=0)
        self.ground = Ground(evacuation, self._layouts[self.best], flows)
        self.film = Film(self.ground, answer.histories) if answer.histories else None

    def draw_plan(self, width: int, height: int) -> PlanMap:
        """Draw the best plan, at most so many pixels high."""
        return PlanMap(
            self.ground,
            (width, height),
            self.credits,
            bottlenecks=self._answer.bottlenecks.found,
            hazard_minute=self._last_minute,
        )

    def draw_sheet(self, subject: Subject, width: int, height: int) -> SheetMap:
        """Draw a sheet's map. It is higher than that only if its streets' names need the room."""
        return SheetMap(self.ground, (width, height), subject, self._last_minute)

    @property
    def _last_minute(self) -> int:
        return max(1, round(self._answer.outcomes[self.best].clearance))

    def draw_loads(self, width: int, height: int) -> LoadMap:
        """Make a window for the loads and waits of any plan, at most so many pixels high."""
        return LoadMap(self.ground, self._answer, width, height)

    @cached_property
    def shelter_colours(self) -> dict[int, int]:
        """The colour of each shelter on the map of who goes where."""
        return colour_shelters(self._answer)

    def draw_stills(self) -> Stills:
        """Draw the best plan and the reference at set minutes. There must be a `film`."""
        assert self.film
        return Stills(self.film)

    @property
    def kinds(self) -> set[str]:
        """The kinds of line and sign that the moving map has, for its key."""
        layouts = self._layouts.values()
        zones = [zone for layout in layouts for zone in layout.zones]
        exits = [each for layout in layouts for each in layout.exits.values()]
        has = {
            "route": any(zone.main_roads for zone in zones),
            "goal": any(zone.goals for zone in zones),
            "contraflow": any(layout.contraflow for layout in layouts),
            **{measure.kind: True for each in layouts for measure, _ in each.posts.values()},
            "bottleneck": self._answer.bottlenecks.found,
            "closure": self.film and self.film.list_closures(),
            **{each.kind: True for each in exits},
            **{stop.kind: True for layout in layouts for stop in layout.stops},
            "area": self.ground.area_path,
        }
        return {kind for kind, found in has.items() if found}

    @cached_property
    def followed(self) -> list[int]:
        """The links whose traffic the moving map shows."""
        assert self.film
        return pick_followed_links(self.film)

    @property
    def followed_share(self) -> float:
        """Their share of all the driving on a typical day."""
        driven = self.ground.flows * self.ground.lengths
        return float(driven[self.followed].sum() / (driven.sum() or 1))

    @property
    def data(self) -> Markup:
        """The moving map's JSON, in which no name can end the element that holds it."""
        assert self.film
        names = PlaceNames(self.ground.network)
        bottlenecks = self._answer.bottlenecks.found
        data = encode_film(self.film, self.followed, names, self._layouts, self.titles, bottlenecks)
        data["rightToLeft"] = write_names_pattern(self._answer.scenario)
        return htmlsafe_json_dumps(data, separators=(",", ":"), allow_nan=False)

    @cached_property
    def script(self) -> Markup:
        """The moving map's script, which is the same in every page."""
        folder = files(__name__) / "scripts"
        return Markup("\n".join((folder / f"{name}.js").read_text("utf-8") for name in _SCRIPTS))

    @property
    def script_hash(self) -> Markup:
        """The source by which the page's security policy allows that script, and no other."""
        digest = hashlib.sha256(self.script.encode()).digest()
        return Markup(f"'sha256-{base64.b64encode(digest).decode()}'")
