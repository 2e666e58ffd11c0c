import csv
import json

import pytest


def test_the_ranking_as_csv_holds_no_formula(cli_json, fork, tmp_path):
    scenario = fork('[plans]\nfile = "plans.csv"\n')
    (tmp_path / "plans.csv").write_text("plan,source,route\n=1+1,a,s\n北,a,t\n", "utf-8")
    found = cli_json("run", scenario, "--csv", tmp_path / "out.csv")
    with (tmp_path / "out.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert [row["id"] for row in rows] == ["'=1+1", "北"]
    assert float(rows[0]["mean"]) == pytest.approx(found["selected"][0]["mean"])


def test_a_plan_as_geojson(cli, tmp_path):
    file = tmp_path / "plan.geojson"
    assert cli("simulate", "town", "--plan", "By district", "--geojson", file).exit_code == 0
    features = json.loads(file.read_text("utf-8"))["features"]
    routes = [f for f in features if f["properties"]["kind"] == "route"]
    abbey = next(f for f in routes if f["properties"]["source"] == "abbey")
    assert sum(f["properties"]["load"] for f in routes) == 6800
    assert abbey["geometry"]["coordinates"][0] == [-29.97838, 45.01889]
    assert abbey["geometry"]["coordinates"][-1] == [-30, 45.0027]
    into_school = [f["properties"] for f in features if f["properties"].get("to") == "school"]
    assert sum(link["load"] for link in into_school) == 2620


@pytest.mark.parametrize(
    ("target", "message"), [("roads/links.csv", "is an input"), ("roads", "is a folder")]
)
def test_a_bad_target_is_refused_before_the_work(cli, fork, tmp_path, target, message):
    result = cli("run", fork("[plans]\nuse = 1\n"), "--csv", tmp_path / target)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
