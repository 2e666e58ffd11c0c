"""A study's plans by what sets them apart, against the routes of the paper's Shanghai network."""

from evacsel.planning.preparation import prepare_evacuation
from evacsel.report.plan_names import PlanNames
from evacsel.report.route_words import describe_contrast
from evacsel.scenario.loading import load_scenario


def test_shanghai_s_runners_up_differ_from_the_best_in_one_route_each():
    problem = prepare_evacuation(load_scenario("shanghai"))
    names, best = PlanNames(problem.scenario.evacuation), problem.find_plan("42")
    # Plan 41 takes 4 > 14 > 18 > 19 > 21 for 4 > 17 > 16 > 22. Plan 69 reaches 20 by way of 6.
    unlike = {"41": "source 4 to 21, not 22", "69": "source 1 to 20 via 6, not 20"}
    for name, words in unlike.items():
        assert names.contrast(problem.find_plan(name), best) == f"As plan 42, but with {words}"
    assert names.contrast(best, best).startswith("Source 1 to shelters 20 and 22; source 2 to")


def test_a_route_more_or_fewer_is_told_too():
    one, two = {"a": ("s",)}, {"a": ("s", "t")}
    assert describe_contrast(two, one) == "source a also to t"
    assert describe_contrast(one, two) == "source a not to t"
