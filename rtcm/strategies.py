"""Hypothesis strategies, derived from the field tables. Needs the extra `strategies`."""

from dataclasses import replace
from typing import overload

from rtcm._building import build
from rtcm._codec import encode, raw_fields
from rtcm._fields import Scalar, Text
from rtcm._framing import MAX_PAYLOAD, OVERHEAD, wrap
from rtcm._message import MODELS, M, Message, Wire

try:
    from hypothesis import strategies as st
except ImportError as error:
    raise ImportError(
        "rtcm.strategies needs Hypothesis: install datumcast with its extra [strategies]"
    ) from error

__all__ = ["arbitrary_frames", "frames", "messages"]

_NAMES = st.binary(max_size=Text.MAX_LENGTH).map(lambda raw: raw.rstrip(b"\0").decode("latin-1"))


class _Drawing:
    def __init__(self, draw: st.DrawFn, not_available: bool) -> None:
        self._draw = draw
        self._not_available = not_available

    def raw(self, field: Scalar) -> int:
        low, high = field.legal_range[0], field.legal_range[-1]
        if field.missing is None or not self._not_available:
            return self._draw(st.integers(low, high))
        raw = self._draw(st.integers(low - 1, high))
        return field.missing if raw < low else raw

    def text(self) -> str:
        return self._draw(_NAMES)

    def length(self, lengths: range) -> int:
        return self._draw(st.sampled_from(lengths))


@overload
def messages(model: type[M], /, *, not_available: bool = True) -> st.SearchStrategy[M]: ...
@overload
def messages(*models: type[Message], not_available: bool = True) -> st.SearchStrategy[Message]: ...
def messages(*models: type[Message], not_available: bool = True) -> st.SearchStrategy[Message]:
    """Legal messages of these classes, or of all, with values exactly on their fields' steps."""
    return _messages(models or tuple(MODELS.values()), not_available)


def frames(*models: type[Message]) -> st.SearchStrategy[bytes]:
    """Well-formed frames, also with filled names, reserved and padding bits, and extra bytes."""
    return _frames(messages(*models))


def arbitrary_frames() -> st.SearchStrategy[bytes]:
    """Frames with a good CRC around any payload, most of them with a modelled number."""
    numbers = st.sampled_from(sorted({number for number, _ in MODELS}))
    heads = st.builds(lambda n, bits: (n << 4 | bits).to_bytes(2), numbers, st.integers(0, 15))
    bodies = st.binary(max_size=40) | st.binary(min_size=40, max_size=300)
    return st.builds(lambda head, body: wrap(head + body), heads | st.just(b""), bodies)


@st.composite
def _messages(draw: st.DrawFn, models: tuple[type[Message], ...], not_available: bool) -> Message:
    return build(draw(st.sampled_from(models)), _Drawing(draw, not_available))


@st.composite
def _frames(draw: st.DrawFn, source: st.SearchStrategy[Message]) -> bytes:
    message = draw(source)
    spare = -sum(int(field.kind[1:]) for field in raw_fields(message)) % 8
    room = MAX_PAYLOAD + OVERHEAD - len(encode(message))
    wire = Wire(
        reserved_bits=draw(st.just(0) | st.integers(0, 63)),
        name_widths=tuple(draw(st.lists(st.integers(0, Text.MAX_LENGTH), max_size=8))),
        padding=draw(st.integers(0, (1 << spare) - 1)),
        trailing=draw(st.binary(max_size=min(room, 8))),
    )
    return encode(replace(message, wire=wire))
