"""Sending a recipe's commands one at a time, each after the answer to the one before."""

from collections import deque
from collections.abc import Callable

from receivers._reactor import Reactor
from receivers._timer import Timer
from receivers.rover._setup._recipes import PORT, Command, Recipe

_ANSWER_S = 2.0
_MAX_REPLY_BYTES = 1 << 14


class Dialogue:
    def __init__(
        self,
        reactor: Reactor,
        recipe: Recipe,
        write: Callable[[bytes], None],
        say: Callable[[str], None],
    ) -> None:
        self._recipe, self._write, self._say = recipe, write, say
        self._timer = Timer(reactor, lambda: self._conclude("FAILED, no answer"))
        self._commands: deque[Command] = deque()
        self._failed: list[str] = []
        self._heard = b""
        self._port = "COM1"

    @property
    def is_running(self) -> bool:
        return bool(self._commands)

    def start(self) -> None:
        """On every connection, since a receiver that lost its power has lost the settings."""
        self._commands, self._failed = deque(self._recipe.commands), []
        self._send()

    def cancel(self) -> None:
        self._commands.clear()
        self._timer.cancel()

    def received(self, data: bytes) -> None:
        """All that the receiver sends: the answers come between its positions."""
        if not self._commands:
            return
        command = self._commands[0]
        self._heard = self._heard[-_MAX_REPLY_BYTES:] + data
        if answer := command.accepted.search(self._heard):
            self._port = answer.groupdict().get("port", b"").decode() or self._port
            self._conclude("")
        elif answer := command.refused.search(self._heard):
            reason = b"".join(answer.groups()).decode().strip()[:120]
            self._conclude(f"FAILED, refused ({reason})" if reason else "FAILED, refused")

    def _send(self) -> None:
        self._heard = b""
        self._timer.set(_ANSWER_S)
        self._write(self._commands[0].data.replace(PORT.encode(), self._port.encode()))

    def _conclude(self, failure: str) -> None:
        name = self._commands.popleft().name.replace(PORT, self._port)
        self._say(f"set-up: {name}: {failure or 'accepted'}")
        if failure:
            self._failed.append(failure)
        if self._commands:
            self._send()
        else:
            self._timer.cancel()
            self._sum_up()

    def _sum_up(self) -> None:
        total, failed = len(self._recipe.commands), len(self._failed)
        if failed == total and all("no answer" in failure for failure in self._failed):
            self._say(
                "warning: no command was answered; check --receiver, the port and its baud rate"
            )
            return
        if failed:
            self._say(f"warning: {failed} of {total} commands failed; the firmware may be too old")
        else:
            self._say(f"set-up: all {total} commands accepted; nothing was saved")
        for step in self._recipe.left_to_do:
            self._say(f"set-up, left to you: {step}")
