"""Hill and Vale each have a road of their own, of 5 minutes, that admits 10 a minute.

So the k-th vehicle of each is safe at 5 + (k − 1) / 10: the last of Hill's 100 at 14.9, and the
last of Vale's 50 at 9.9.
"""

import pytest

import evacsel
from evacsel.analysis.outlook import compute_arrival_bands, compute_zone_outlooks
from evacsel.analysis.risk import assess_risks
from evacsel.planning.preparation import prepare_evacuation

CERTAIN = "[uncertainty]\ncapacity_cv = 0\ntime_cv = 0\n"
HILL_WAITS = "[[closures]]\nlink = ['h', 's']\nuntil = 10\nchance = 0.25\n"
VALE_IS_CUT_OFF = "[[closures]]\nlink = ['v', 't']\nchance = 0.2\n"


@pytest.fixture
def town(tmp_path, monkeypatch):
    monkeypatch.setattr("evacsel.analysis.outlook.MOST_DAYS", 10)

    def pose(text, model="traffic"):
        links = "from,to,capacity,time,length,lanes\nh,s,10,5,5000,1\nv,t,10,5,5000,1\n"
        (tmp_path / "links.csv").write_text(links)
        nodes = "id,people,shelter,zone\nh,100,,Hill\nv,50,,Vale\ns,,yes,\nt,,yes,\n"
        (tmp_path / "nodes.csv").write_text(nodes)
        head = f'network = "."\n[model]\ncongestion = "{model}"\n[plans]\nuse = 1\n'
        (tmp_path / "scenario.toml").write_text(head + text)
        return prepare_evacuation(evacsel.load(tmp_path), needed=["nearest"])

    return pose


def test_a_zones_time_weighs_a_closure_by_its_chance(town):
    hill, vale = compute_zone_outlooks(town(CERTAIN + HILL_WAITS), "nearest", 1, 3).values()
    assert (hill.clearance, hill.incomplete) == (pytest.approx(0.75 * 14.9 + 0.25 * 24.9), 0)
    assert (vale.clearance, vale.incomplete) == (pytest.approx(9.9), 0)


def test_a_zone_is_timed_on_the_days_when_it_gets_out(town):
    hill, vale = compute_zone_outlooks(town(CERTAIN + VALE_IS_CUT_OFF), "nearest", 1, 3).values()
    assert (hill.clearance, hill.incomplete) == (pytest.approx(14.9), 0)
    assert (vale.clearance, vale.incomplete) == pytest.approx((9.9, 0.2))


def test_the_papers_model_sends_ten_in_each_minute(town):
    outlooks = compute_zone_outlooks(town(CERTAIN, "priority"), "nearest", 1, 3)
    assert {zone: each.clearance for zone, each in outlooks.items()} == {"Hill": 14, "Vale": 9}


@pytest.mark.parametrize("model", ["traffic", "priority"])
def test_the_zone_that_is_always_last_has_the_towns_own_time(town, model):
    varied = town("[uncertainty]\ncapacity_cv = 0.05\ntime_cv = 0.05\n" + HILL_WAITS, model)
    whole = assess_risks(varied, ["nearest"], 7, days=15).plans[0].safe_100
    assert whole.bad_day > whole.mean
    hill = compute_zone_outlooks(varied, "nearest", 7, 15)["Hill"]
    assert hill.clearance == pytest.approx(whole.mean, rel=1e-12)


def test_the_curves_band_reaches_down_to_a_day_in_four(town):
    band = compute_arrival_bands(town(CERTAIN + HILL_WAITS), ["nearest"], 1)["nearest"]
    assert (band.minutes[-1], band.days, band.gridlock) == (25, 10, 0)
    at = [band.minutes.tolist().index(minute) for minute in (4, 7, 10, 20, 25)]
    assert 150 * band.low[at] == pytest.approx([0, 21, 50, 101, 150])
    assert 150 * band.middle[at] == pytest.approx([0, 42, 101, 150, 150])
    assert 150 * band.high[at] == pytest.approx([0, 42, 101, 150, 150])


def test_the_curve_of_a_day_that_strands_people_stops_short(town):
    band = compute_arrival_bands(town(CERTAIN + VALE_IS_CUT_OFF), ["nearest"], 1)["nearest"]
    assert (band.low[-1], band.middle[-1]) == pytest.approx((100 / 150, 1))
