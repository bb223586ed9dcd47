"""Run independent tasks on threads, with a progress bar and a prompt stop on Ctrl-C."""

from __future__ import annotations

import sys
import threading
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NoReturn, TypeAlias, TypeVar

if TYPE_CHECKING:
    from tqdm import tqdm

Checkpoint: TypeAlias = Callable[[], None]
_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

QUIET_SECONDS = 2.0
"""A run shows its progress only after this long."""


class _StoppedError(Exception):
    """Ends a task whose result is no longer wanted."""


def progress_bar(total: int, title: str, unit: str, *, at_once: bool = False) -> tqdm[NoReturn]:
    """Make a progress bar that shows only in a terminal or a notebook. Close it after use."""
    from tqdm import tqdm

    watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    return tqdm(
        total=total,
        desc=title,
        unit=unit,
        delay=0 if at_once else QUIET_SECONDS,
        leave=False,
        disable=not watched,
        miniters=0,
    )


def run(
    task: Callable[[_Item, Checkpoint], _Result],
    items: Sequence[_Item],
    threads: int,
    title: str,
    unit: str = "point",
) -> list[_Result]:
    """Return ``task(item, checkpoint)`` for each item, such as a point or a lab, in the order of the items.

    A task calls `checkpoint` often. That ends the task after Ctrl-C, or once an earlier task's error is raised.
    """
    from concurrent.futures import ThreadPoolExecutor, wait

    stopped = threading.Event()

    def checkpoint() -> None:
        if stopped.is_set():
            raise _StoppedError

    bar = progress_bar(len(items), title, unit)
    pool = ThreadPoolExecutor(threads)
    try:
        results = []
        for future in [pool.submit(task, item, checkpoint) for item in items]:
            while not wait([future], timeout=0.1).done:  # a wait with no timeout ignores Ctrl-C on Windows
                bar.update(0)
            results.append(future.result())
            bar.update()
        return results
    finally:
        stopped.set()
        pool.shutdown(cancel_futures=True)
        bar.close()
