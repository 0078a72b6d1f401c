"""Reads and rewrites the header of an SSR frame without decoding its satellites."""

from functools import cache
from typing import Any, NamedTuple

from rtcm._codec import key_of
from rtcm._errors import FieldError
from rtcm._fields import Scalar
from rtcm._framing import wrap
from rtcm._layout import layout_of
from rtcm._message import IGS_SSR, MODELS, Key

_HEAD_BYTES = 12
_GLONASS = range(1063, 1069)
_GLONASS_EPOCH = Scalar(386, "u17")

# Each system's messages have the header of a GPS message: orbit, clock, code bias, combined,
# accuracy, high-rate clock, and in IGS SSR a similar series.
_HEADER_LIKE: dict[Key, Key] = {
    **{
        (first + n, None): (like, None)
        for first in (1057, _GLONASS[0], 1240, 1246, 1252, 1258)
        for n, like in enumerate((1057, 1058, 1059, 1060, 1058, 1058))
    },
    **{(number, None): (1265, None) for number in (1265, 1267, 1268, 1269, 1270)},
    **{
        (IGS_SSR, first + n): (IGS_SSR, like)
        for first in range(21, 122, 20)
        for n, like in enumerate((21, 22, 23, 22, 25, 26, 22))
    },
}


class SsrHeader(NamedTuple):
    epoch_s: int
    """Seconds of the system's week; of the day in 1063 to 1068 (GLONASS)."""
    multiple_message: bool
    iod_ssr: int
    provider_id: int
    solution_id: int
    regional_datum: bool = False
    """Only messages with orbits have this flag."""


def ssr_header(frame: bytes) -> SsrHeader | None:
    """The header of an SSR frame of any satellite system; None for other or too short frames."""
    if not (places := _places_in(frame)):
        return None
    head = _head(frame)
    values: dict[str, Any] = {
        name: field.value(head >> shift & (1 << field.bits) - 1)
        for name, (shift, field) in places.items()
    }
    return SsrHeader(**values)


def relabel_ssr(
    frame: bytes,
    *,
    epoch_s: int | None = None,
    iod_ssr: int | None = None,
    solution_id: int | None = None,
) -> bytes:
    """An SSR frame with other values in its header. Other frames come back as they are."""
    if not (places := _places_in(frame)):
        return frame
    head = _head(frame)
    for name, value in (("epoch_s", epoch_s), ("iod_ssr", iod_ssr), ("solution_id", solution_id)):
        if value is None:
            continue
        shift, field = places[name]
        try:
            head = head & ~((1 << field.bits) - 1 << shift) | field.checked(value) << shift
        except FieldError as error:
            raise error.within(name).of_message("SSR") from None
    payload = head.to_bytes(_HEAD_BYTES) + frame[3 + _HEAD_BYTES : -3]
    return wrap(payload[: len(frame) - 6], reserved_bits=frame[1] >> 2)


def _head(frame: bytes) -> int:
    """As an integer, since shifting is ten times as fast as slicing with bitstring."""
    return int.from_bytes(frame[3:-3][:_HEAD_BYTES].ljust(_HEAD_BYTES, b"\0"))


def _places_in(frame: bytes) -> dict[str, tuple[int, Scalar]]:
    key = key_of(frame[3:-3])
    if key is None or key not in _HEADER_LIKE:
        return {}
    places, size = _places(key)
    return places if 8 * (len(frame) - 6) >= size else {}


@cache
def _places(key: Key) -> tuple[dict[str, tuple[int, Scalar]], int]:
    """How far each field lies from the end of the head, and the header's size."""
    places, end = {}, 12
    for name, declared in layout_of(MODELS[_HEADER_LIKE[key]]).fields.items():
        field = _GLONASS_EPOCH if name == "epoch_s" and key[0] in _GLONASS else declared
        if isinstance(field, Scalar):
            end += field.bits
            if name in SsrHeader._fields:
                places[name] = 8 * _HEAD_BYTES - end, field
    return places, end
