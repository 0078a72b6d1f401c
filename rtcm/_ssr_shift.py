"""Adds to the orbit corrections of an SSR frame in its bits, which spares decoding it."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

from rtcm._codec import key_of
from rtcm._errors import RtcmError
from rtcm._fields import Number, Repeated, Scalar, Text
from rtcm._framing import unwrap, wrap
from rtcm._layout import layout_of
from rtcm._message import MODELS, Key

Shift = Callable[[int, float], Sequence[float] | None]

_ORBIT_FIELDS = [
    f"{axis}_{unit}" for unit in ("m", "m_per_s") for axis in ("radial", "along", "cross")
]
# The values hold for the middle of the update interval; at one second, for the epoch itself.
_INTERVALS_S = (0, 2, 5, 10, 15, 30, 60, 120, 240, 300, 600, 900, 1800, 3600, 7200, 10800)


class _Place(NamedTuple):
    after: int
    """How many bits follow the field in its header or record."""
    field: Scalar

    def get(self, bits: int) -> int:
        sign = -self.field.wire_range.start
        return (bits >> self.after & (1 << self.field.bits) - 1 ^ sign) - sign

    def put(self, bits: int, raw: int) -> int:
        mask = (1 << self.field.bits) - 1
        return bits & ~(mask << self.after) | (raw & mask) << self.after


class _Places(NamedTuple):
    size: int
    by_name: dict[str, _Place]


def shift_orbits(frame: bytes, shift: Shift) -> bytes | None:
    """A frame of orbits or clocks with `shift(prn, week_s)` added to each satellite's orbit.

    That gives radial, along and cross in metres and then their rates, for the time of week at
    which the corrections hold. A satellite is left out if it gives None, or if a sum overflows.
    The orbits are flagged as regional. The result is None if no satellite is left.
    """
    payload = unwrap(frame)
    head, record = _layouts(key_of(payload))
    bits, left = int.from_bytes(payload), 8 * len(payload) - head.size
    header, fields = bits >> max(left, 0), head.by_name
    count = fields["satellites"].get(header)
    if left < count * record.size:
        raise RtcmError("the payload ends before its satellites do")
    interval_s = _INTERVALS_S[fields["update_interval_index"].get(header)]
    week_s = fields["epoch_s"].get(header) + interval_s / 2
    orbit = [record.by_name[name] for name in _ORBIT_FIELDS if name in record.by_name]
    kept = []
    for _ in range(count):
        left -= record.size
        satellite = bits >> left & (1 << record.size) - 1
        values = shift(record.by_name["prn"].get(satellite), week_s)
        if values is not None and (moved := _added(satellite, orbit, values)) is not None:
            kept.append(moved)
    if not kept:
        return None
    bits = fields["satellites"].put(header, len(kept))
    if orbit:
        bits = fields["regional_datum"].put(bits, 1)
    for satellite in kept:
        bits = bits << record.size | satellite
    size = head.size + len(kept) * record.size
    return wrap((bits << -size % 8).to_bytes((size + 7) // 8))


def _added(bits: int, places: list[_Place], values: Sequence[float]) -> int | None:
    for place, value in zip(places, values, strict=False):
        assert isinstance(place.field, Number)
        raw = place.get(bits) + round(value / place.field.step)
        if raw not in place.field.legal_range:
            return None
        bits = place.put(bits, raw)
    return bits


@cache
def _layouts(key: Key | None) -> tuple[_Places, _Places]:
    """Those of the header, up to the count of satellites, and of one satellite."""
    fields = layout_of(MODELS[key]).fields if key in MODELS else {}
    satellites = fields.get("satellites")
    if isinstance(satellites, Repeated) and not isinstance(satellites.item, Text):
        record = layout_of(satellites.item)
        if record.scalars:
            return _places({**fields, "satellites": satellites.count}, 12), _places(
                record.fields, 0
            )
    raise RtcmError("not a message of GPS or Galileo orbits or clocks")


def _places(fields: Mapping[str, Any], start: int) -> _Places:
    after = sum(field.bits for field in fields.values())
    size, places = start + after, {}
    for name, field in fields.items():
        after -= field.bits
        places[name] = _Place(after, field)
    return _Places(size, places)
