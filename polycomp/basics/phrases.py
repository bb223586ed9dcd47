"""Small pieces of English sentences: lists and counts."""

from collections.abc import Sequence


def listing(items: Sequence[str], most: int = 12) -> str:
    """Join words as in a sentence: "A, B and C"."""
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1} more"]
    if len(items) < 2:
        return "".join(items)
    return f"{', '.join(items[:-1])} and {items[-1]}"


def counted(count: int, noun: str) -> str:
    """A count with its noun, such as "1 degree" or "6 degrees"."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"
