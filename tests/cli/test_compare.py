import pytest

import evacsel
from evacsel.scenario.loading import load_scenario
from evacsel.scenario.overrides import make_overrides
from evacsel.study.input_changes import list_input_changes

CERTAIN = "[uncertainty]\ncapacity_cv = 0\ntime_cv = 0\n[plans]\nuse = 1\n"


def what_if(base, name, text):
    path = base.with_name(name)
    path.write_text(f'extends = "{base.name}"\n{text}', "utf-8")
    return path


def test_the_quickest_plan_need_not_be_the_one_that_holds_up(cli, cli_json, fork):
    # 40 people at 10 a minute: 5 min to s, 8 to t. At 2 a minute the road to s takes 21.
    base = fork(CERTAIN)
    jam = what_if(base, "jam.toml", '[[closures]]\nlink = ["b", "s"]\ncapacity = 0.2\nchance = 0.5')
    found = cli_json("compare", base, jam, "--replications", 5, "--within", 0.61)
    means = {plan["id"]: [r["mean"] for r in plan["results"]] for plan in found["plans"]}
    assert (means["1"], means["2"]) == ([5, 13], [8, 8])
    assert [scenario["best"] for scenario in found["scenarios"]] == ["1", "2"]
    assert found["robust"] == ["2"]
    assert "No plan stays within 5%" in cli("compare", base, jam, "--replications", 5).stdout


def test_a_plan_that_strands_more_is_never_near_the_best(cli_json, fork):
    base = fork(CERTAIN, links="a,b,10,1\nb,s,10,1\na,t,10,2\n")
    cut = what_if(base, "cut.toml", '[[closures]]\nlink = ["b", "s"]\nchance = 0.01\nknown = false')
    found = cli_json("compare", base, cut, "--replications", 3)
    trapped = next(plan for plan in found["plans"] if plan["results"][1]["stranding"])
    assert trapped["results"][1]["stranding"] == pytest.approx(0.01)
    assert trapped["results"][1]["mean"] == pytest.approx(5)
    assert trapped["id"] not in found["robust"]
    assert found["robust"]


def other_roads(base, links):
    (base.parent / "new").mkdir()
    (base.parent / "new/links.csv").write_text(f"from,to,capacity,time\n{links}")
    (base.parent / "new/nodes.csv").write_text("id,people,shelter\nt,,yes\ns,,yes\na,40,\n")
    return what_if(base, "new.toml", 'network = "new"')


def test_plans_follow_their_roads_into_an_edited_network(cli_json, fork):
    base = fork(CERTAIN)
    found = cli_json("compare", base, other_roads(base, "b,t,10,4\nb,s,10,9\na,b,10,1\n"))
    means = {plan["id"]: [r["mean"] for r in plan["results"]] for plan in found["plans"]}
    assert (means["1"], means["2"]) == ([5, 13], [8, 8])


def test_a_network_without_a_plans_road_is_refused(cli, fork):
    base = fork(CERTAIN)
    result = cli("compare", base, other_roads(base, "a,b,10,1\nb,t,10,4\na,s,1,9\n"))
    assert result.exit_code == 2
    assert "the link from 'b' to 's' has no match" in result.stderr


def test_another_town_is_refused(cli, fork):
    result = cli("compare", fork(CERTAIN), "shanghai-fast")
    assert result.exit_code == 2
    assert "none of its homes is there" in result.stderr


def test_new_homes_in_the_papers_model_take_the_nearest_shelter(cli, cli_json, fork):
    # 30 more at b go first on the road to s, or else last: 70 people at 10 a minute either way.
    base = fork(CERTAIN)
    homes = what_if(base, "homes.toml", "[people]\nadd = { b = 30 }")
    found = cli_json("compare", base, homes, "--replications", 2)
    means = {plan["id"]: [r["mean"] for r in plan["results"]] for plan in found["plans"]}
    assert (means["1"], means["2"]) == ([5, 7], [8, 8])


def test_own_plans_are_not_repeated_where_only_the_people_differ(cli_json, fork):
    base = fork('[plans]\nfile = "plans.csv"', nodes="a,40,\nb,10,\ns,,yes\nt,,yes\n")
    base.with_name("plans.csv").write_text("plan,source,route\nfar,a,t\nfar,b,t\n")
    base.with_name("day.csv").write_text("node,people\nb,20\n")
    day = what_if(base, "day.toml", '[people]\nfile = "day.csv"')
    found = cli_json("compare", base, day, "--replications", 2)
    assert {plan["id"] for plan in found["plans"]} == {"far", "nearest"}
    assert found["developments"] == []


def streets(fork, text, links, nodes):
    base = fork(f'[model]\ncongestion = "traffic"\n[plans]\nfile = "plans.csv"\n{text}', "", nodes)
    rows = "".join(f"{link},1000\n" for link in links.split())
    (base.parent / "roads/links.csv").write_text(f"from,to,capacity,time,length\n{rows}")
    base.with_name("plans.csv").write_text("plan,source,route\nown,*,nearest\n")
    return base


def test_a_development_delays_everyone_else_by_its_share_of_the_road(cli, cli_json, fork):
    # 100 vehicles at 10 a minute: the last is safe at 2 + 9.9. The 30 from b enter at 0 to 2.9, or
    # in turn with a's, so the last of a's is 3 minutes later, less the minute before it got to b.
    certain = "[uncertainty]\ncapacity_cv = 0\ntime_cv = 0\n[traffic]\njunctions = false\n"
    base = streets(fork, certain, "a,b,10,1 b,s,10,1", "a,100,\ns,,yes\n")
    homes = what_if(base, "homes.toml", "[people]\nadd = { b = 30 }")
    first = cli_json("compare", base, homes, "--replications", 2)["developments"][0]
    assert (first["plan"], first["added_people"], first["others"]) == ("no-plan", 30, 100)
    expected = {"before": 11.9, "after": 13.9, "added": 2, "half_width": 0}
    assert first["clearance"] == pytest.approx(expected)
    printed = cli("compare", base, homes, "--replications", 2).stdout
    assert "Minutes until all are safe 11.9 13.9 +2.0 ± 0.0" in " ".join(printed.split())


def test_a_development_on_other_roads_changes_nobody_elses_random_numbers(cli_json, fork):
    varied = "[uncertainty]\npeople_cv = 0.3\n[traffic]\nfollow = 0.5\n[mobilisation]\nminutes = 9"
    links = "new,t,10,1 a,b,9,1 c,b,9,1 b,s,4,1 b,d,4,0.5 d,s,4,0.6"
    base = streets(fork, varied, links, "new,,\na,40,\nc,25,\ns,,yes\nt,,yes\n")
    homes = what_if(base, "homes.toml", "[people]\nadd = { new = 7 }")
    found = cli_json("compare", base, homes, "--replications", 5)
    for plan in found["plans"]:
        before, after = (result.pop("groups")[0] for result in plan["results"])
        assert after["people"] > before["people"]
        assert plan["results"][0] == plan["results"][1]
        assert plan["results"][0]["half_width"] > 0.5
    for development in found["developments"]:
        for key in ("mean", "p90", "clearance"):
            assert (development[key]["added"], development[key]["half_width"]) == (0, 0)


def test_a_run_file_stands_for_its_scenario_and_says_what_changed(cli, cli_json, fork, tmp_path):
    # As above: plan 1 takes 5 min to s, and plan 2 takes 8 to t. A narrower road to s takes 21.
    base = fork(CERTAIN)
    old, new, page = (tmp_path / name for name in ("old.db", "new.db", "page.html"))
    cli("run", base, "--top", 1, "--save", old)
    links = next(tmp_path.rglob("links.csv"))
    links.write_text(links.read_text().replace("b,s,10", "b,s,2"))
    cli("run", base, "--top", 1, "--save", new, "--set", "title=<b>Narrow</b>", "--seed", 5)
    base.unlink()
    links.unlink()
    found = cli_json("compare", old, new, "--replications", 3)
    assert [scenario["recommended"] for scenario in found["scenarios"]] == ["1", "2"]
    means = {plan["id"]: [r["mean"] for r in plan["results"]] for plan in found["plans"]}
    assert (means["1"], means["2"]) == ([5, 21], [8, 8])
    [change] = found["changes"]
    inputs = [(each["before"], each["after"]) for each in change["inputs"]]
    assert inputs == [("1", "5"), ("10", "2")]
    assert (change["answer"]["before"], change["answer"]["after"]) == ("1", "2")
    evacsel.compare(old, new, replications=3).write_report(page)
    text = page.read_text("utf-8")
    assert "The answer changed" in text
    assert "&lt;b&gt;Narrow" in text
    assert "No input differs" in str(evacsel.compare(old, old, replications=3))
    with pytest.raises(evacsel.InputError, match="the run's own file"):
        evacsel.compare(old, new, report=new)
    with pytest.raises(evacsel.InputError, match="inputs cannot change"):
        evacsel.compare(old, new, overrides={"people.scale": 2})


def test_changed_inputs_are_named_in_words():
    keys = {"closures": [{"street": "Mill Bridge", "at": 5}], "shelters": {"school": 3000}}
    keys |= {"people.add": {"Meadows": 60}, "traffic.people_per_vehicle": 7}
    before, after = (load_scenario("town-traffic", make_overrides(each)) for each in ({}, keys))
    assert {c.key: c.after for c in list_input_changes(before, after)} == {
        "traffic.people_per_vehicle": "7.0",
        "people.add.Meadows": "60",
        "Closure of Mill Bridge": "closed from minute 5",
        "People": "6,860",
        "People in Meadows": "2,000",
        "Shelter Ridge School": "3,000 places",
    }
