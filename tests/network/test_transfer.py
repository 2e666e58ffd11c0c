import pytest

from evacsel.network.plans.terrain import MismatchError, Terrain
from tests.planning.towns import town
from tests.plans import nearest_plan

OLD = town("a,m,1,1 m,z,1,1 b,z,1,1", {"a": 1, "b": 1}, ["z"])


def carried(new):
    plan = nearest_plan(OLD).moved(Terrain(new))
    return ["".join(new.nodes[node].id for node in route.nodes(new)) for route in plan.routes]


def test_a_route_follows_its_nodes_and_a_source_with_nobody_is_dropped():
    assert carried(town("a,z,1,1 b,z,1,1 m,z,1,1 a,m,1,1", {"a": 1}, ["z"])) == ["amz"]


def test_a_route_ends_at_a_new_shelter():
    assert carried(town("a,m,1,1 m,z,1,1", {"a": 1}, ["m", "z"])) == ["am"]


def test_what_does_not_fit_is_named():
    with pytest.raises(MismatchError, match="from 'a' to 'm' has no match"):
        carried(town("a,z,1,1 m,z,1,1", {"a": 1}, ["z"]))
