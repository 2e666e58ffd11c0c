"""The line of progress says "Done" only when all work has ended, and never by a short bar."""

from evacsel.selection.result import Estimate, Result
from evacsel.tui.events import Busy, Exported, Failed, RunProgress
from evacsel.tui.screens.run import describe_work
from evacsel.tui.state import RunState

BEST = (Estimate("1", 10.0, 0.1, 90),)
STOPPED_EARLY = Result(BEST, BEST, 90, 1000, 0.96, 0.1, 1, "regret", "min", 0.95, stopped=True)


def follow(*events, counted=True):
    state = RunState(print)
    lines = []
    for event in events:
        state.apply(event)
        lines.append(describe_work(state, counted=counted))
    return lines


def test_a_run_that_reaches_its_confidence_early():
    lines = follow(
        RunProgress(STOPPED_EARLY, "", (), ()),
        Busy("run", "Fresh replications", 9, 100),
        RunProgress(STOPPED_EARLY, "", (), (), complete=True),
        Busy("export", "Writing"),
        Exported("report.html"),
    )
    assert [(line.what, line.spinning, line.total) for line in lines] == [
        ("Checking", True, 0),
        ("Fresh replications", True, 100),
        ("Done", False, 0),
        ("Writing", True, 0),
        ("Done", False, 0),
    ]


def test_a_planner_sees_the_search_and_no_replications():
    search, check, failure = follow(
        Busy("run", "Searching for plans", 30, 300),
        Busy("run", "Fresh replications", 9, 100),
        Failed("run", "out of memory"),
        counted=False,
    )
    assert (search.what, search.done, search.total) == ("Searching for plans", 30, 300)
    assert "replications" not in check.what
    assert (failure.what, failure.spinning) == ("Stopped", False)
