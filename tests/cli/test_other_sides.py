"""A run says which hazard its order is for, and where that order would do harm."""

import pytest

from tests.cli.test_hazard import flat, valley  # noqa: F401


@pytest.mark.slow
def test_an_order_for_the_east_does_harm_from_the_north(cli, cli_json):
    """The order takes all 100 up High Road. A fire there catches them, and nobody on Low Road."""
    command = "run", "s.toml", "--top", 1
    found = cli_json(*command)
    assert found["selected"][0]["id"] == "high"
    assert found["hazard_sides"] == {"fire.geojson": "east"}
    assert len(found["other_sides"]) == 7
    (harm,) = [side for side in found["other_sides"] if side["does_harm"]]
    assert (harm["side"], harm["lost"], harm["no_plan"]) == ("north", 100, 0)
    text = flat(cli(*command))
    assert "This order is for a fire from the east" not in text  # the scenario names no kind
    assert "This order is for a hazard from the east (fire.geojson)." in text
    assert "would do harm if the hazard came from the north. It would catch" in text


def test_a_flood_is_not_turned(cli_json):
    found = cli_json("run", "s.toml", "--top", 1, "--set", "hazard.kind=water")
    assert found["hazard_sides"] == {"fire.geojson": ""}
    assert found["other_sides"] == []
