"""Where the figures of a snapshot come from."""

import json
import mmap
import statistics
import time
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

from caster._status._snapshot import DatumStatus, MessageStatus
from receivers.corrections import Kind, content_of
from transforms import Broadcast, Datum

_MAX_TYPES = 128
_SAME_EPOCH_S = 0.5
_FORGET_S = 300
_WINDOW_S = 60
_SYSTEMS = ("GPS", "GLO", "GAL", "BDS", "QZS", "SBAS", "IRS")


@dataclass
class _Arrivals:
    count: int = 0
    epochs_s: deque[float] = field(default_factory=lambda: deque(maxlen=8))

    def period_s(self) -> float | None:
        gaps = [later - earlier for earlier, later in pairwise(self.epochs_s)]
        return statistics.median(gaps) if gaps else None

    def current(self, now_s: float) -> bool:
        return now_s - self.epochs_s[-1] <= max(_FORGET_S, 3 * (self.period_s() or 0))


class Meter:
    """Measures which message types, systems and bands a stream carries, and at what rates."""

    def __init__(self) -> None:
        self._systems_s: dict[str, float] = {}  # When each was last seen, as with the bands.
        self._bands_s: dict[str, float] = {}
        self._types: dict[int, _Arrivals] = {}
        self._seconds: deque[list[int]] = deque(maxlen=_WINDOW_S)  # Each: second, bytes.
        self._first_s: float | None = None

    def add(self, frames: Iterable[bytes], now_s: float) -> None:
        if self._first_s is None:
            self._first_s = now_s
        if not self._seconds or self._seconds[-1][0] != int(now_s):
            self._seconds.append([int(now_s), 0])
        for frame in frames:
            self._seconds[-1][1] += len(frame)
            content = content_of(frame)
            number = content.number
            if content.has_satellites or content.kind is Kind.EPHEMERIS:
                self._systems_s[content.system] = now_s
                self._bands_s.update(dict.fromkeys(content.bands, now_s))
            if not number or (number not in self._types and len(self._types) >= _MAX_TYPES):
                continue
            arrivals = self._types.get(number) or self._types.setdefault(number, _Arrivals())
            arrivals.count += 1
            if not arrivals.epochs_s or now_s - arrivals.epochs_s[-1] > _SAME_EPOCH_S:
                arrivals.epochs_s.append(now_s)

    def messages(self, now_s: float) -> tuple[MessageStatus, ...]:
        self._types = {number: seen for number, seen in self._types.items() if seen.current(now_s)}
        return tuple(
            MessageStatus(type=number, period_s=seen.period_s(), count=seen.count)
            for number, seen in sorted(self._types.items())
        )

    def systems(self, now_s: float) -> tuple[str, ...]:
        current = {name for name, seen_s in self._systems_s.items() if now_s - seen_s <= _FORGET_S}
        return tuple(name for name in _SYSTEMS if name in current)

    def carriers(self, now_s: float) -> int:
        return sum(now_s - seen_s <= _FORGET_S for seen_s in self._bands_s.values())

    def bits_per_s(self, now_s: float) -> float:
        if self._first_s is None:
            return 0
        recent = sum(size for second, size in self._seconds if second > now_s - _WINDOW_S)
        return 8 * recent / min(max(now_s - self._first_s, 1), _WINDOW_S)


def datum_status(name: str, datum: Datum, broadcast: Broadcast) -> DatumStatus:
    """One datum on one day."""
    area = datum.area
    return DatumStatus(
        name=name,
        parameters_json=json.dumps(broadcast.parameters(), indent=2),
        area=(area.west_deg, area.south_deg, area.east_deg, area.north_deg),
        residuals=tuple(broadcast.residuals()),
        physical_heights=broadcast.physical_heights,
        warnings=tuple(broadcast.warnings),
        message_error=broadcast.message_error,
        ground_error=broadcast.ground_error,
    )


def process_usage() -> tuple[float, int]:
    """The CPU seconds and resident bytes of this process; 0 bytes where the system hides them."""
    try:
        pages = int(Path("/proc/self/statm").read_text().split()[1])
    except OSError:
        return time.process_time(), 0
    return time.process_time(), pages * mmap.PAGESIZE
