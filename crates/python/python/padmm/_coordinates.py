"""Vectors whose entries go by the features' names."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ._arrays import is_series, words_of
from ._errors import SettingError

# What stands for a feature that is left out.
BY_NAME = {"lower": -np.inf, "upper": np.inf, "start": None}


def has_names(value: object) -> bool:
    return isinstance(value, dict) or is_series(value)


def put_in_order(keywords: dict[str, Any], features: Callable[[], Sequence[str]]) -> None:
    """Replaces each dict or Series by a list."""
    named = [keyword for keyword in BY_NAME if has_names(keywords.get(keyword))]
    order = features() if named else []
    for keyword in named:
        keywords[keyword] = in_order(keyword, keywords[keyword], order)


def in_order(keyword: str, given: Any, features: Sequence[str]) -> list[Any]:
    names = words_of(list(given.keys()))
    numbers = [number for _, number in given.items()]
    just_counts = is_series(given) and given.index.tolist() == list(range(len(given)))
    if just_counts and not set(names) <= set(features):
        return numbers
    for name in names:
        if name not in features:
            raise SettingError(
                f"`{keyword}` names `{name}`, which is none of {features!r:.200}", keyword
            )
        if names.count(name) > 1 or features.count(name) > 1:
            raise SettingError(f"`{keyword}` names `{name}`, which stands twice", keyword)
    pairs = zip(names, numbers, strict=True)
    entries = {name: number for name, number in pairs if number is not None}
    missing = [name for name in features if name not in entries]
    if missing and BY_NAME[keyword] is None:
        raise SettingError(f"`{keyword}` lacks `{missing[0]}`", keyword)
    return [entries.get(name, BY_NAME[keyword]) for name in features]
