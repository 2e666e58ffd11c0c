"""A street in many short links is slower in the point-queue model, and the user is told."""

import numpy as np
import pytest

from evacsel.simulation.model import Model
from evacsel.simulation.point_queue.admission_delay import find_admission_delay
from evacsel.simulation.registry import create_engine
from tests.plans import make_plan
from tests.simulation.cases import network, opening

FINE = Model(step=0.01, rounding="carry")


def street(pieces):
    """It takes 1.6 minutes, and admits someone every 0.1."""
    return network([(i, i + 1, 10, 1.6 / pieces) for i in range(pieces)], {0: 1}, {pieces: None})


def test_the_estimate_is_what_one_person_loses_on_average():
    def mean_clearance(pieces):
        roads = street(pieces)
        engine = create_engine(
            roads, FINE, [make_plan(roads, "1", (opening(roads, *range(pieces)),))]
        )
        results = engine.replicate(1, np.zeros(300, int), np.arange(300), common=True)
        return results.last_arrival.mean()

    delay = find_admission_delay(street(40), FINE)
    assert delay.mean_minutes == pytest.approx(39 * 4.5 * 0.01)
    assert mean_clearance(40) - mean_clearance(1) == pytest.approx(delay.mean_minutes, rel=0.1)


@pytest.mark.parametrize(
    ("pieces", "model"),
    [
        (1, FINE),
        (2, FINE),
        (40, Model(step=0.1, rounding="carry")),
        (40, Model(step=0.01, rounding="up")),
        (40, Model(step=0.01, rounding="carry", congestion="traffic")),
    ],
)
def test_there_is_no_warning_where_no_real_time_is_lost(pieces, model):
    assert find_admission_delay(street(pieces), model) is None


def test_loading_a_scenario_says_how_much_is_lost_and_what_to_do(cli, fork):
    links = "".join(f"{i},{i + 1},10,0.04\n" for i in range(40))
    scenario = fork('[model]\nstep = 0.01\nrounding = "carry"\n', links, "0,1,\n40,,yes\n")
    result = cli("simulate", scenario, "--mean")
    assert result.exit_code == 0
    warning = " ".join(result.stderr.split())
    for part in ("takes 1.6 min", "40 of its links", "about 1.8 min", 'congestion = "traffic"'):
        assert part in warning
