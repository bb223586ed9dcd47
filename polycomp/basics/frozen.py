"""Objects that do not change."""

import copy
from typing import NoReturn, TypeVar


class Frozen:
    """The base of an immutable class. Its constructor sets the attributes once, with `_set`."""

    def _set(self, **attributes: object) -> None:
        vars(self).update(attributes)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"{type(self).__name__} is immutable: make a new one to change {name!r}.")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError(f"{type(self).__name__} is immutable: {name!r} cannot be deleted.")


_Frozen = TypeVar("_Frozen", bound=Frozen)


def copy_with(original: _Frozen, **attributes: object) -> _Frozen:
    """A shallow copy with these attributes replaced. Nothing is checked again, and cached properties are kept."""
    twin = copy.copy(original)
    vars(twin).update(attributes)
    return twin
