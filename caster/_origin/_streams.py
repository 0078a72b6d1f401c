"""Sources that the caster opens itself: relays, sockets, serial ports and files."""

import math
from collections import deque
from collections.abc import Sequence

from caster._config import SourceConfig
from caster._log import log
from caster._origin._recording import RecordingLink
from caster._origin._sdr import ReceiverLink
from caster._origin._source import Source
from caster._reactor import DelayedCall, Reactor, cancel
from caster._status import SatelliteStatus
from receivers.corrections import Burst
from receivers.e6b import Reception
from receivers.streams import Link, open_stream

# A relayed datumcast shows its own transformation within 0.3 s of its reply. We wait so long for
# the reply, and again for the frames: as long as rovers can wait for the datum.
_UNDECIDED_S = 0.7
_LONGEST_PAUSE_S = 60
_TIMELESS_BYTES_PER_S = 1200
_STEP_S = 0.01
_STEP_BYTES = 32768


class StreamSource(Source):
    def __init__(self, config: SourceConfig, idle_s: float, reactor: Reactor) -> None:
        self.kind = config.address.kind.value
        super().__init__(str(config.address), reactor, config.has.options())
        self.detail = ""
        self._config = config
        self._idle_s = idle_s
        self._link: Link | None = None
        self._begin()

    @property
    def satellites(self) -> tuple[SatelliteStatus, ...]:
        return tuple(
            SatelliteStatus(name=each.name, doppler_hz=each.doppler_hz, cn0_dbhz=each.cn0_dbhz)
            for each in (self._reception.tracked if self._reception else ())
        )

    @property
    def warnings(self) -> tuple[str, ...]:
        return super().warnings + (self._reception.warnings if self._reception else ())

    @property
    def _reception(self) -> Reception | None:
        return self._link.reception if isinstance(self._link, ReceiverLink) else None

    def close(self) -> None:
        if self._link:
            self._link.close()

    def connected(self) -> None:
        super().connected()
        self._hold()
        log.info("source %s is connected", self.label)

    def finished(self) -> None:
        self._take(self._read(self._reader.finish))
        self._end()

    def _begin(self) -> None:
        self.expected_since_s = self._reactor.seconds()
        self._hold()
        config = self._config
        if samples := config.has.iq_options():
            self._link = ReceiverLink(
                self._reactor,
                config.address,
                samples,
                self,
                idle_s=self._idle_s,
                retry_s=config.retry_s,
            )
        elif config.is_recording:
            self._link = RecordingLink(self._reactor, config.address, self)
        else:
            self._link = open_stream(
                self._reactor,
                config.address,
                self,
                ntrip_version=config.ntrip_version,
                ca_file=config.authorities,
                idle_s=self._idle_s,
                retry_s=config.retry_s,
                position=config.position,
            )

    def _problem(self) -> str | None:
        if reception := self._reception:
            return reception.problem or self._reader.problem
        return super()._problem()

    def _is_unknown_format(self) -> bool:
        return not isinstance(self._link, ReceiverLink) and super()._is_unknown_format()

    def _hold(self) -> None:
        """Only until its first frames, since what they show outlasts an outage."""
        if self._config.address.is_ntrip and self.frames_s == -math.inf:
            self.undecided_until_s = self._reactor.seconds() + _UNDECIDED_S

    def _end(self) -> None:
        self._explain(self._problem() if self.frames_s == -math.inf else None)
        self._go_down(self.detail or "the recording has ended")
        log.info("source %s has ended", self.label)


class FileSource(StreamSource):
    """Replays a recording at its own pace, reading no further ahead than one chunk."""

    replayed = True

    def __init__(self, config: SourceConfig, idle_s: float, reactor: Reactor) -> None:
        self._queue: deque[tuple[float, Burst]] = deque()
        self._due_s: float | None = None
        self._time_s: float | None = None
        self._timer: DelayedCall | None = None
        self._at_end = False
        self._waiting = config.wait_for_rover
        super().__init__(config, idle_s, reactor)

    def close(self) -> None:
        super().close()
        if self._timer:
            cancel(self._timer)

    def start_replay(self) -> None:
        if self._waiting:
            self._waiting, self.detail = False, ""
            self._begin()

    def received(self, data: bytes) -> None:
        self._count(data)
        self._enqueue(self._read(self._reader.feed, data))

    def finished(self) -> None:
        self._at_end = True
        self._enqueue(self._read(self._reader.finish))

    def _begin(self) -> None:
        if self._waiting:
            self.detail = "waiting for the first rover"
        else:
            super()._begin()

    def _enqueue(self, bursts: Sequence[Burst]) -> None:
        # A frame's name may come a minute into a recording, and here we can see it coming.
        self.datum_detector.add(
            (f for burst in bursts for f in burst.frames), self._reactor.seconds()
        )
        timed = any(burst.time_s is not None for burst in bursts)
        for burst in bursts:
            if not timed and burst.late_frames is None:
                for frame in burst.frames:
                    self._schedule(Burst((frame,)), len(frame) / _TIMELESS_BYTES_PER_S)
            else:
                before_s, self._time_s = self._time_s, burst.time_s
                known = before_s is not None and burst.time_s is not None
                self._schedule(burst, (burst.time_s or 0) - (before_s or 0) if known else 0)
        if self._timer is None:
            self._step()

    def _schedule(self, burst: Burst, pause_s: float) -> None:
        if self._due_s is None:
            self._due_s = self._reactor.seconds()
        else:
            self._due_s += min(pause_s, _LONGEST_PAUSE_S) / self._config.speed
        self._queue.append((self._due_s, burst))

    def _step(self) -> None:
        assert self._link
        now_s, bursts, size = self._reactor.seconds(), [], 0
        while self._queue and self._queue[0][0] <= now_s and size < _STEP_BYTES:
            bursts.append(self._queue.popleft()[1])
            size += sum(map(len, bursts[-1].frames))
        self._take(bursts)
        self._timer = None
        if self._queue:
            self._link.pause()
            delay_s = max(self._queue[0][0] - now_s, _STEP_S)
            self._timer = self._reactor.callLater(delay_s, self._step)
        elif self._at_end:
            self._end()
        else:
            self._link.resume()
