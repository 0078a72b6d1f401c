"""What passes between the origin, which reads the sources, and a frontend, which serves clients.

In one process these are plain calls. With workers, they are the only things that cross over.
"""

from collections.abc import Awaitable, Sequence
from typing import Any, Literal, NamedTuple, Protocol

from twisted.internet.defer import Deferred

from caster._status import Snapshot

Role = Literal["rover", "uploader", "probe"]
Login = tuple[bytes, bytes]  # User and password, as sent.


class CachedFrame(NamedTuple):
    """A frame for rovers that join later."""

    serial: int  # Its place in the order of arrival.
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
    break_serial: int = 0  # Of the delivery with which the last connection to a source ended.
    for_newcomers: bytes | None = None  # In place of `data`, for rovers that have joined since.

    def data_for(self, joined_serial: int) -> bytes:
        if self.for_newcomers is not None and joined_serial >= self.break_serial:
            return self.for_newcomers
        return self.data


class Applicant(NamedTuple):
    """A client that asks for a mount. A probe only asks whether it would get it."""

    role: Role
    mount: str
    address: str
    agent: bytes
    login: Login | None


class Admitted(NamedTuple):
    session_id: str
    user: str | None


class Refusal(NamedTuple):
    status: int
    word: str  # One of a few, for the metrics.
    reason: str


BAD_ADDRESS = Refusal(403, "address_denied", "the address is not allowed")


class Ending(NamedTuple):
    """Why a connection ends."""

    word: str
    reason: str


class Traffic(NamedTuple):
    """What has passed on a session's connection since its request was answered."""

    sent_bytes: int
    received_bytes: int
    silent_s: float
    position: tuple[float, float] | None


class FrontendApi(Protocol):
    """A frontend, as the origin sees it."""

    def deliver(self, mount: str, delivery: Delivery) -> None: ...

    def disconnect(self, session_id: str, ending: Ending) -> None: ...

    def traffic(self, session_ids: Sequence[str]) -> Deferred[dict[str, Traffic]]: ...


class OriginApi(Protocol):
    """The origin, as one frontend sees it."""

    def admit(self, applicant: Applicant) -> Awaitable[Admitted | Refusal]:
        """Check the client, and open its session. The frontend must end that."""

    def end_session(self, session_id: str, ending: Ending, traffic: Traffic) -> None: ...

    def upload(self, session_id: str, data: bytes) -> None: ...

    def start_replays(self, mount: str) -> None:
        """Tell files that wait for a rover that one has come."""

    def check_operator(self, address: str, login: Login | None) -> Awaitable[Refusal | None]: ...

    def list_sessions(self, search: str) -> Awaitable[list[dict[str, Any]]]: ...

    def disconnect(self, session_id: str) -> Awaitable[bool]:
        """At the operator's wish. False if there is no such session."""

    def report(self, counts: Snapshot) -> None:
        """Hand in this frontend's counts."""

    def snapshot(self) -> Awaitable[Snapshot]:
        """The state of the whole caster."""
