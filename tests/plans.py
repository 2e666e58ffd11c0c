"""Plans that tests write out route by route."""

from evacsel.network.plans.kinds import open_first_routes, plan_of_routes
from evacsel.network.plans.officer import Officer
from evacsel.network.plans.terrain import Terrain
from evacsel.network.routes import RouteCatalog


def make_plan(network, name, openings=(), reversed=(), free_orders=(), officers=()):
    orders = [*openings, *free_orders]
    return plan_of_routes(name, Terrain(network), orders, reversed, map(Officer, officers))


def change_plan(plan, network=None, **changes):
    fields = ("openings", "reversed", "free_orders", "officers")
    terms = {field: getattr(plan, field) for field in fields} | changes
    return make_plan(network or plan.terrain.network, plan.id, **terms)


def nearest_plan(network):
    return open_first_routes(Terrain(network, routes=1))


def candidate_routes(network, count):
    catalog = RouteCatalog(network, count)
    return tuple(tuple(catalog.candidates(source)) for source in network.sources)
