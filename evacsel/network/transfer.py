"""Carrying a plan over to another version of its network, by the ids of nodes and links."""

from dataclasses import replace

from evacsel.network.plans import Plan, Route
from evacsel.network.roads import Network


class MismatchError(Exception):
    """What the other network lacks, as a clause."""


class Transfer:
    def __init__(self, old: Network, new: Network) -> None:
        self.old, self.new = old, new

    def plan(self, plan: Plan) -> Plan:
        """Sources that have nobody in the new network are dropped."""
        old, new = self.old, self.new
        if old == new:
            return plan
        sources = {new.nodes[source].id: source for source in new.sources}
        openings = [
            replace(opening, route=self._route(opening.route, sources[name]))
            for opening in plan.openings
            if (name := old.nodes[opening.route.source].id) in sources
        ]
        if left := sorted(set(new.sources) - {opening.route.source for opening in openings}):
            raise MismatchError(f"it has no route for the people at '{new.nodes[left[0]].id}'")
        turned = tuple(map(self._link, plan.reversed))
        for link in (new.links[index] for index in turned):
            if not new.between(link.head, link.tail):
                raise MismatchError(f"nothing runs against the reversed link '{link.id}'")
        openings.sort(key=lambda opening: opening.route.source)
        return Plan(plan.id, tuple(openings), turned)

    def _route(self, route: Route, source: int) -> Route:
        links = []
        for old in route.links:
            links.append(self._link(old))
            node = self.new.nodes[self.new.links[links[-1]].head]
            if node.shelter:
                return Route(source, route.number, tuple(links))
            if not node.through:
                break
        raise MismatchError(f"a route ends at '{node.id}', which is no shelter there")

    def _link(self, index: int) -> int:
        """Parallel links are matched by id, or else by their order."""
        old, new, link = self.old, self.new, self.old.links[index]
        tail, head = old.nodes[link.tail].id, old.nodes[link.head].id
        options = new.between(new.node_index.get(tail, -1), new.node_index.get(head, -1))
        parallel = old.between(link.tail, link.head)
        if {new.links[i].id for i in options} >= {old.links[i].id for i in parallel}:
            return new.link_index[link.id]
        if len(options) != len(parallel):
            raise MismatchError(f"the link from '{tail}' to '{head}' has no match there")
        return options[parallel.index(index)]
