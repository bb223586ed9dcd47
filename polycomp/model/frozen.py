"""A base class for objects that do not change."""

import copy
from typing import Any, NoReturn, Self


class Frozen:
    """Attributes are set once, by the constructor."""

    def _set(self, **attributes: Any) -> None:
        vars(self).update(attributes)

    def _with(self, **attributes: Any) -> Self:
        """A copy with other attributes, for changes that need no new check."""
        twin = copy.copy(self)
        twin._set(**attributes)
        return twin

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"{type(self).__name__} is immutable: make a new one to change {name!r}.")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError(f"{type(self).__name__} is immutable: {name!r} cannot be deleted.")
