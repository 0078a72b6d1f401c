"""Calls between the origin and a worker."""

import itertools
import pickle
from collections.abc import Awaitable, Callable
from typing import Any

from twisted.internet.defer import Deferred

from caster._coroutines import start

_ANSWER = ""
_LENGTH_BYTES = 4


class RpcChannel:
    """Pickle is safe here: the pipe is private, and both ends are the same program.

    Calls keep their order, which is what keeps a mount's frames in theirs.
    """

    def __init__(
        self, write: Callable[[bytes], None], find: Callable[[str], Callable[..., Any]]
    ) -> None:
        self._write = write
        self._find = find
        self._buffer = bytearray()
        self._numbers = itertools.count(1)
        self._waiting: dict[int, Deferred[Any]] = {}

    def tell(self, method: str, *arguments: Any) -> None:
        self._send(arguments, method, 0)

    def ask(self, method: str, *arguments: Any) -> Deferred[Any]:
        """Call a method that returns a Deferred or a coroutine."""
        number = next(self._numbers)
        answer: Deferred[Any] = Deferred()
        self._waiting[number] = answer
        self._send(arguments, method, number)
        return answer

    def feed(self, data: bytes) -> None:
        buffer = self._buffer
        buffer += data
        while len(buffer) >= (end := _LENGTH_BYTES + int.from_bytes(buffer[:_LENGTH_BYTES])):
            content, method, number = pickle.loads(buffer[_LENGTH_BYTES:end])
            del buffer[:end]
            if method == _ANSWER:
                self._waiting.pop(number).callback(content)
            elif number:
                start(self._answer(self._find(method)(*content), number))
            else:
                self._find(method)(*content)

    async def _answer(self, answer: Awaitable[Any], number: int) -> None:
        self._send(await answer, _ANSWER, number)

    def _send(self, content: Any, method: str, number: int) -> None:
        message = pickle.dumps((content, method, number))
        self._write(len(message).to_bytes(_LENGTH_BYTES) + message)
