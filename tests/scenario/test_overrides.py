"""Python values reach a scenario as they are, and their text means the same."""

import numpy as np
import pytest

from evacsel.scenario.loading import load_scenario
from evacsel.scenario.overrides import as_override, make_overrides, make_selection_overrides


@pytest.mark.parametrize(
    "value",
    [
        3,
        0.1,
        1e-12,
        True,
        None,
        "",
        "7",
        'a "北" \\ 😀\n',
        [1, [2.5, "x"]],
        [{"link": ["a", "b"], "a b": {"c": 1}}],
    ],
)
def test_the_text_of_an_override_reads_back_as_its_value(value):
    (override,) = make_overrides({"some.key": value})
    assert override.value == value
    assert as_override(override.text).value == value


def test_stored_text_is_as_set_takes_it():
    overrides = make_selection_overrides(top=np.int64(3), policy="ea", budget=None)
    scenario = load_scenario("experiment-1", ["selection.seed = 4", *overrides])
    assert scenario.overrides == ("selection.seed = 4", "selection.top=3", 'selection.policy="ea"')
    assert scenario.document.selection.top == 3


@pytest.mark.parametrize("change", ["minutes=30", "table=[[0, 0], [30, 1]]"])
def test_one_kind_of_departure_curve_replaces_another(change):
    """`import` writes a named curve, where scripts expect to set their own."""
    curve = load_scenario("town-fire", [f"mobilisation.{change}"]).evacuation.model.mobilisation
    assert (curve[0], curve[-1]) == ((0, 0), (30, 1))
