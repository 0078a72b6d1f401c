"""From a frame to a message and back, bit for bit."""

from typing import NamedTuple, cast

from bitstring import pack

from rtcm._errors import FieldError, RtcmError
from rtcm._fields import Scalar
from rtcm._framing import unwrap, wrap
from rtcm._message import (
    ALL_MODELS,
    IGS_SSR,
    MODELS,
    PLAIN_WIRE,
    Key,
    M,
    Message,
    Opaque,
    Wire,
    label_of,
)
from rtcm._reading import Reading, reader_of
from rtcm._writing import Writing

_NUMBER = Scalar(2, "u12")


class RawField(NamedTuple):
    """One field as it travels. SSR fields that the systems share have their GPS number."""

    df: int | None
    kind: str
    raw: int


def key_of(payload: bytes) -> Key | None:
    """The message number, and the subtype where there is one."""
    if len(payload) < 2:
        return None
    number = payload[0] << 4 | payload[1] >> 4
    has_subtype = number == IGS_SSR and len(payload) >= 3
    return number, int.from_bytes(payload[1:3]) >> 1 & 0xFF if has_subtype else None


def message_subtype(frame: bytes) -> int | None:
    """The subtype of IGS SSR (4076) in a frame, unchecked; None for any other frame."""
    key = key_of(frame[3:-3])
    return key[1] if key else None


def decode(frame: bytes, *, ephemerides: bool = False) -> Message:
    """The message in one whole frame. A type that is not modelled comes back as Opaque.

    So do 1019 and 1046, unless `ephemerides` asks for their fields.
    """
    models = ALL_MODELS if ephemerides else MODELS
    payload = unwrap(frame if type(frame) is bytes else bytes(memoryview(frame)))
    reserved_bits = frame[1] >> 2
    if (key := key_of(payload)) is None or (model := models.get(key)) is None:
        wire = Wire(reserved_bits=reserved_bits) if reserved_bits else PLAIN_WIRE
        return Opaque(payload, wire=wire)
    try:
        values = reader_of(model).values(reading := Reading(payload))
    except FieldError as error:
        raise error.of_message(label_of(model)) from None
    used, spare = len(payload) - reading.left // 8, reading.left % 8
    padding = payload[used - 1] & (1 << spare) - 1
    if not (reserved_bits or reading.padded or padding or used < len(payload)):
        return model._unchecked(values)
    wire = Wire(
        reserved_bits=reserved_bits,
        name_widths=tuple(reading.name_widths) if reading.padded else (),
        padding=padding,
        trailing=payload[used:],
    )
    return model._unchecked(values, wire)


def encode(message: Message) -> bytes:
    """The frame of a message, each value rounded to its field's nearest step."""
    wire = message.wire
    if isinstance(message, Opaque):
        return wrap(message.payload, reserved_bits=wire.reserved_bits)
    writing = _written(message)
    bits = pack(",".join([field.kind for field in writing.fields]), *writing.raws)
    payload = bytearray(bits.to_bytes())
    try:
        if wire.padding >> (spare := -len(bits) % 8):
            raise RtcmError(f"wire.padding: {wire.padding} does not fit the {spare} spare bits")
        payload[-1] |= wire.padding
        return wrap(bytes(payload) + wire.trailing, reserved_bits=wire.reserved_bits)
    except RtcmError as error:
        raise RtcmError(f"message {label_of(type(message))}: {error}") from None


def quantise(message: M) -> M:
    """The message as a receiver will see it."""
    return cast(M, decode(encode(message), ephemerides=not isinstance(message, Opaque)))


def raw_fields(message: Message) -> list[RawField]:
    """The integers of a modelled message in wire order, with counts and characters."""
    if isinstance(message, Opaque):
        raise RtcmError(f"message {message.type} is not modelled, so its fields are unknown")
    writing = _written(message)
    pairs = zip(writing.fields, writing.raws, strict=True)
    return [RawField(field.df, field.kind, raw) for field, raw in pairs]


def _written(message: Message) -> Writing:
    writing = Writing(message.wire.name_widths)
    writing.put(_NUMBER, message._number)
    writing.put_record(message)
    return writing
