"""Starting a coroutine that seldom has to wait."""

from collections.abc import Coroutine
from typing import Any

from twisted.internet.defer import Deferred


def start(coroutine: Coroutine[Any, Any, None]) -> None:
    """`Deferred.fromCoroutine`, whose cost is paid only if the coroutine does wait.

    A Deferred that has no result yields itself again when resumed, so Twisted can take over.
    """
    try:
        coroutine.send(None)
    except StopIteration:
        return
    Deferred.fromCoroutine(coroutine)
