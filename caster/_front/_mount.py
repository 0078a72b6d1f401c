"""The fan-out of one mount.

A send costs far more than anything else here. So datum messages ride with the source's next
burst where one comes in time, and all schedules are queues that one tick serves.
"""

import math
from collections import deque
from collections.abc import Callable, Iterable
from itertools import repeat, takewhile
from typing import NamedTuple

import rtcm
from caster._config import MountConfig
from caster._datums import DatumDay
from caster._front._rover import Rover
from caster._origin_api import CachedFrame, Delivery
from caster._rate_limit import RateLimit

# Several clients throw away whatever arrives with the reply, and one gives up after a second.
WELCOME_PAUSE_S = 0.2
# After the welcome, which one client throws away as well.
_REPEATS_S = (2.0, 5.0)
# How early a datum message may go, to share a send with a source of one burst a second.
_EARLY_S = 1.1
_FILLER = rtcm.wrap(b"")
# The bursts let a rover that replays a log ask for one patch after another.
_READS_AT_ONCE = 500
_MOVES = RateLimit(300, 2)


class _Missed(NamedTuple):
    cached_before: tuple[CachedFrame, ...]
    delivery: Delivery


class Mount:
    """It serves once it is configured."""

    def __init__(self, name: str, now: Callable[[], float]) -> None:
        self.name = name
        self.connections = 0
        self.sent_bytes = 0
        self._now = now
        self._state = Delivery(0, b"", (), mixing=False)
        self._rovers: dict[Rover, int] = {}  # With the last delivery before each joined.
        self._joining: dict[Rover, int] = {}  # Likewise.
        self._missed: deque[_Missed] = deque()  # Since the oldest of those joining came.
        self._repeats: list[deque[tuple[float, Rover]]] = [deque() for _ in _REPEATS_S]
        self._first_patches: deque[tuple[float, Rover]] = deque()
        self._without_patch: dict[Rover, None] = {}
        self._muted: dict[Rover, None] = {}
        self._last_send_s = now()
        self._bursts_s = (-math.inf, -math.inf)  # When the last two came from the source.
        self._round_s = math.inf
        self._day: DatumDay | None = None

    @property
    def rovers(self) -> list[Rover]:
        return [*self._rovers, *self._joining]

    def configure(self, config: MountConfig, day: DatumDay | None, gga_per_s: float) -> None:
        """Take a new configuration or a new day. Rovers hear of it if their messages change."""
        self.config = config
        self._reads = RateLimit(_READS_AT_ONCE, gga_per_s)
        self.starts_replays = any(source.wait_for_rover for source in config.all_sources)
        self._round_s = min(self._round_s, self._now() + config.period_s)
        self._shared = day.frame_1301 if day and config.send_1301 else b""
        if day is not self._day:
            if self._day:  # Under an unchanged 1021, a rover takes up new patches at the next one.
                self._round_s = min(self._round_s, self._now() + _REPEATS_S[0])
            self._day = day
            for rover in self.rovers:
                rover.cell = day.cell(rover.position) if day else None
                if not self._give_patch(rover):
                    rover.datum = b""  # Repeating the old one would pass it off as current.

    def join(self, rover: Rover) -> None:
        self.connections += 1
        self._joining[rover] = self._state.serial
        self._give_patch(rover)

    def leave(self, rover: Rover) -> None:
        self._rovers.pop(rover, None)
        self._joining.pop(rover, None)
        self._without_patch.pop(rover, None)
        self._muted.pop(rover, None)

    def heard(self, rover: Rover, position: tuple[float, float] | None) -> None:
        """The rover has sent something, which may be a position."""
        now_s = rover.heard_s = self._now()
        rover.reads_full_at_s = self._reads.after_event(rover.reads_full_at_s, now_s)
        if not self._reads.allows(rover.reads_full_at_s, now_s):
            # What it sends meanwhile waits in the socket, so its last position is not lost.
            rover.connection.pause()
            self._muted[rover] = None
        if position is None:
            return
        rover.position = position
        if self._day and (cell := self._day.cell(position)) != rover.cell:
            rover.cell = cell
            self._move(rover, now_s)

    def deliver(self, delivery: Delivery) -> None:
        now_s = self._now()
        if delivery.generation != self._state.generation:
            for rover in self.rovers:
                self.leave(rover)
                rover.connection.drop("frame_changed", "the corrections are now in another frame")
        if delivery.mixing and not self._state.mixing:
            self._round_s = now_s
        cached, self._state = self._state.cached, delivery
        if not (delivery.data or delivery.for_newcomers):
            return
        if self._joining:
            self._missed.append(_Missed(cached, delivery))
        self._bursts_s = self._bursts_s[1], now_s
        self._collect_owed(now_s + min(_EARLY_S, self.config.period_s / 2))
        if delivery.for_newcomers is None:
            self._send_to_all(delivery.data, now_s)
            return
        for rover, serial in self._rovers.items():
            extras = self._extras(rover) if rover.owed else b""
            self._write(rover, extras + delivery.data_for(serial))

    def tick(self, now_s: float) -> None:
        for rover in [r for r in self._muted if self._reads.allows(r.reads_full_at_s, now_s)]:
            del self._muted[rover]
            rover.connection.resume()
        for rover in list(self._without_patch):
            if not self._move(rover, now_s):
                break
        for rover in self._collect_owed(now_s):
            if rover.owed:
                self._write(rover, self._extras(rover))
        self._welcome(now_s)
        if 0 < self.config.keepalive_s <= now_s - self._last_send_s:
            self._keep_alive(now_s)

    def _send_to_all(self, data: bytes, now_s: float) -> None:
        self._last_send_s = now_s
        self.sent_bytes += len(data) * len(self._rovers)
        for rover in self._rovers:
            if rover.owed:
                rover.owed = False
                extras = self._extras(rover)
                self.sent_bytes += len(extras)
                rover.connection.write(extras + data)
            else:
                rover.connection.write(data)

    def _write(self, rover: Rover, data: bytes) -> None:
        """Send one rover its datum messages, and anything that is to go with them."""
        rover.owed = False
        if data:
            self.sent_bytes += len(data)
            rover.connection.write(data)

    def _extras(self, rover: Rover) -> bytes:
        if self._state.mixing:
            return self._state.announcement + rover.datum + self._shared
        return self._state.announcement

    def _collect_owed(self, until_s: float) -> Iterable[Rover]:
        """Mark the rovers whose messages are due by then."""
        due = []
        for queue in (*self._repeats, self._first_patches):
            while queue and queue[0][0] <= until_s:
                due.append(queue.popleft()[1])
        if self._round_s <= until_s:
            self._round_s = max(self._round_s, self._now() - _EARLY_S) + self.config.period_s
            due = list(self._rovers)
        due = [rover for rover in due if rover in self._rovers]
        for rover in due:
            rover.owed = True
        return due

    def _welcome(self, now_s: float) -> None:
        if not (self._joining or self._missed):
            return
        due = list(takewhile(lambda r: r.joined_s + WELCOME_PAUSE_S <= now_s, self._joining))
        serials = list(map(self._joining.pop, due))
        catch_ups = {serial: self._catch_up(serial, now_s) for serial in set(serials)}
        self._rovers.update(zip(due, serials, strict=True))
        for queue, delay_s in zip(self._repeats, _REPEATS_S, strict=True):
            queue.extend(zip(repeat(now_s + delay_s), due))
        for rover, serial in zip(due, serials, strict=True):
            # The datum goes first, so that a caster relaying us knows of it from the first read.
            self._write(rover, self._extras(rover) + catch_ups[serial])
        oldest = next(iter(self._joining.values()), math.inf)
        while self._missed and self._missed[0].delivery.serial <= oldest:
            self._missed.popleft()

    def _catch_up(self, serial: int, now_s: float) -> bytes:
        """What came before the rover and still holds, then all that has come since."""
        missed = [each for each in self._missed if each.delivery.serial > serial]
        cached = missed[0].cached_before if missed else self._state.cached
        before = [each.frame for each in cached if each.until_s > now_s]
        return b"".join(before + [each.delivery.data_for(serial) for each in missed])

    def _keep_alive(self, now_s: float) -> None:
        self._last_send_s = now_s
        for rover in self._rovers:
            # Not every client knows the empty frame, so a message that it has had is safer.
            extras = self._extras(rover)
            size = (int.from_bytes(extras[1:3]) & 1023) + len(_FILLER)
            self._write(rover, extras[:size] or _FILLER)

    def _move(self, rover: Rover, now_s: float) -> bool:
        """Give the rover its new patch now or later. False when none can be made this tick."""
        if not _MOVES.allows(rover.moves_full_at_s, now_s):
            self._without_patch[rover] = None
            return True
        if not self._give_patch(rover):
            return False
        rover.moves_full_at_s = _MOVES.after_event(rover.moves_full_at_s, now_s)
        return True

    def _give_patch(self, rover: Rover) -> bool:
        frames = self._day.frames(rover.cell) if self._day else b""
        if frames is None:
            self._without_patch[rover] = None
            return False
        self._without_patch.pop(rover, None)
        old, rover.datum = rover.datum, frames
        if frames != old and self._state.mixing and rover in self._rovers:
            now_s = self._now()
            # Until a burst comes, the rover has patches for the whole area.
            if self._day and old == self._day.frames(None) and self._burst_is_near(now_s):
                self._first_patches.append((now_s + _EARLY_S, rover))
            else:
                self._write(rover, frames)
        return True

    def _burst_is_near(self, now_s: float) -> bool:
        before_s, last_s = self._bursts_s
        return 0 < last_s - before_s <= _EARLY_S and now_s - last_s <= _EARLY_S
