"""How drivers who choose their own way find it: shortest paths on the times that they believe."""

from heapq import heappop, heappush

from evacsel.simulation.traffic.drivers import (
    BANNED_COST,
    FIRST_HAND,
    GRIDLOCKED_COST,
    HABIT,
    LEVELS,
    LIVE,
    SHUT_COST,
    estimate_delay,
    perceived_cost,
    wary_cost,
)
from evacsel.simulation.traffic.graph import Integers
from evacsel.simulation.traffic.orders import A_BED, A_REFUGE, ANY_SHELTER, FIRST_NAMED
from evacsel.simulation.traffic.records import NEVER, NONE, TO_STOP, Records
from evacsel.simulation.traffic.specification.roads import Approach

Label = tuple[int, int]  # the time from an approach's end to the goal, and the delay within it


class Navigation:
    """What the drivers' phones say. It changes only when they are told something."""

    def __init__(
        self,
        rules: Records,
        nodes: Records,
        roads: list[Approach],
        goals: list[int],
        places: list[int],
    ) -> None:
        self.key = int(rules["key"])
        self.first_errand = int(rules["first_errand"])
        self.has_area = bool(rules["has_area"])
        self.lacks_beds = False  # with no area: whether a shelter that is safe is full
        self.nodes = nodes
        self.roads = roads
        self.goals = goals
        self.places = places
        self.leaving: list[list[Approach]] = [[] for _ in nodes]
        self.entering: list[list[Approach]] = [[] for _ in nodes]
        for road in roads:
            self.entering[road.head].append(road)
            if road.can_be_chosen:
                self.leaving[road.tail].append(road)
        self.measured = 0
        self.seen = 0  # when drivers last looked at the hazard
        self.banned: set[int] = set()  # movements
        self._costs: dict[int, list[int]] = {}
        self._labels: dict[tuple[int, int], dict[Approach, Label]] = {}

    def measure(self, now: int) -> None:
        """Bring each road's believed delay up to date."""
        for road in self.roads:
            if road.can_be_chosen:
                road.delay = estimate_delay(
                    road.delay,
                    road.time,
                    road.held,
                    road.standing(now),
                    len(road.exits) - road.exits_when_measured,
                    now - self.measured,
                )
                road.exits_when_measured = len(road.exits)
        self.measured = self.seen = now

    def refresh(self, now: int, shutting: list[Records], gone: list[int], near: Integers) -> None:
        """Set each road's cost, for drivers who know more or less.

        All know that the roads which are `gone` will never open, and see the hazard come `near`.
        """
        self._labels.clear()
        safe = self.nodes["is_safe"].nonzero()[0]
        self.lacks_beds = not self.has_area and any(map(self._is_full, safe))
        nearness = (near <= self.seen).sum(axis=1).tolist() or [0] * len(self.roads)
        for knowledge in range(LEVELS):
            is_live = knowledge != HABIT
            times = [road.time + road.delay * is_live for road in self.roads]
            costs = [
                wary_cost(max(1, time), near) + GRIDLOCKED_COST * (road.gridlocked and is_live)
                for road, time, near in zip(self.roads, times, nearness, strict=True)
            ]
            for closure in shutting:
                is_reported = knowledge == LIVE and closure["begin"] <= self.measured
                if closure["known"] or is_reported or knowledge == FIRST_HAND:
                    wait = int(closure["end"]) - now if closure["known"] else SHUT_COST
                    cost = NEVER if closure["end"] == NEVER else times[closure["road"]] + wait
                    costs[closure["road"]] = max(costs[closure["road"]], cost)
            for number in gone:
                costs[number] = NEVER
            self._costs[knowledge] = costs
        self.learn_of_closed_roads()

    def is_news(self, road: Approach) -> bool:
        """Whether the hazard has closed a road, and no driver knows it yet."""
        return road.shut_until == NEVER and self._costs[FIRST_HAND][road.number] < NEVER

    def learn_of_closed_roads(self) -> None:
        """Tell the drivers who have met a closed road of all that the hazard has closed."""
        for road in self.roads:
            if road.shut_until == NEVER:
                self._costs[FIRST_HAND][road.number] = NEVER
        self._labels = {key: own for key, own in self._labels.items() if key[1] != FIRST_HAND}

    def move_goal(self, goal: int, node: int) -> None:
        """Put the goal of a fleet's vehicle at its next stop."""
        self.goals[goal] = node
        self._labels = {key: own for key, own in self._labels.items() if key[0] != goal}

    def is_banned(self, approach: Approach, way: Approach) -> bool:
        """Whether a sign or an officer bars the turn."""
        return approach.find_movement(way) in self.banned

    def choose(self, approach: Approach, now: int) -> Approach | None:
        """Of the roads that lead nearer to the goal, the one that looks quickest to the driver."""
        vehicle = approach.vehicles[0]
        costs = self._costs[vehicle.knowledge]
        ways = [road for road in self.leaving[approach.head] if costs[road.number] < NEVER]
        if self.nodes[approach.head]["feeder"]:
            return ways[0] if ways else None
        goal = vehicle.errand if vehicle.task == TO_STOP else self._choose_goal(approach)
        labels = self._labels_for(goal, vehicle.knowledge)
        if approach not in labels:
            return None

        def leads_nearer(road: Approach) -> bool:
            onward = labels.get(road, (NEVER, 0))[0]
            is_open = onward == 0 or self._is_passable(road.head, goal)
            return onward < labels[approach][0] and is_open and _may_take(road, goal)

        def looks(road: Approach) -> float:
            total = costs[road.number] + labels[road][0]
            total += BANNED_COST * self.is_banned(approach, road)
            delay = 0
            if vehicle.knowledge != HABIT:
                total += road.standing(now)  # which the driver can see
                delay = abs(road.delay + labels[road][1] - labels[approach][1])
            address = int(road.fixed["address"])
            return perceived_cost(self.key, vehicle.driver, address, road.time, total, delay)

        return min(filter(leads_nearer, ways), key=looks, default=None)

    def keeps_goal(self, approach: Approach) -> bool:
        """Whether the place that the front driver's order names lies ahead, past no banned turn."""
        vehicle = approach.vehicles[0]
        if vehicle.goal == ANY_SHELTER or self.goals[vehicle.goal] == approach.head:
            return False
        if self._is_full(self.goals[vehicle.goal]) and self._looks_for_bed(approach):
            return False
        labels = self._labels_for(vehicle.goal, vehicle.knowledge)
        return approach in labels and labels[approach][0] < BANNED_COST

    def can_reach(self, approach: Approach, goal: int) -> bool:
        """Whether the front driver knows of a way to a goal."""
        return approach in self._labels_for(goal, approach.vehicles[0].knowledge)

    def _choose_goal(self, approach: Approach) -> int:
        """The place that the order names, or else a bed, safety, or as the last resort a refuge."""
        if self.keeps_goal(approach):
            return approach.vehicles[0].goal
        if self._looks_for_bed(approach):
            return A_BED
        return ANY_SHELTER if self.can_reach(approach, ANY_SHELTER) else A_REFUGE

    def _looks_for_bed(self, approach: Approach) -> bool:
        """Only a driver who is safe does, or one who can reach a bed out of harm's way."""
        is_safe = approach.vehicles[0].safe_since is not None
        return is_safe or (self.lacks_beds and self.can_reach(approach, A_BED))

    def _labels_for(self, goal: int, knowledge: int) -> dict[Approach, Label]:
        """Dijkstra's shortest paths, from the end of every approach to the goal."""
        if (goal, knowledge) not in self._labels:
            labels: dict[Approach, Label] = {}
            frontier = [(0, 0, r.number) for r in self.roads if self._is_end(r.head, goal)]
            while frontier:
                time, delay, number = heappop(frontier)
                road = self.roads[number]
                if road in labels or time >= NEVER:
                    continue
                labels[road] = time, delay
                if _may_take(road, goal) and (not time or self._is_passable(road.head, goal)):
                    for before in self.entering[road.tail]:
                        cost = self._costs[knowledge][number]
                        cost += BANNED_COST * self.is_banned(before, road)
                        heappush(frontier, (time + cost, delay + road.delay, before.number))
            self._labels[goal, knowledge] = labels
        return self._labels[goal, knowledge]

    def _is_end(self, at: int, goal: int) -> bool:
        """Whether the way to a goal ends at a node."""
        node = self.nodes[at]
        has_room = node["shelter"] != NONE and not self._is_full(at)
        has_bed = has_room and not node["refuge"]
        if goal == ANY_SHELTER:
            return bool(node["is_safe"] or has_bed)
        if goal == A_BED:
            return bool(has_bed)
        if goal == A_REFUGE:
            return bool(has_room and node["refuge"])
        is_open = node["is_safe"] or not self._is_full(at) or goal >= self.first_errand
        return bool(at == self.goals[goal] and is_open)

    def _is_full(self, node: int) -> bool:
        shelter = self.nodes[node]["shelter"]
        return bool(shelter != NONE and not self.places[shelter])

    def _is_passable(self, node: int, goal: int) -> bool:
        stops = goal < FIRST_NAMED and self._is_end(node, goal)
        return bool(self.nodes[node]["through"]) and not stops


def _may_take(road: Approach, goal: int) -> bool:
    return road.can_be_chosen and (road.keeps_clear or goal != A_BED)
