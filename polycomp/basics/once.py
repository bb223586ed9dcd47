"""Compute a value once, and keep it while the object that it belongs to exists."""

from collections.abc import Callable, Hashable, Mapping
from threading import Lock
from typing import Any, Concatenate, ParamSpec, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

_Owner = TypeVar("_Owner")
_Value = TypeVar("_Value")
_Arguments = ParamSpec("_Arguments")

_MOST_KEPT = 64  # for each owner; the value that was used longest ago goes first
_KEPT: WeakKeyDictionary[Any, dict[Hashable, Any]] = WeakKeyDictionary()
_LOCK = Lock()


def once(
    function: Callable[Concatenate[_Owner, _Arguments], _Value],
    owner: _Owner,
    /,
    *arguments: _Arguments.args,
    **keywords: _Arguments.kwargs,
) -> _Value:
    """Return ``function(owner, ...)``, from an earlier call with the same arguments if there was one.

    The owner must be immutable, and the value must not refer to it. Callers share the value, so none may change it.
    The other arguments are arrays, mappings, or plain data that their `repr` tells apart. A value of None, or one
    that was dropped to keep within `_MOST_KEPT`, is computed again.
    """
    key = function, *keywords, *map(_as_text, (*arguments, *keywords.values()))
    kept = _KEPT.setdefault(owner, {})
    value: _Value | None = kept.get(key)
    if value is None:
        value = function(owner, *arguments, **keywords)
    with _LOCK:
        kept.pop(key, None)
        kept[key] = value
        if len(kept) > _MOST_KEPT:
            del kept[next(iter(kept))]
    return value


def _as_text(argument: object) -> str:
    if isinstance(argument, np.ndarray):
        return repr(argument.tolist())
    return repr(dict(argument) if isinstance(argument, Mapping) else argument)
