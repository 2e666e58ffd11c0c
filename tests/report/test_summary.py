"""Page 1 and the terminal's one screen, on roads whose answers follow by hand."""

from pathlib import Path

import pytest
from rich.cells import cell_len

from evacsel.planning.preparation import prepare_problem
from evacsel.report.answer_text import list_basis, list_cautions
from evacsel.report.html import render_report
from evacsel.scenario.loading import load_scenario
from evacsel.study.answer import Answer
from evacsel.study.run import Run
from tests.answers import answer_for, spend_few_days
from tests.cli.test_hazard import flat, valley, write_fire  # noqa: F401
from tests.report.test_answer import read

CERTAIN = "[uncertainty]\ncapacity_cv = 0\ntime_cv = 0\n"
BY_PEOPLE = "model.objective=caught"


@pytest.fixture(autouse=True)
def few_days(monkeypatch, valley):  # noqa: F811
    with Path("s.toml").open("a") as file:
        file.write('kind = "water"\n')  # which is not also tried from the other sides
    spend_few_days(monkeypatch)
    monkeypatch.setattr("evacsel.analysis.risk.FEWEST_HAZARD_DAYS", 20)


def answer_to(scenario, *changes, plan=None):
    problem = prepare_problem(load_scenario(scenario, ["selection.top=1", *changes]))
    with Run(problem) as run:
        return answer_for(problem, run.finish(), plan) if plan else Answer(problem, run.finish())


def read_page_1(answer):
    return read(render_report(answer).split('id="recommendation"')[1].split("</section>")[0])


@pytest.mark.slow
def test_a_plan_that_saves_people_is_said_to_cost_time(cli):
    """On Low Road the 90th of 100 arrives at 13.9 and the 95th at 14.4, and 5 are caught.

    On High Road the 90th arrives at 38.9, and the last at 39.9.
    """
    write_fire("fire.geojson", 14.45)
    terminal = flat(cli("run", "s.toml", "--top", 1, "--set", BY_PEOPLE, "--workers", 1))
    for text in (terminal, read_page_1(answer_to("s.toml", BY_PEOPLE))):
        sentences = [
            "Valley: leave now, by High Road",
            "This plan saves about 5 people, compared with no plan.",
            "People caught or stranded, of 100 0 5",
            "Days when anyone is caught or stranded 0% 100%",
            "Minutes until 90% are out 38 to 39 13 to 14",
            "Minutes until the last one escapes 39 to 40 14 to 15",
            "But it gets 90% out about 25 minutes later.",
            "it could still happen on up to 14% of days",  # 1 − 0.05 ** (1 / 20)
            "What it rests on",
        ]
        places = [text.index(sentence) for sentence in sentences]
        assert places == sorted(places)
        assert "never" not in text
        assert "±" not in text


@pytest.mark.slow
def test_there_is_no_time_for_90_percent_if_half_are_caught(cli, cli_json):
    reference = cli_json("run", "s.toml", "--top", 1, "--workers", 1)["risk"]["reference"]
    assert (reference["out_90"], reference["out_90_chance"]) == (None, 0)
    assert reference["out_last"]["mean"] == pytest.approx(9.9)
    text = flat(cli("run", "s.toml", "--top", 1, "--workers", 1))
    assert "Minutes until 90% are out 38 to 39 too few escape" in text
    assert "later" not in text


@pytest.mark.slow
def test_the_time_exists_if_the_last_to_escape_is_the_90th(cli_json):
    write_fire("fire.geojson", 13.95)
    reference = cli_json("run", "s.toml", "--top", 1, "--workers", 1)["risk"]["reference"]
    assert (reference["caught"], reference["out_90"]["mean"]) == (10, pytest.approx(13.9))


@pytest.mark.slow
def test_a_bottleneck_is_measured_in_the_objective():
    """By minute 9.95 Low Road gets out 50 at 10 a minute, and 62 at 12.5 a minute."""
    answer = answer_to("s.toml", BY_PEOPLE, plan="low")
    (road,) = answer.bottlenecks.found
    assert (answer.bottlenecks.unit, road.saving.mean) == ("people", 12)
    assert "25% more capacity would save about 12 people" in read_page_1(answer)


def test_a_full_road_that_costs_nobody_is_no_bottleneck():
    answer = answer_to("s.toml", BY_PEOPLE, plan="high")
    assert answer.tight_places
    assert not answer.bottlenecks.found


def test_a_deadline_leads_where_it_is_the_objective(cli, fork):
    # All by s are out at minute 5, or at 9 on the 10% of days when it is shut. By t it takes 8.
    closure = "[[closures]]\nlink = ['b', 's']\nuntil = 5\nchance = 0.1"
    model = "[model]\ndeadline = 8\nobjective = 'deadline'\n"
    text = flat(cli("run", fork(f"{CERTAIN}[plans]\nuse = 1\n{model}{closure}"), "--top", 1))
    assert "This plan meets the deadline on about 10 more days in 100" in text
    assert "Days when not all are safe by minute 8 0% 10%" in text
    assert "But it gets the last person out about 3 minutes later" in text  # 8 − 5.4


def test_a_closure_is_not_called_no_flood(fork):
    closure = "[[closures]]\nlink = ['b', 's']\nuntil = 5\nchance = 0.4"
    answer = answer_to(fork(f"{CERTAIN}[plans]\nuse = 1\n{closure}"))
    assert list_cautions(answer)[0].endswith("being closed, on 40% of days.")
    assert list_basis(answer)[0][0].startswith("Only the closed roads are simulated")


def write_zones(count, street):
    """Each zone has a narrow road to s, and two wide streets to t, which the plan takes."""
    zones = [f"Upper Wildcat Canyon {n}" for n in range(count)]
    nodes = "".join(f"h{n},60,,{zone}\nm{n},,,\n" for n, zone in enumerate(zones))
    links = "".join(
        f"h{n},s,2,1,Lane {n}\nh{n},m{n},20,2,{street} {n}\nm{n},t,20,2,North {street} {n}\n"
        for n in range(count)
    )
    Path("roads/nodes.csv").write_text(
        f"id,people,shelter,zone\n{nodes}s,,yes,\nt,,yes,\n", "utf-8"
    )
    Path("roads/links.csv").write_text(f"from,to,capacity,time,name\n{links}", "utf-8")
    rows = "".join(f"wide,{zone},t,{n % 3}\nnarrow,{zone},s,0\n" for n, zone in enumerate(zones))
    Path("plans.csv").write_text(f"plan,source,route,start\n{rows}", "utf-8")
    Path("s.toml").write_text(f'network = "roads"\n{CERTAIN}[plans]\nfile = "plans.csv"\n')
    return zones


@pytest.mark.parametrize(
    ("count", "street"),
    [
        pytest.param(12, "Martin Luther King Junior Memorial Boulevard", id="long"),
        pytest.param(14, "人民广场东路" * 8, id="wide", marks=pytest.mark.slow),
        pytest.param(90, "Grizzly Peak Boulevard", id="many", marks=pytest.mark.slow),
    ],
)
def test_the_terminal_fits_40_lines_and_the_details_have_the_rest(cli, count, street):
    zones = write_zones(count, street)
    brief = cli("run", "s.toml", "--top", 1, "--workers", 1, "--save", "run.db")
    lines = brief.stdout.splitlines()
    assert len(lines) <= 40
    assert max(map(cell_len, lines)) <= 80
    assert f"People stranded, of {60 * count:,} 0 0" in flat(brief)
    assert "see --details" in flat(brief)
    for order in ("wait 1 minute, then", "wait 2 minutes, then", "All other zones: leave now"):
        assert order in flat(brief)
    if count < 20:
        assert [zone for n, zone in enumerate(zones) if n % 3 and zone not in flat(brief)] == []
    for command in ("resume", "report"):
        assert cli(command, "run.db", "--workers", 1).stdout == brief.stdout
        whole = "".join(cli(command, "run.db", "--workers", 1, "--details").stdout.split())
        assert "".join(f"North {street} {count - 1}".split()) in whole
