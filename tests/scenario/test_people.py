import pytest
from hypothesis import given
from hypothesis import strategies as st

from evacsel.core.errors import InputError
from evacsel.network.population import apportion
from evacsel.network.zones import sources_by_zone
from evacsel.planning.preparation import prepare_evacuation
from evacsel.scenario.loading import load_scenario
from evacsel.storage.problems import dump_problem, load_problem

BOTH_MODELS = pytest.mark.parametrize("town", ["town", "town-traffic"])


def network_of(scenario, *overrides):
    return load_scenario(scenario, overrides).evacuation.network


def people_of(scenario, *overrides):
    return {n.id: n.people for n in network_of(scenario, *overrides).nodes if n.people}


@pytest.mark.slow
@given(st.integers(0, 10**7), st.lists(st.integers(0, 10**6), min_size=1).filter(any))
def test_parts_add_up_and_are_within_one_of_their_shares(total, weights):
    parts = apportion(total, dict(enumerate(weights)))
    assert sum(parts.values()) == total
    assert all(
        abs(parts[i] * sum(weights) - total * w) < sum(weights) for i, w in enumerate(weights)
    )


@BOTH_MODELS
def test_additions_come_after_the_scale(town):
    people = people_of(town, "people.scale=0.333", "people.add.gasworks=750")
    assert people.pop("gasworks") == 750
    assert sum(people.values()) == 2264  # of 6,800 × 0.333 = 2,264.4


def test_scaling_homes_of_one_keeps_the_total(fork):
    homes = [f"h{i}" for i in range(10)]
    links = "".join(f"{home},s,10,1\n" for home in homes)
    scenario = fork("[people]\nscale = 0.4", links, "".join(f"{h},1,\n" for h in homes) + "s,,yes")
    assert list(people_of(scenario)) == ["h1", "h3", "h6", "h8"]


def test_a_zone_gains_in_proportion_and_a_node_by_its_id_or_name():
    people = people_of("town", 'people.add={"North Bank" = 60, "Old Mill" = 5, abbey = 1}')
    assert [people[node] for node in ("weir", "chapel", "mill", "abbey")] == [275, 385, 515, 421]


def test_set_takes_an_id_with_a_dot(fork):
    scenario = fork(links="a,b.1,10,1\nb.1,s,10,1\n", nodes="a,40,\ns,,yes\n")
    assert people_of(scenario, "people.add.b.1=7") == {"a": 40, "b.1": 7}


def test_made_zones_stay_and_a_new_home_joins_the_nearest(fork):
    links = "a,b,10,1\nb,c,10,1\nc,d,10,9\nd,e,10,1\ne,s,10,1\n".replace("\n", ",100\n")
    scenario = fork("[plans]\nzones = 2", nodes="a,9,\nb,9,\nd,9,\ne,9,\nc,,\ns,,yes\n")
    (scenario.parent / "roads/links.csv").write_text(f"from,to,capacity,time,length\n{links}")
    before = sources_by_zone(network_of(scenario, "model.congestion=traffic"))
    after = sources_by_zone(network_of(scenario, "model.congestion=traffic", "people.add.c=900"))
    assert list(before.values()) == [[0, 1], [2, 3]]
    assert after == dict(zip(before, [[0, 1, 4], [2, 3]], strict=True))


@BOTH_MODELS
def test_a_file_replaces_the_people_and_own_plans_follow(town, tmp_path):
    (tmp_path / "day.csv").write_text("Node;Population\nmarket;2000\ndepot;300\n")
    (tmp_path / "day.toml").write_text(f'extends = "{town}"\n[people]\nfile = "day.csv"\n')
    (tmp_path / "more").mkdir()
    (tmp_path / "more/busy.toml").write_text('extends = "../day.toml"\n[people]\nscale = 2\n')
    assert people_of(tmp_path / "more/busy.toml") == {"market": 4000, "depot": 600}
    evacuation = load_scenario(tmp_path / "day.toml").evacuation
    for plan in evacuation.own_plans:
        assert {route.source for route in plan.routes} == set(evacuation.network.sources)


def test_a_file_by_zone(tmp_path):
    (tmp_path / "day.csv").write_text("zone,people\nNorth Bank,1200\n")
    assert people_of("town", f"people.file={tmp_path / 'day.csv'}") == {"weir": 500, "chapel": 700}


def test_a_stored_problem_needs_no_file(tmp_path):
    (tmp_path / "day.csv").write_text("node,people\nmarket,2000\n")
    changes = [f"people.file={tmp_path / 'day.csv'}", "people.add.depot=9"]
    problem = prepare_evacuation(load_scenario("town-traffic", changes), needed=[])
    (tmp_path / "day.csv").unlink()
    stored = load_problem(dump_problem(problem), None)
    assert stored.scenario.evacuation == problem.scenario.evacuation
    assert stored.scenario.document == problem.scenario.document


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("add = { aa = 5 }", "line 3: people.add.aa: there is no node or zone 'aa'. Did you mean"),
        ("add = { a = -5 }", "line 3: people.add.a must be at least 0"),
        ("add = { a = 1.5 }", "line 3: people.add.a must be a whole number"),
        ("add = { end = 5 }", "5 people at 'end', from which no road leads to a shelter"),
        ("add = { s = 51 }", "51 people at 's', a shelter with 50 places"),
        ("scale = 0.001", "line 2: people leaves nobody who has to move"),
        ("add = { a = 900000000 }", "line 2: people: more than 50,000,000 people"),
        ('file = "none.csv"', "line 3: people.file: there is no file"),
        ('file = "day.csv"', "day.csv, line 3: there is no node 'q'"),
    ],
)
def test_mistakes_name_their_place(fork, text, message):
    scenario = fork(f"[people]\n{text}", "a,s,10,1\na,end,10,1\n", "a,40,\ns,,50\n")
    scenario.with_name("day.csv").write_text("node,people\na,5\nq,5\n")
    with pytest.raises(InputError, match=message):
        load_scenario(scenario)
