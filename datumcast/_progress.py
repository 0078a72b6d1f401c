"""A progress bar on standard error, for terminals only."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.progress import Progress


@contextmanager
def progress_bar(description: str, total: int | None) -> Iterator[Callable[[int], None]]:
    """Gives a function to call with the amount done so far. The bar is gone afterwards.

    Without a total, it shows that work goes on and how long it has taken. Bars may be nested.
    """
    if not sys.stderr.isatty():
        yield lambda done: None
        return
    bars = _bars()
    task = bars.add_task(description, total=total)
    bars.start()
    try:
        yield lambda done: bars.update(task, completed=done)
    finally:
        if len(bars.tasks) == 1:
            bars.stop()
        bars.remove_task(task)


@cache
def _bars() -> "Progress":
    from rich.console import Console
    from rich.progress import Progress, TimeElapsedColumn

    # Left to itself, rich would send standard output through its own console.
    return Progress(
        *Progress.get_default_columns(),
        TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )
