"""A scenario's routes and plans, as JSON."""

import math
from collections.abc import Sequence
from typing import Any

from evacsel.network.exits import find_shelter
from evacsel.network.plans import Plan
from evacsel.network.plans.text import describe_plan
from evacsel.network.roads import Network
from evacsel.planning.plan_set import PlanSet


def encode_plans(network: Network, plan_set: PlanSet, plans: Sequence[Plan]) -> dict[str, Any]:
    """Encode some of a scenario's plans, and the routes that they use."""
    return {
        "routes": [
            {
                "id": route.id(network),
                "source": network.nodes[route.source].id,
                "nodes": [network.nodes[node].id for node in route.nodes(network)],
                "links": [network.links[link].id for link in route.links],
                "time": route.time(network),
                "capacity": route.capacity(network),
            }
            for route in plan_set.list_routes_of(plans)
        ],
        "plans": [
            {"id": plan.id, "routes": [route.id(network) for route in plan.routes]}
            | _encode_measures(network, plan)
            | _encode_terms(network, plan)
            for plan in plans
        ],
        "reference": plan_set.reference.id,
        "searched": plan_set.searched,
    }


def _encode_measures(network: Network, plan: Plan) -> dict[str, Any]:
    def get_id(node: int | None) -> str | None:
        return None if node is None else network.nodes[node].id

    text = describe_plan(network, plan)
    orders = [
        {
            "zone": order.zone,
            "start": order.directions.start,
            "told": _encode_minute(order.directions.told),
            "warned": _encode_minute(order.directions.warned),
            "shelter": get_id(find_shelter(network, [p.exit for p in order.directions.parts])),
            "exit": get_id(order.directions.exit),
            "refuge": order.directions.exit in network.refuges,
            "text": str(order.sentence),
            "parts": [
                {
                    "sources": [get_id(source) for source in part.sources],
                    "start": part.start,
                    "share": part.share,
                    "streets": None if part.streets is None else list(part.streets),
                    "exit": get_id(part.exit),
                }
                for part in order.directions.parts
            ],
        }
        for order in text.zones
    ]
    return {
        "orders": orders,
        "officers": [get_id(node) for node in plan.officers],
        "measures": [
            {"kind": measure.kind, "text": str(measure.describe(plan, None))}
            for measure in plan.measures
        ],
        "shut": [flaw.text for flaw in plan.check() if flaw.level == "shut"],
    }


def _encode_minute(minute: float) -> float | None:
    return None if minute == math.inf else minute


def _encode_terms(network: Network, plan: Plan) -> dict[str, Any]:
    """Only what the plan has of them."""
    terms: dict[str, list[Any]] = {
        "starts": [opening.start for opening in plan.openings],
        "shares": [opening.share for opening in plan.openings],
        "reversed": [network.links[link].id for link in plan.reversed],
        "free_orders": [
            {
                "source": network.nodes[order.source].id,
                "goal": None if order.goal is None else network.nodes[order.goal].id,
                "start": order.start,
                "share": order.share,
            }
            for order in plan.free_orders
        ],
    }
    return {key: values for key, values in terms.items() if any(values)}
