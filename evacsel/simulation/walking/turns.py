"""One day's walkers among its cars. The two take turns to move, and each then heeds the other."""

import numpy as np

from evacsel.core import streams
from evacsel.network.roads import Network
from evacsel.simulation.model import WALKING_SPEED, WALKING_SPEED_SD
from evacsel.simulation.traffic.day import Day
from evacsel.simulation.traffic.graph import Floats, Integers
from evacsel.simulation.traffic.records import NEVER, NONE, PARTY, STRANDED, Records, Tally
from evacsel.simulation.walking.crowds import find_crowding, make_way_for_cars
from evacsel.simulation.walking.ground import Ground
from evacsel.simulation.walking.records import TURN, WalkingDay
from evacsel.simulation.walking.walk import Walk
from evacsel.simulation.walking.walkers import DRIVERS_SPEEDS, draw_pace


class Turns:
    """The walkers' side of a day. The first `count` rows of its walkers are those of the groups.

    Any rows after those are kept for the people of cars that are cut off.
    """

    def __init__(
        self, network: Network, ground: Ground, cars: Day, day: WalkingDay, count: int
    ) -> None:
        self._network = network
        self._ground = ground
        self._cars = cars
        self._rules = cars.rules[0]
        self.day = day
        self._count = count
        self._drivers_walk = len(day.walkers) > count
        self._losses_read = 0
        roads = cars.graph.approaches
        self._full = np.maximum(1, roads["time"] / np.maximum(roads["headway"], 1))
        self._crowding = np.zeros(len(roads))

    def start(self, walk: Walk) -> None:
        """Begin the day, with the engine that is to move the walkers."""
        self.walk = walk
        walk.start(0, self._count)
        self._rules["pause"] = TURN

    def take_turn(self, cars: Integers, places: Integers, losses: Records) -> Floats:
        """Move the walkers up to the cars' pause, and set the next. Return each road's crowding."""
        now = int(self._rules["pause"])
        self._move(now, cars, places, losses)
        self._rules["pause"] = now + TURN if self.walk.under_way or self._drivers_walk else NEVER
        find_crowding(self.day.walkways, self._ground.lanes, self._ground.areas, self._crowding)
        return self._crowding

    def finish(self, tally: Tally) -> Tally | None:
        """Move the walkers to the end once the cars are done, unless that is past the horizon."""
        no_cars = np.zeros(len(self._full), np.int64)
        self._move(int(self._rules["horizon"]) + 1, no_cars, tally.places, tally.losses)
        if self.walk.under_way:
            return None
        losses = tally.losses
        if self._drivers_walk:
            losses = losses[~self._are_cut_off(losses)]
        return tally._replace(losses=losses, others=self._list_parties())

    def _move(self, until: int, cars: Integers, places: Integers, losses: Records) -> None:
        if self._drivers_walk and len(losses) > self._losses_read:
            new = losses[self._losses_read :]
            self._losses_read = len(losses)
            self._leave_cars(new[self._are_cut_off(new)])
        make_way_for_cars(self.day.walkways, self._ground.lanes, cars, self._full)
        self.walk.run(until, places)

    def _are_cut_off(self, losses: Records) -> Records:
        """Which losses are of a household with no way on. A fleet's passengers cannot walk."""
        return (losses["caught"] == 0) & (losses["vehicle"] < self._rules["first_of_fleets"])

    def _leave_cars(self, losses: Records) -> None:
        """Let each car's people walk together, from the end of the link on which they are."""
        graph = self._cars.graph
        vehicles = self._cars.vehicles[losses["vehicle"]]
        parties = self.day.walkers[self._count : self._count + len(losses)]
        parties["departure"] = losses["time"]
        parties["people"] = losses["people"]
        parties["vehicle"] = losses["vehicle"]
        parties["source"] = vehicles["source"]
        parties["group"] = vehicles["group"]
        parties["needs_bed"] = vehicles["has_own_bed"] == 0
        parties["ordered"] = NONE
        parties["node"] = graph.nodes["original"][graph.approaches["head"][losses["road"]]]
        on_road = losses["piece"] != NONE
        parties["node"][on_road] = self._network.heads[graph.links[losses["piece"][on_road]]]
        key = streams.bits(self._rules["key"], DRIVERS_SPEEDS)
        parties["pace"] = [
            draw_pace(key, driver, WALKING_SPEED, WALKING_SPEED_SD)
            for driver in vehicles["driver"].tolist()
        ]
        self.walk.start(self._count, self._count + len(losses))
        self._count += len(losses)

    def _list_parties(self) -> Records:
        endings = self.walk.endings
        walkers = self.day.walkers
        parties = np.empty(len(endings), PARTY)
        for name in ("time", "people", "fate", "node", "stretch"):
            parties[name] = endings[name]
        for name in ("departure", "source", "group", "vehicle"):
            parties[name] = walkers[name][endings["walker"]]
        # Those who are lost at a node other than their home are on a way that leads to it.
        is_away = parties["node"] != np.array(self._network.sources)[parties["source"]]
        at_node = (parties["fate"] >= STRANDED) & (parties["stretch"] == NONE) & is_away
        parties["stretch"][at_node] = self._ground.find_stretch(parties["node"][at_node])
        parties["node"][parties["stretch"] != NONE] = NONE
        parties["link"] = NONE
        on_way = parties["stretch"] != NONE
        parties["link"][on_way] = self._ground.find_street(parties["stretch"][on_way])
        return parties
