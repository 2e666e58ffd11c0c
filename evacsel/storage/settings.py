"""The settings of a selection as the JSON of a run file, and back.

They may hold a policy of the user's own, whose code is loaded only where that is allowed.
"""

import base64
from typing import Any

from evacsel.core.errors import InputError
from evacsel.core.packing import pack, unpack
from evacsel.scenario.selection_settings import SelectionSettings
from evacsel.selection.own_policy import Policy, Statistics
from evacsel.storage import format_3 as stored


class AbsentPolicy(Policy):
    """What stands in for a stored policy that cannot or may not be run.

    It lets the stored work be read. Whoever wants to go on must raise its `reason`.
    """

    def __init__(self, name: str, record: stored.OwnPolicy, reason: InputError) -> None:
        self.name = name
        self.record = record
        self.reason = reason

    def choose(self, statistics: Statistics) -> int:
        return 0  # stored replications are taken in their own order

    def final_choice(self, statistics: Statistics) -> None:
        if self.record.makes_final_choice:  # the best by their means may not be what it chose
            raise self.reason


def refuse_absent(policy: Policy | None) -> None:
    """Raise InputError if the policy only stands in for a stored one."""
    if isinstance(policy, AbsentPolicy):
        raise policy.reason


def dump_settings(settings: SelectionSettings) -> stored.Settings:
    """The stored form of the settings."""
    own = None if settings.own_policy is None else _dump_own_policy(settings.own_policy)
    return stored.Settings.model_validate(vars(settings) | {"own_policy": own})


def load_settings(data: object, refusal: InputError | None) -> SelectionSettings:
    """The settings that a stored form holds. With a `refusal`, no own policy's code is loaded."""
    record = stored.Settings.model_validate(data)
    own = record.own_policy and _load_own_policy(record.policy, record.own_policy, refusal)
    fields: dict[str, Any] = dict(record, own_policy=own)
    return SelectionSettings(**fields)


def _dump_own_policy(policy: Policy) -> stored.OwnPolicy:
    """The stored form of a policy, which has no code if the policy cannot be pickled."""
    if isinstance(policy, AbsentPolicy):
        return policy.record
    try:
        code = base64.b64encode(pack(policy, defined_with=policy)).decode()
    except Exception:
        code = None
    return stored.OwnPolicy(code=code, makes_final_choice=policy.makes_final_choice)


def _load_own_policy(name: str, record: stored.OwnPolicy, refusal: InputError | None) -> Policy:
    """The stored policy. With a `refusal` to run code, or if it cannot load, a stand-in."""
    advice = "Run it again from Python."
    if record.code is None:
        reason = InputError(f"The policy {name} could not be stored, so it cannot go on. {advice}")
    elif refusal:
        reason = refusal
    else:
        try:
            policy: Policy = unpack(base64.b64decode(record.code))
        except Exception as error:
            reason = InputError(
                f"The stored policy {name} cannot be loaded: {error}. It needs the Python that "
                f"stored it, and all that it imports. {advice}"
            )
        else:
            return policy
    return AbsentPolicy(name, record, reason)
