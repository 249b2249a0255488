"""Problem files, given as dicts."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from ._arrays import word_of
from ._errors import InputError
from ._native import Input


def lend_problem(keywords: dict[str, Any]) -> list[Input]:
    """Makes `problem` name its dict, for as long as the result is kept."""
    if not isinstance(keywords.get("problem"), Mapping):
        return []
    lent = Input.text("problem", json.dumps(plain(keywords["problem"])))
    keywords["problem"] = lent.path
    return [lent]


def plain(value: Any) -> Any:
    """A problem's dict, in the terms of its file."""
    if isinstance(value, Mapping):
        entries = {word_of(key): plain(entry) for key, entry in value.items()}
        if len(entries) < len(value):
            raise InputError(
                f"`problem` has keys that read alike among {list(value)!r:.100}", "problem"
            )
        return entries
    if hasattr(value, "toarray"):
        return plain(value.toarray())
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(entry) for entry in value]
    if isinstance(value, float) and not np.isfinite(value):
        return str(value)
    if value is None or isinstance(value, str | int | float):
        return value
    raise InputError(f"`problem` cannot hold {value!r:.60}", "problem")
