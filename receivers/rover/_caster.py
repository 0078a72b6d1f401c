"""A transformation from a caster: the link, the rover's position, the cache and the waiting."""

import math
import time
from collections.abc import Callable
from datetime import date
from pathlib import Path

from receivers._distance import offset_m
from receivers._positions import Report
from receivers._reference_frames import is_global
from receivers._timer import Timer
from receivers.nmea import make_gga
from receivers.rover._age import utc_day
from receivers.rover._cache_writer import CacheWriter
from receivers.rover._context import Context
from receivers.rover._core._source import Source, Unsuitable
from receivers.rover._maps import projected
from receivers.rover._message_wait import MessageWait
from receivers.rover._options import RoverError
from receivers.rover._rover import Rover
from receivers.streams import Address, open_stream
from transforms import NoResult, Position

_RETRY_S = 2.0
_CACHE_AFTER_S = 3.0
# The smallest patches reach about 900 m beyond the cell that they were sent for.
_REPORT_AFTER_M = 100.0
_REPORT_S = 1.0


class CasterSource(Source):
    def __init__(self, context: Context, address: Address, forward: Callable[[bytes], None]):
        options, reactor = context.options, context.reactor
        self._context, self._address, self._forward = context, address, forward
        self._rover = Rover(
            system=options.system,
            assumptions=options.assumptions,
            max_age_days=options.max_age_days,
            recorded=context.recorded,
            clock=reactor.seconds,
        )
        self.state = "connecting"
        self._was_connected = False
        self._last_loss = ""
        self._position: Report | None = None
        self._reported: tuple[float, float] | None = None
        self._reported_s = 0.0
        self._wait = MessageWait(context)
        self._link = open_stream(
            reactor,
            address,
            self,
            ntrip_version=options.ntrip_version,
            ca_file=options.ca_file,
            idle_s=None if address.is_file else 30.0,
            retry_s=_RETRY_S,
            position=self._gga,
        )
        self._cache_writer = CacheWriter(context, address, self._rover)
        # The cache serves only if the caster cannot: the mount may have changed its datum since.
        self._held_back = self._cache_writer.restored_s is not None
        self._has_answered = False
        # A recording is read to its end first; a pipe may never have one.
        self._is_recording = address.is_file and Path(address.path).is_file()
        if self._is_recording:
            self._held_back = True
        self._deadline = Timer(reactor, self._on_time_out)
        if context.recorded and not address.is_file:
            self._deadline.set(options.wait_s)
        self._no_answer = Timer(reactor, self._fall_back)
        self._no_answer.set(min(_CACHE_AFTER_S, options.wait_s / 2))

    @property
    def has_answered(self) -> bool:
        return self._has_answered

    @property
    def name(self) -> str:
        return self.baked_frame or self._rover.target_name or ""

    @property
    def baked_frame(self) -> str:
        # What only the cache holds may be from before the mountpoint was baked.
        if self._held_back or self._rover.heard_s is None:
            return self._rover.fixed_frame or ""
        return ""

    def locate(self, report: Report) -> None:
        last = self._position
        if last and last.fix and last.rank and report.fix and not report.rank:
            # RMC and GLL have neither heights nor satellites, so those of the last GGA stay.
            fix = report.fix._replace(
                altitude_m=last.fix.altitude_m, separation_m=last.fix.separation_m
            )
            report = last._replace(fix=fix)
        self._position = report
        if not self._context.recorded:
            self._report(after_m=_REPORT_AFTER_M, after_s=_REPORT_S)

    def transform(self, lat_deg: float, lon_deg: float, h_m: float, day: date | None) -> Position:
        if self._held_back:
            raise NoResult("waiting for transformation parameters (1021, 1022 or 1301)")
        position = self._rover.transform(lat_deg, lon_deg, h_m, day=day)
        self._wait.succeeded()
        return self._on_map(position)

    def from_national(
        self, lat_deg: float, lon_deg: float, h_m: float, day: date | None
    ) -> Position:
        if self.baked_frame:
            self._wait.succeeded()
            position = Position(
                lat_deg=lat_deg, lon_deg=lon_deg, h_m=h_m, ellipsoidal_h_m=h_m, physical=False
            )
            return self._on_map(position)
        if (start := self._rover.source_name) and not is_global(start):
            raise Unsuitable(
                f"the caster's transformation starts from {start!r}, not from the ITRF; "
                "if the base is in that frame, give --rtk global to apply it"
            )
        position = super().from_national(lat_deg, lon_deg, h_m, day)
        if position.physical:
            self._context.console.once(
                "warning: a caster's messages give RTK positions their height above sea level only "
                "to some centimetres; --datum COUNTRY with --crs gives it exactly"
            )
        return position

    def _on_map(self, position: Position) -> Position:
        if map_ := self._context.options.map:
            self._context.note_map(map_.axes, map_.unit)
            return projected(position, map_, self.name)
        if position.easting_m is not None:
            self._context.note_map(self._rover.axes)
        return position

    def made_on(self, position: Position) -> date | None:
        made, heard_s = super().made_on(position), self._rover.heard_s
        if made is None and heard_s and self._context.recorded and not self._address.is_file:
            return utc_day(heard_s)  # Parameters alone carry no date, but a caster sends today's.
        return made

    def worth_waiting(self, reason: NoResult) -> bool:
        if self.state == "file read" or not self._wait.allows(reason):
            return False
        self._report(after_m=0, after_s=0)
        return True

    def close(self) -> None:
        self._link.close()
        self._no_answer.cancel()
        self._deadline.cancel()
        self._wait.succeeded()
        self._cache_writer.close()

    def connected(self) -> None:
        if self._was_connected or not (self._context.recorded or self._address.is_file):
            self._context.console.once(f"{self._address}: connected")
        self.state, self._was_connected, self._last_loss = "caster connected", True, ""
        self._reported = None
        self._no_answer.cancel()
        if not self._is_recording:
            self._begin()

    def received(self, data: bytes) -> None:
        self._pass_on(self._rover.feed(data))
        if self._rover.heard_s != self._cache_writer.restored_s and not self._address.is_file:
            self._held_back = False
        self._cache_writer.changed()
        self._context.wake()

    def lost(self, reason: str) -> None:
        if self._link.refused and (self._address.is_file or not self._was_connected):
            self._context.fail(RoverError(f"{self._address}: {reason}"))
            return
        self.state, self._last_loss = "caster lost", reason
        self._pass_on(self._rover.interrupt())
        # A log that gets nothing at all ends with this reason as its one line.
        if not self._context.recorded or self._was_connected or self._cache_writer.restored_s:
            self._context.console.once(f"{self._address}: {reason}; trying again")
        self._fall_back()

    def finished(self) -> None:
        self._pass_on(self._rover.interrupt())
        self.state, self._held_back = "file read", False
        self._begin()

    def _begin(self) -> None:
        self._has_answered = True
        self._context.wake()

    def _pass_on(self, corrections: bytes) -> None:
        if corrections:
            self.corrections_s = self._context.reactor.seconds()
            self._forward(corrections)

    def _fall_back(self) -> None:
        if self._held_back and self._cache_writer.restored_s is not None:
            self._held_back = False
            day = utc_day(self._cache_writer.restored_s)
            self._context.console.say(f"using the cached messages of {day}")
            self._begin()

    def _on_time_out(self) -> None:
        if not self.has_answered:
            reason = self._last_loss or f"no answer within {self._context.options.wait_s:g} s"
            self._context.fail(RoverError(f"{self._address}: {reason}"))

    def _report(self, *, after_m: float, after_s: float) -> None:
        now_s, fix = self._context.reactor.seconds(), self._position and self._position.fix
        if not (fix and self._address.is_ntrip and self._link.writable):
            return
        if self._reported and (
            abs(now_s - self._reported_s) < after_s
            or math.hypot(*offset_m(*fix[:2], *self._reported)) <= after_m
        ):
            return
        self._reported, self._reported_s = fix[:2], now_s
        self._link.write(self._gga() or b"")

    def _gga(self) -> bytes | None:
        report = self._position
        if not (report and report.fix):
            return None
        # Some casters refuse empty fields, so what the receiver does not give has a stand-in.
        satellites = 12 if report.satellites is None else min(max(report.satellites, 0), 99)
        hdop = 1.0 if report.hdop is None else min(max(report.hdop, 0), 99.9)
        return make_gga(report.fix, time_s=time.time(), satellites=satellites, hdop=hdop).encode()
