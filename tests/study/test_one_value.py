"""A figure has one value wherever it appears: JSON, the terminal, the page, the UI and files."""

import csv
import json
import re
from html.parser import HTMLParser
from math import ceil, floor

import pytest

import evacsel
from tests.answers import spend_few_days
from tests.report.test_geopackage import read

pytestmark = pytest.mark.slow


class Tables(HTMLParser):
    """The rows of a page's tables, as lists of cells, by the id of their section."""

    def __init__(self, page):
        super().__init__()
        self.rows, self._section, self._in_cell = {}, None, False
        self.feed(page)

    def handle_starttag(self, tag, attributes):
        if tag == "section":
            self._section = self.rows.setdefault(dict(attributes).get("id"), [])
        elif tag == "tr":
            self._section.append([])
        elif tag in ("td", "th"):
            self._section[-1].append("")
            self._in_cell = True

    def handle_endtag(self, tag):
        self._in_cell &= tag not in ("td", "th")

    def handle_data(self, data):
        if self._in_cell:
            self._section[-1][-1] += data.replace("\n", " ")

    def by_plan(self, section):
        headings, *rows = self.rows[section]
        return {row[0]: dict(zip(headings, row, strict=True)) for row in rows}


@pytest.fixture(scope="module", params=["town-fire", "town-traffic"])
def run(request, tmp_path_factory):
    """A run with all its files. Its plans are the town's own, so it needs no search."""
    folder = tmp_path_factory.mktemp("run")
    town = evacsel.load(request.param, overrides={"plans.generate": False})
    files = {kind: folder / f"run.{kind}" for kind in ("csv", "gpkg", "geojson")}
    with pytest.MonkeyPatch.context() as patch:
        spend_few_days(patch)
        result = evacsel.run(
            town, top=3, initial=3, budget=40, details=True, report=folder / "run.html", **files
        )
    return town, result, folder


def list_risks(result):
    risks = result.to_json()["risk"]
    return {risk["id"]: risk for risk in (*risks["plans"], risks["reference"])}


def write_time(risk, key="safe_100"):
    chance = risk["out_90_chance"] if key == "out_90" else 1 - risk["stranding"]
    return f"{risk[key]['mean']:,.1f}" if risk[key] and chance >= 0.1 else "–"


@pytest.mark.slow
def test_each_plans_times_and_losses(run):
    _, result, folder = run
    page = Tables((folder / "run.html").read_text("utf-8"))
    method = {row[0].removesuffix(" (reference)"): row for row in page.rows["risk"]}
    terminal = str(result).partition("The best plans")[2].splitlines()
    with (folder / "run.csv").open(encoding="utf-8-sig") as file:
        table = {row["id"]: row for row in csv.DictReader(file)}
    figures = result._answer.figures  # what the UI is sent
    for name, risk in list_risks(result).items():
        time, lost = write_time(risk), risk["caught"] + risk["stranded"]
        rows = [page.by_plan("best")[name], *filter(None, [page.by_plan("own").get(name)])]
        assert {row["All safe (min)"] for row in rows} == {time}
        assert (method[name][1], method[name][3]) == (write_time(risk, "out_90"), time)
        assert {row["90% safe (min)"] for row in rows} == {method[name][1]}
        line = next(line for line in terminal if line.startswith(f"{name}  "))
        assert line.split()[-1] == time
        assert ("–" if figures[name].safe_100 is None else f"{figures[name].safe_100:,.1f}") == time
        assert figures[name].lost == pytest.approx(lost)
        for key in ("mean", "stranding", "stranded", "caught"):
            assert float(table[name][f"fresh_{key}"]) == pytest.approx(risk[key])
        if risk["losses"]:
            assert {row["People not safe, mean"] for row in rows} == {method[name][-1]}
            assert method[name][-1] == f"{lost:,.1f}"
            assert f" {lost:,.1f} " in line
    best = next(iter(list_risks(result).values()))
    assert page.by_plan("what-ifs")["All is as assumed"]["All safe (min)"] == write_time(best)


def test_the_selections_estimates_are_not_headed_as_the_fresh_days_are(run):
    page = Tables((run[2] / "run.html").read_text("utf-8"))
    ranking = {heading for heading in page.rows["ranking"][0] if heading}
    assert ranking & set(page.rows["risk"][0]) == {"Plan"}


def test_a_zones_card_has_its_own_time_on_the_days_of_the_whole(run):
    _, result, folder = run
    zones = result.table("zones")
    cards = re.findall(
        r"last to be safe at about minute (\d+)", (folder / "run.html").read_text("utf-8")
    )
    assert sorted(map(int, cards)) == sorted(round(end) for end in zones["clearance"] if end)
    best = result.risk.plans[0]
    assert max(zones["incomplete"]) <= best.stranding + 1e-9 <= sum(zones["incomplete"]) + 2e-9
    if not best.stranding:
        assert max(zones["clearance"]) <= best.safe_100.mean + 1e-9


def test_the_typical_day_in_run_simulate_and_the_maps(run):
    town, result, folder = run
    day = evacsel.simulate(town, plan=result.selected[0].id, mean=True)
    ending = result.to_json()["at_mean_conditions"]["best"]
    assert ending == {key: day.to_json()[key] for key in ending}
    geojson = json.loads((folder / "run.geojson").read_text("utf-8"))
    assert (geojson["caught"], geojson["stranded"]) == (day.caught, day.stranded)
    links = [
        each["properties"] for each in geojson["features"] if each["properties"]["kind"] == "link"
    ]
    loads = {link.id: link.people for link in day.links if link.people}
    assert {link["id"]: link["load"] for link in links if link["load"]} == loads
    mapped = [list(row.values())[1:] for row in read(folder / "run.gpkg", "zones")]
    for zone in day.zones:
        (row,) = (row for row in mapped if row[0] == zone.id)
        figures = [zone.people, zone.p90, zone.clearance, zone.caught, zone.stranded]
        assert [None if x != x else x for x in row[1:]] == pytest.approx(figures, abs=0.05)


def test_page_1_and_the_terminal_round_the_figures_of_the_json(run):
    _, result, folder = run
    rows = Tables((folder / "run.html").read_text("utf-8")).rows["recommendation"]
    risks = result.to_json()["risk"]
    both = list({risk["id"]: risk for risk in (risks["plans"][0], risks["reference"])}.values())
    (toll,) = (row for row in rows if row[0].startswith("People"))
    assert toll[0].endswith("of 6,800")
    assert toll[1:] == [f"{risk['caught'] + risk['stranded']:,.0f}" for risk in both]
    for row, key in zip(rows[-2:], ("out_90", "out_last"), strict=True):
        ends = [(floor(risk[key]["good_day"]), ceil(risk[key]["bad_day"])) for risk in both]
        assert row[1:] == [f"{low} to {high}" for low, high in ends]
    terminal = " ".join(str(result).split())
    assert all(" ".join(row).strip() in terminal for row in rows)
