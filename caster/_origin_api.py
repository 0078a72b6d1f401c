"""What passes between the origin, which reads the sources, and a frontend, which serves clients.

In one process these are plain calls. With workers, they are the only things that cross over.
"""

from typing import NamedTuple, Protocol

from twisted.internet.defer import Deferred

from caster._status import Snapshot


class CachedFrame(NamedTuple):
    """A frame for rovers that join later."""

    serial: int  # Of the read that brought it. Serials only grow.
    until_s: float
    frame: bytes


class Delivery(NamedTuple):
    """New frames for a mount's rovers, if any, and the mount's state from then on."""

    serial: int
    data: bytes
    cached: tuple[CachedFrame, ...]
    mixing: bool
    generation: int = 0  # Grows when the corrections change frame, which no connection outlives.
    announcement: bytes = b""  # 1300 and 1302, repeated with the datum.


class Claim(NamedTuple):
    """One place under a limit on connections."""

    reason: str  # For the refusal, when there is none left.
    key: str
    limit: int | None


class OriginApi(Protocol):
    """The origin, as one frontend sees it."""

    def claim(self, claims: tuple[Claim, ...]) -> Deferred[Claim | None]:
        """Take all of these places, or none and name the one that is not to be had."""

    def release(self, claims: tuple[Claim, ...]) -> None: ...

    def start_replays(self, mount: str) -> None:
        """Tell files that wait for a rover that one has come."""

    def open_upload(self, mount: str) -> Deferred[bool]:
        """False if another uploader has the mount."""

    def upload(self, mount: str, data: bytes) -> None: ...

    def close_upload(self, mount: str, reason: str) -> None: ...

    def report(self, counts: Snapshot) -> None:
        """Hand in this frontend's counts."""

    def snapshot(self) -> Deferred[Snapshot]:
        """The state of the whole caster."""
