"""Tables of plans, on a network whose shortest paths can be seen at a glance."""

import pytest

from evacsel import InputError
from evacsel.io.plan_file import read_plans, write_plans
from evacsel.network.roads import Link, Network, Node

# From a through m, s is 2 minutes away and t is 5. Zone Z is a and b, and b reaches m by a.
ROADS = [("am", 1), ("ms", 1), ("mt", 4), ("ba", 1), ("sm", 1), ("at", 9), ("ms", 3), ("ab", 1)]
NETWORK = Network(
    (
        Node("a", people=10, zone="Z"),
        Node("b", people=20, zone="Z"),
        Node("m", name="Mill"),
        Node("s", shelter=True),
        Node("t", shelter=True),
    ),
    tuple(
        Link(str(number), "abmst".index(tail), "abmst".index(head), 10, time)
        for number, ((tail, head), time) in enumerate(ROADS, start=1)
    ),
)


@pytest.fixture
def read(tmp_path):
    def plan(rows, warnings=None):
        (tmp_path / "plans.csv").write_text(f"plan,source,route,start,share,reverse\n{rows}\n")
        (only,) = read_plans(tmp_path / "plans.csv", NETWORK, 2, warnings)
        return only

    return plan


def link_ids(plan):
    return " ".join("".join(NETWORK.links[k].id for k in route.links) for route in plan.routes)


@pytest.mark.parametrize(
    ("rows", "routes"),
    [
        ("P,*,nearest", "12 412"),
        ("P,Z,t", "13 413"),
        ("P,Z,a>t", "6 46"),
        ("P,Z,mill>link:7", "17 417"),
        ("P,Z,t\nP,b,s", "13 412"),
        ("P,zone:Z,b>a>m>t", "13 413"),
    ],
)
def test_gaps_are_filled_by_shortest_paths(read, rows, routes):
    assert link_ids(read(rows)) == routes


def test_a_source_with_no_row_goes_to_the_nearest_shelter_with_a_warning(read):
    warnings = []
    assert link_ids(read("P,a,t", warnings)) == "13 412"
    assert "their 20 people go to the nearest shelter" in warnings[0]


@pytest.mark.parametrize("shares", [("0.25", ""), ("25%", "75%"), ("25", "75")])
def test_shares(read, shares):
    plan = read("P,Z,s,,{}\nP,Z,t,,{}".format(*shares))
    assert [opening.share for opening in plan.openings] == [0.25, 0.75] * 2


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("P,a,m", "ends at 'm', which is not a shelter"),
        ("P,a,nearest>t", "goes on past nearest"),
        ("P,a,m>a>t", "comes to 'a' twice"),
        ("P,a,a m s", "Put > between nodes: a>m>s"),
        ("P,q,s", "there is no source or zone 'q'"),
        ("P,m,s", "nobody has to leave 'm'"),
        ("P,a,s,,0.4\nP,a,t,,0.4", r"\(lines 2, 3\) add up to 0.8"),
        ("P,a,s,,,m>t", "cannot be reversed"),
        ("P,a,a>m>s,,,m>s", "which this plan reverses"),
    ],
)
def test_mistakes_are_refused_with_their_line(read, row, message):
    with pytest.raises(InputError, match=f"line 2: .*{message}"):
        read(row)


def test_a_written_plan_reads_back_the_same(read, tmp_path):
    plan = read("P,a,link:7,5,0.4,s>m\nP,a,a>t,,0.6\nP,b,s,2.5")
    assert (link_ids(plan), plan.reversed) == ("17 6 412", (4,))
    write_plans([plan], NETWORK, tmp_path / "again.csv")
    assert read_plans(tmp_path / "again.csv", NETWORK, 2) == (plan,)


def test_a_source_beyond_the_start_of_its_zones_route_joins_it_further_on(read):
    warnings = []
    assert link_ids(read("P,Z,b>m>t", warnings)) == "13 413"
    assert "'a' cannot go by 'b' without doubling back" in warnings[0]
