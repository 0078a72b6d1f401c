"""A transformation from a caster: the link, the rover's position, the cache and the waiting."""

import math
import time
from collections.abc import Callable
from datetime import date
from pathlib import Path

from receivers._alarm import Alarm
from receivers.nmea import Fix, make_gga
from receivers.rover._age import utc_day
from receivers.rover._cache import Cache
from receivers.rover._distance import offset_m
from receivers.rover._options import RoverError
from receivers.rover._rover import Rover
from receivers.rover._source import Context, Source
from receivers.streams import Address, Kind, open_stream
from transforms import NoResult, OutsideArea, Position

_RETRY_S = 2.0
_CACHE_AFTER_S = 3.0
_SAVE_S = 60.0
_REFRESH_S = 3600.0
# The smallest patches reach about 900 m beyond the cell that they were sent for.
_REPORT_AFTER_M = 100.0
_REPORT_S = 1.0
# A large area comes in tiles, so even "outside" is worth one short question.
_OUTSIDE_WAIT_S = 2.0
_MAX_TIME_OUTS = 3


class CasterSource(Source):
    def __init__(self, context: Context, address: Address, forward: Callable[[bytes], None]):
        options, reactor = context.options, context.reactor
        self._context, self._address, self._forward = context, address, forward
        self._rover = Rover(
            system=options.system,
            max_age_days=options.max_age_days,
            recorded=context.recorded,
            clock=reactor.seconds,
        )
        self.state = "connecting"
        self._was_connected = False
        self._last_loss = ""
        self._position: tuple[float, float, float] | None = None
        self._reported: tuple[float, float, float] | None = None
        self._reported_s = 0.0
        self._patience = _Patience(context, self._on_time_out)
        self._link = open_stream(
            reactor,
            address,
            self,
            ntrip_version=options.ntrip_version,
            ca_file=options.ca_file,
            idle_s=None if address.is_file else 30.0,
            retry_s=_RETRY_S,
            position=lambda: self._position,
        )
        self._keeper = _Keeper(context, address, self._rover)
        # The cache serves only if the caster cannot: the mount may have changed its datum since.
        self._held_back = self._keeper.restored_s is not None
        self._held_back |= address.is_file and Path(address.path).is_file()
        self._no_answer = Alarm(reactor, self._fall_back)
        self._no_answer.set(min(_CACHE_AFTER_S, options.wait_s / 2))

    @property
    def name(self) -> str:
        return self._rover.target_name or ""

    def transform(self, lat_deg: float, lon_deg: float, h_m: float, day: date | None) -> Position:
        self._position = lat_deg, lon_deg, h_m
        if not self._context.recorded:
            self._report(after_m=_REPORT_AFTER_M, after_s=_REPORT_S)
        if self._held_back:
            raise NoResult("waiting for transformation parameters (1021, 1022 or 1301)")
        position = self._rover.transform(lat_deg, lon_deg, h_m, day=day)
        self._patience.succeeded()
        return position

    def worth_waiting(self, reason: NoResult) -> bool:
        if self.state == "file read" or not self._patience.allows(reason):
            return False
        self._report(after_m=0, after_s=0)
        return True

    def close(self) -> None:
        self._link.close()
        self._no_answer.cancel()
        self._patience.succeeded()
        self._keeper.close()

    def connected(self) -> None:
        if self._last_loss and (self._was_connected or not self._context.recorded):
            self._context.console.once(f"{self._address}: connected")
        self.state, self._was_connected, self._last_loss = "caster connected", True, ""
        self._reported = None
        self._no_answer.cancel()

    def received(self, data: bytes) -> None:
        self._pass_on(self._rover.feed(data))
        if self._rover.heard_s != self._keeper.restored_s and not self._address.is_file:
            self._held_back = False
        self._keeper.changed()
        self._context.wake()

    def lost(self, reason: str) -> None:
        if self._link.refused and (self._address.is_file or not self._was_connected):
            self._context.fail(RoverError(f"{self._address}: {reason}"))
            return
        self.state, self._last_loss = "caster lost", reason
        self._pass_on(self._rover.interrupt())
        # A log that gets nothing at all ends with this reason as its one line.
        if not self._context.recorded or self._rover.heard_s is not None:
            self._context.console.once(f"{self._address}: {reason}; trying again")
        self._fall_back()

    def finished(self) -> None:
        self._pass_on(self._rover.interrupt())
        self.state, self._held_back = "file read", False
        self._context.wake()

    def _pass_on(self, corrections: bytes) -> None:
        if corrections:
            self.corrections_s = self._context.reactor.seconds()
            self._forward(corrections)

    def _fall_back(self) -> None:
        if self._held_back and self._keeper.restored_s is not None:
            self._held_back = False
            day = utc_day(self._keeper.restored_s)
            self._context.console.say(f"using the cached messages of {day}")
            self._context.wake()

    def _on_time_out(self) -> None:
        if self._rover.heard_s is None and self.state != "caster connected":
            reason = self._last_loss or f"no answer within {self._context.options.wait_s:g} s"
            self._context.fail(RoverError(f"{self._address}: {reason}"))

    def _report(self, *, after_m: float, after_s: float) -> None:
        now_s, position = self._context.reactor.seconds(), self._position
        if not (position and self._address.is_ntrip and self._link.writable):
            return
        if self._reported and (
            abs(now_s - self._reported_s) < after_s
            or math.hypot(*offset_m(*position[:2], *self._reported[:2])) <= after_m
        ):
            return
        self._reported, self._reported_s = position, now_s
        self._link.write(make_gga(Fix(*position, 0.0, 1), time_s=time.time()).encode())


class _Patience:
    """How long a log waits for messages: not twice in vain for one thing, nor often in all."""

    def __init__(self, context: Context, on_time_out: Callable[[], None]) -> None:
        self._context, self._on_time_out = context, on_time_out
        self._deadline = Alarm(context.reactor, self._give_up)
        self._awaited = NoResult()
        self._in_vain: set[str] = set()
        self._outside_in_vain = False
        self._time_outs = 0

    def allows(self, reason: NoResult) -> bool:
        outside = isinstance(reason, OutsideArea)
        if self._outside_in_vain if outside else str(reason) in self._in_vain:
            self._deadline.cancel()
            return False
        if self._time_outs >= _MAX_TIME_OUTS:
            return False
        if not self._deadline.is_set or outside != isinstance(self._awaited, OutsideArea):
            wait_s = self._context.options.wait_s
            self._deadline.set(min(wait_s, _OUTSIDE_WAIT_S) if outside else wait_s)
        self._awaited = reason
        return True

    def succeeded(self) -> None:
        self._deadline.cancel()
        self._in_vain.clear()

    def _give_up(self) -> None:
        if isinstance(self._awaited, OutsideArea):
            self._outside_in_vain = True
        else:
            self._in_vain.add(str(self._awaited))
            self._time_outs += 1
        self._on_time_out()
        self._context.wake()


class _Keeper:
    """Keeps the cache in step with a rover, without wearing out a memory card."""

    def __init__(self, context: Context, address: Address, rover: Rover) -> None:
        self._rover = rover
        self._cache: Cache | None = None
        self._saved: tuple[bytes, float] | None = None
        self._next = Alarm(context.reactor, self._save)
        self._delay_s = 1.0
        folder = context.options.cache_dir
        # Only an address that we call tells who is speaking.
        if folder and (address.is_ntrip or address.kind is Kind.TCP_CLIENT):
            key = repr((str(address), address.user, context.options.system))
            self._cache = Cache(folder, key, context.console.once)
            self._saved = self._cache.load()
        if self._saved:
            rover.restore(*self._saved)
        self.restored_s = rover.heard_s

    def changed(self) -> None:
        if self._cache and not self._next.is_set:
            self._next.set(self._delay_s)

    def close(self) -> None:
        self._next.cancel()
        self._save()

    def _save(self) -> None:
        frames, heard_s = self._rover.held(), self._rover.heard_s or 0.0
        saved_frames, saved_s = self._saved or (b"", 0.0)
        if self._cache and (frames != saved_frames or abs(heard_s - saved_s) > _REFRESH_S):
            self._saved = frames, heard_s
            self._cache.save(frames, heard_s)
            # Soon again while the messages are incomplete, since the power may go at any time.
            self._delay_s = _SAVE_S if self._rover.target_name is not None else 1.0
