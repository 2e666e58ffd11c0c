from evacsel.planning.preparation import prepare_problem
from evacsel.scenario.loading import load_scenario
from evacsel.study.answer import Answer
from evacsel.study.run import Run

CERTAIN = "[uncertainty]\ncapacity_cv = 0\ntime_cv = 0\n"


def answer_to(scenario):
    problem = prepare_problem(load_scenario(scenario))
    with Run(problem) as run:
        return Answer(problem, run.finish())


def test_a_bottleneck_is_worth_what_widening_it_saves(fork):
    # 40 people pass at 4 a minute in 10 minutes, and at 5 a minute in 8.
    scenario = fork(f"{CERTAIN}[plans]\nuse = 1\n", links="a,b,4,1\nb,s,50,1\nb,t,50,4\n")
    (only,) = answer_to(scenario).bottlenecks.found
    assert (only.letter, only.links, only.saving.mean) == ("A", (0,), 2)


def test_fixed_shares_take_longer_than_knowing_the_day(fork):
    links, nodes = "a,s,10,1\na,t,10,1\na,t,1,90\n", "a,400,\ns,,yes\nt,,yes\n"
    instructions = answer_to(fork("[uncertainty]\ncapacity_cv = 0.4\n", links, nodes)).instructions
    assert [order.people for order in instructions.orders] == [200, 200]
    assert instructions.fixed.safe_100.mean > instructions.equilibrium.safe_100.mean + 2
