"""A live class and its stored form have the same fields, so that a save drops none in silence.

If this fails after you added a field, add it to the record in `evacsel/storage/format_3.py`, with a
default that says what older files mean.
"""

from dataclasses import fields, is_dataclass
from typing import get_args, get_type_hints

import pytest

from evacsel.experiment.design import Design
from evacsel.scenario.scenario import Scenario
from evacsel.scenario.selection_settings import SelectionSettings
from evacsel.simulation.model import Area, Fleet, Group, Model, Response
from evacsel.storage import format_3
from evacsel.storage.format_1 import Record
from evacsel.storage.problems import _load

NEVER_STORED = {"Scenario.allow_code", "Network.most_people", "Design.notes"}
STORED_OTHERWISE = {"Evacuation.own_plans"}  # by `storage/plans.py`


def classes_in(annotation):
    yield annotation
    for argument in get_args(annotation):
        yield from classes_in(argument)


def live_fields(live, path=""):
    """The dotted name of each field, down through the classes that it holds."""
    for field in fields(live):
        name = f"{live.__name__}.{field.name}"
        if name not in NEVER_STORED:
            yield path + field.name
        for held in classes_in(get_type_hints(live)[field.name]):
            if is_dataclass(held) and name not in STORED_OTHERWISE:
                yield from live_fields(held, f"{path}{field.name}.")


def stored_fields(record, path=""):
    for name, annotation in get_type_hints(record).items():
        if name in record.model_fields:
            yield path + name
            for held in classes_in(annotation):
                is_record = isinstance(held, type) and issubclass(held, Record)
                if is_record and name not in ("own_plans", "own_policy"):
                    yield from stored_fields(held, f"{path}{name}.")


@pytest.mark.parametrize(
    ("live", "record"),
    [
        (Scenario, format_3.Scenario),
        (SelectionSettings, format_3.Settings),
        (Design, format_3.Design),
    ],
)
def test_every_field_is_stored(live, record):
    assert set(live_fields(live)) == set(stored_fields(record))


def test_groups_fleets_and_the_area_survive_a_save():
    live = Model(
        "traffic",
        area=Area((0, 2), 0.06),
        response=Response(0.9, 0.4, 0.1),
        groups=(
            Group("visitors", 0.1, ((2, 30),), speed=40, mobilisation=((0, 0), (9, 1)), via=1),
            Group("patients", mode="pickup", fleet="buses", mobilisation=()),
        ),
        fleets=(Fleet("buses", 3, 30, 1, 20, 5, 2),),
    )
    text = format_3.Model.model_validate(live, from_attributes=True).model_dump_json()
    assert _load(Model, format_3.Model.model_validate_json(text)) == live
