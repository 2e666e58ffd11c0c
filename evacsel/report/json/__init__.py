"""Results as JSON data.

Every key is written out, so that renaming a field of a class cannot change what programs read.
"""

import json
from typing import Any

Json = dict[str, Any]


def format_json(data: Json) -> str:
    """Write data as the text that `--json` prints."""
    return json.dumps(data, indent=2, allow_nan=False)


def pick(source: object, keys: str, **more: object) -> Json:
    """Give the attributes that `keys` names, with spaces between them, and then further keys."""
    values = {key: getattr(source, key) for key in keys.split()} | more
    return {key: _as_lists(value) for key, value in values.items()}


def pick_if(source: object, keys: str) -> Json | None:
    """`pick` from what may be None."""
    return None if source is None else pick(source, keys)


def _as_lists(value: object) -> object:
    return list(map(_as_lists, value)) if isinstance(value, tuple) else value
