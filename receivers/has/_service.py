"""From whole HAS messages to what clients are sent."""

from collections import deque
from dataclasses import dataclass, field
from typing import Any

from receivers.has._document import describe_message
from receivers.has._ephemerides import Ephemerides
from receivers.has._message import Message, parse
from receivers.has._options import HasError
from receivers.has._pairing import Epoch, Pairing
from receivers.has._ssr import SsrWriter
from receivers.has._summary import Summary

_MAX_AHEAD_S = 30
_MAX_WITHOUT_MASK = 8


@dataclass(frozen=True, kw_only=True)
class Update:
    """The effect of one decoded message, or of the service's "do not use"."""

    gps_s: float | None
    """When it was received, in seconds since the GPS epoch. None for "do not use"."""
    frames: tuple[bytes, ...] = ()
    """SSR frames to send now."""
    late_frames: tuple[bytes, ...] | None = None
    """If not None, all the SSR that a client joining from now on may be given."""
    valid_for_s: float = 0.0
    """For how long `late_frames` may be given."""
    ephemerides: tuple[bytes, ...] = ()
    """1019 and 1046 to send just ahead of `frames`, which name their issues of data."""
    decoded_ephemerides: tuple[bytes, ...] = ()
    """All that are new since the last `frames`, also those that are held back from clients."""
    _message: Message | None = field(default=None, repr=False)

    def to_json(self) -> dict[str, Any]:
        """The message's corrections in metres and cycles, with the signs that HAS uses."""
        if self._message is None:
            return {"version": 1, "do_not_use": True}
        return {"version": 1, **describe_message(self._message)}


class Service:
    def __init__(self, writer: SsrWriter, summary: Summary, ephemerides: Ephemerides) -> None:
        self._ephemerides = ephemerides
        self._writer = writer
        self._summary = summary
        self._pairing = Pairing()
        self._without_mask: deque[tuple[bytes, int]] = deque(maxlen=_MAX_WITHOUT_MASK)
        self._recent: deque[tuple[bytes, int]] = deque(maxlen=64)
        self._current: Epoch | None = None
        self._sent_s = 0
        self.mistimed = False
        """Whether a message has not fitted its time of reception since the last epoch."""
        self.gone_back = False
        """Whether the last message came well before the last epoch written."""

    @property
    def awaits_mask(self) -> bool:
        return bool(self._without_mask)

    def forget(self) -> None:
        self._pairing = Pairing()
        self._without_mask.clear()
        self._recent.clear()
        self._current = None

    def add(self, data: bytes, reference_s: int, now_s: float) -> list[Update]:
        self.gone_back = now_s < self._sent_s - _MAX_AHEAD_S
        # GNSS-SDR gives each message both as pages and whole.
        if (data, reference_s) in self._recent:
            return []
        self._recent.append((data, reference_s))
        message = self._parse(data, reference_s, now_s)
        if message is None:
            return []
        updates = [self._apply(message, now_s)]
        if message.has_mask:
            waiting = sorted(self._without_mask, key=lambda entry: entry[1])
            self._without_mask.clear()
            for entry in waiting:
                if late := self._parse(*entry, now_s):
                    updates.append(self._apply(late, now_s))
        return updates

    def _parse(self, data: bytes, reference_s: int, now_s: float) -> Message | None:
        try:
            message = parse(data, reference_s, self._pairing.masks(now_s))
        except HasError:
            self._summary.malformed_messages += 1
            return None
        if reference_s > now_s + _MAX_AHEAD_S or (message and message.expiry_s < now_s):
            self._summary.mistimed_messages += 1
            self.mistimed = True
            return None
        if message is None:
            self._without_mask.append((data, reference_s))
        return message

    def _apply(self, message: Message, now_s: float) -> Update:
        self._summary.messages += 1
        self._summary.late_clocks += message.has_clocks and message.reference_s < self._sent_s
        epoch = self._pairing.add(message, now_s)
        if epoch is not None and self._is_news(epoch, message):
            frames = self._writer.frames(epoch)
            self._sent_s, self.mistimed = epoch.reference_s, False
            self._summary.epochs += bool(frames)
            self._summary.frames += len(frames)
            self._summary.satellites.update(map(str, epoch.orbit_clocks))
            return self._replace(epoch, frames, frames, message, now_s)
        # A satellite can be barred by a message that gives no epoch.
        current = self._current
        if current is not None and (rest := current.without(self._pairing.barred)) != current:
            return self._replace(rest, (), self._writer.frames(rest), message, now_s)
        return Update(gps_s=now_s, _message=message)

    def _is_news(self, epoch: Epoch, message: Message) -> bool:
        if epoch.reference_s == self._sent_s:
            is_own = message.has_clocks and message.reference_s == self._sent_s
            return is_own and epoch != self._current
        return epoch.reference_s > self._sent_s

    def _replace(
        self,
        epoch: Epoch,
        frames: tuple[bytes, ...],
        late_frames: tuple[bytes, ...],
        message: Message,
        now_s: float,
    ) -> Update:
        self._current = epoch
        return Update(
            gps_s=now_s,
            frames=frames,
            late_frames=late_frames,
            valid_for_s=max(0, epoch.expiry_s - now_s),
            ephemerides=self._ephemerides.take_due(epoch) if frames else (),
            decoded_ephemerides=self._ephemerides.take_new() if frames else (),
            _message=message,
        )
