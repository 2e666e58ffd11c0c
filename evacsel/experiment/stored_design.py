"""An experiment's design as the JSON of a run file, and back."""

from typing import Any

from evacsel.core.errors import InputError
from evacsel.experiment.design import Arm, Design
from evacsel.storage import format_3 as stored
from evacsel.storage.settings import dump_settings, load_settings


def dump_design(design: Design) -> dict[str, Any]:
    """The design as JSON data."""
    arms = [
        stored.Arm(settings=dump_settings(arm.settings), checkpoints=list(arm.checkpoints))
        for arm in design.arms
    ]
    return stored.Design(
        arms=arms,
        macros=design.macros,
        pool=design.pool,
        check=design.check,
        bootstrap=design.bootstrap,
    ).model_dump()


def load_design(data: object, refusal: InputError | None) -> Design:
    """The design that `dump_design` wrote. Raises ValueError if the data breaks the schema.

    With a `refusal`, no own policy's code is loaded.
    """
    design = stored.Design.model_validate(data)
    arms = tuple(
        Arm(load_settings(arm.settings, refusal), tuple(arm.checkpoints)) for arm in design.arms
    )
    return Design(arms, design.macros, design.pool, check=design.check, bootstrap=design.bootstrap)
