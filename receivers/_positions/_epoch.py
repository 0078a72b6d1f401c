"""What a reader hands on, whatever format the receiver speaks."""

from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple, Protocol

from receivers._positions._quality import Quality
from receivers.nmea import Fix, Sentence


class Report(NamedTuple):
    """A position, with the sentence that is to carry it."""

    fix: Fix | None
    """None if the receiver has no position."""
    day: date | None
    time_s: float | None
    """Since midnight. Both are UTC."""
    sentence: Sentence
    """A GGA, GNS, RMC or GLL: the receiver's, or one made for a record of another format."""
    rank: int = 0
    """Of an epoch's reports with equally complete results, the highest gives the epoch's row."""
    satellites: int | None = None
    hdop: float | None = None


class Notice(NamedTuple):
    """Something that the user is told when its epoch's turn comes."""

    text: str


@dataclass(slots=True)
class Epoch:
    """What a receiver sent for one instant, in its order.

    A reader that must not wait for the end of an epoch hands it on in several parts.
    """

    continues: bool = False
    """Whether this is a further part of the epoch before."""
    records: list[Report | Notice | Sentence | bytes] = field(default_factory=list)
    """Sentences and bytes go to the NMEA outputs unchanged."""
    quality: Quality = field(default_factory=Quality)
    """From all that the epoch has shown so far."""
    fault: str = ""
    """Why its positions must not be used, though the receiver gives them."""
    awaits_sigma: bool = False
    """Whether a GST is still to come, for which the epoch's row should wait."""


class Reader(Protocol):
    """Gathers a receiver's bytes into epochs."""

    @property
    def received(self) -> int:
        """How many records had a right checksum."""

    @property
    def damaged(self) -> int:
        """How many did not."""

    @property
    def awaited_epoch(self) -> int | None:
        """The serial number of an epoch that lacks a record. `flush` ends the wait."""

    def feed(self, data: bytes) -> list[Epoch]:
        """Take bytes, cut anywhere."""

    def hurry(self) -> list[Epoch]:
        """Hand on what a live reader would have. More bytes may follow."""

    def flush(self) -> list[Epoch]:
        """Hand on whatever is held back. More bytes may follow."""

    def why_no_reports(self) -> str:
        """What is wrong with an input that gave no report at all."""
