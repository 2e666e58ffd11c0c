"""How drivers who choose their own way find it: shortest paths on the times that they believe."""

from heapq import heappop, heappush

from evacsel.simulation.traffic.drivers import (
    GRIDLOCKED_COST,
    SHUT_COST,
    estimate_delay,
    perceived_cost,
)
from evacsel.simulation.traffic.orders import ANY_SHELTER
from evacsel.simulation.traffic.records import NEVER, NONE, Records
from evacsel.simulation.traffic.specification.roads import Approach, MovingVehicle

Label = tuple[int, int]  # the time from a node to the goal, and the delay within it


class Navigation:
    """What the drivers' phones say. It changes only when they are told something."""

    def __init__(
        self, key: int, nodes: Records, roads: list[Approach], goals: list[int], places: list[int]
    ) -> None:
        self.key = key
        self.nodes = nodes
        self.roads = roads
        self.goals = goals
        self.places = places
        self.leaving: list[list[Approach]] = [[] for _ in nodes]
        self.entering: list[list[Approach]] = [[] for _ in nodes]
        for road in roads:
            if road.can_be_chosen:
                self.leaving[road.tail].append(road)
                self.entering[road.head].append(road)
        self.measured = 0
        self._costs: dict[bool, list[int]] = {}
        self._labels: dict[tuple[int, bool], dict[int, Label]] = {}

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
        self.measured = now

    def refresh(self, now: int, shutting: list[Records], gone: list[int]) -> None:
        """Set each road's cost, for drivers who have met a closure and for those who have not.

        All know that the roads which are `gone` will never open.
        """
        self._labels.clear()
        for met_closure in (False, True):
            costs = [max(1, r.time + r.delay) + GRIDLOCKED_COST * r.gridlocked for r in self.roads]
            for closure in shutting:
                if met_closure or closure["known"] or closure["begin"] <= self.measured:
                    road = self.roads[closure["road"]]
                    wait = int(closure["end"]) - now if closure["known"] else SHUT_COST
                    cost = NEVER if closure["end"] == NEVER else road.time + road.delay + wait
                    costs[road.number] = max(costs[road.number], cost)
            for number in gone:
                costs[number] = NEVER
            self._costs[met_closure] = costs
        self.learn_of_closed_roads()

    def is_news(self, road: Approach) -> bool:
        """Whether the hazard has closed a road, and no driver knows it yet."""
        return road.shut_until == NEVER and self._costs[True][road.number] < NEVER

    def learn_of_closed_roads(self) -> None:
        """Tell the drivers who have met a closed road of all that the hazard has closed."""
        for road in self.roads:
            if road.shut_until == NEVER:
                self._costs[True][road.number] = NEVER
        self._labels = {key: own for key, own in self._labels.items() if not key[1]}

    def choose(self, vehicle: MovingVehicle, node: int, now: int) -> Approach | None:
        """Of the roads that lead nearer to the goal, the one that looks quickest to this driver."""
        costs = self._costs[vehicle.met_closure]
        ways = [road for road in self.leaving[node] if costs[road.number] < NEVER]
        if self.nodes[node]["feeder"]:
            return ways[0] if ways else None
        goal = vehicle.goal if self.keeps_goal(vehicle, node) else ANY_SHELTER
        labels = self._labels_for(goal, vehicle.met_closure)
        if node not in labels:
            return None

        def leads_nearer(road: Approach) -> bool:
            onward = labels.get(road.head, (NEVER, 0))[0]
            return onward < labels[node][0] and (onward == 0 or self._is_passable(road.head, goal))

        def looks(road: Approach) -> float:
            onward, delay = labels[road.head]
            total = costs[road.number] + onward + road.standing(now)  # which the driver can see
            address = int(road.fixed["address"])
            return perceived_cost(
                self.key, vehicle.driver, address, road.time, total, road.delay + delay
            )

        return min(filter(leads_nearer, ways), key=looks)

    def keeps_goal(self, vehicle: MovingVehicle, node: int) -> bool:
        """Whether the place that a driver's order names lies ahead, and can be reached."""
        is_ahead = vehicle.goal != ANY_SHELTER and self.goals[vehicle.goal] != node
        return is_ahead and node in self._labels_for(vehicle.goal, vehicle.met_closure)

    def _labels_for(self, goal: int, met_closure: bool) -> dict[int, Label]:
        """Dijkstra's shortest paths, from all nodes to the goal."""
        if (goal, met_closure) not in self._labels:
            labels: dict[int, Label] = {}
            frontier = [((0, 0), node) for node in self._ends_of(goal)]
            while frontier:
                (time, delay), node = heappop(frontier)
                if node not in labels and time < NEVER:
                    labels[node] = time, delay
                    leads_on = not time or self._is_passable(node, goal)
                    for road in self.entering[node] if leads_on else ():
                        cost = self._costs[met_closure][road.number]
                        heappush(frontier, ((time + cost, delay + road.delay), road.tail))
            self._labels[goal, met_closure] = labels
        return self._labels[goal, met_closure]

    def _ends_of(self, goal: int) -> list[int]:
        if goal == ANY_SHELTER:
            return [node for node in range(len(self.nodes)) if self._has_room(node)]
        node = self.goals[goal]
        return [node] if self.nodes[node]["shelter"] == NONE or self._has_room(node) else []

    def _has_room(self, node: int) -> bool:
        shelter = self.nodes[node]["shelter"]
        return bool(shelter != NONE and self.places[shelter])

    def _is_passable(self, node: int, goal: int) -> bool:
        stops = goal == ANY_SHELTER and self._has_room(node)
        return bool(self.nodes[node]["through"]) and not stops
