"""What a reader hands on, whatever format the receiver speaks."""

from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple, Protocol

from receivers.nmea import Fix, Sentence


class Report(NamedTuple):
    """What one record of a receiver says about its position."""

    fix: Fix | None
    """None if the receiver has no position."""
    day: date | None
    time_s: float | None
    """Since midnight. Both are UTC."""
    sentence: Sentence
    """The GGA, GNS, RMC or GLL to write the result into. A reader of another format makes one."""
    rank: int = 0
    """Of an epoch's reports with equally complete results, the highest gives the epoch's row."""
    receiver_datum: str = ""
    """The datum that the receiver says it has applied already."""
    satellites: int | None = None
    hdop: float | None = None
    age: str = ""
    """Of the corrections, in seconds, as the receiver wrote it."""


class Unreadable(NamedTuple):
    """A record that was dropped. The user is told when its epoch's turn comes."""

    notice: str


@dataclass(slots=True)
class Epoch:
    """What a receiver sent for one instant, in its order.

    A reader that must not wait for the end of an epoch hands it on in several parts.
    """

    continues: bool = False
    """Whether this is a further part of the epoch before."""
    records: list[Report | Unreadable | Sentence | bytes] = field(default_factory=list)
    """Sentences and bytes go to the NMEA outputs unchanged."""


class Reader(Protocol):
    """Gathers a receiver's bytes into epochs."""

    @property
    def received(self) -> int:
        """How many records had a right checksum."""

    @property
    def damaged(self) -> int:
        """How many did not."""

    def feed(self, data: bytes) -> list[Epoch]:
        """Take bytes, cut anywhere."""

    def flush(self) -> list[Epoch]:
        """Hand on whatever is held back. More bytes may follow."""

    def why_no_reports(self) -> str:
        """What is wrong with an input that gave no report at all."""
