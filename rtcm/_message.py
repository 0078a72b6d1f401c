"""What all messages share."""

from dataclasses import dataclass, field
from typing import Any, ClassVar, Self, TypeVar

from rtcm._errors import FieldError, RtcmError
from rtcm._fields import Scalar, Text, shown
from rtcm._framing import MAX_PAYLOAD
from rtcm._layout import each, layout_of, listed


@dataclass(frozen=True, kw_only=True)
class Wire:
    """The bits of a frame that mean nothing, kept so that it encodes as it came."""

    reserved_bits: int = 0
    """The six bits after the preamble."""
    name_widths: tuple[int, ...] = ()
    """The length up to which each name, in order, is filled with NUL bytes."""
    padding: int = 0
    """The bits between the last field and the end of its byte."""
    trailing: bytes = b""
    """Payload after that byte."""

    def __post_init__(self) -> None:
        width = Text(0, 0).count
        checks = {
            "reserved_bits": Scalar(None, "u6").checked,
            "name_widths": lambda widths: each(width.checked, listed(widths)),
            "padding": Scalar(None, "u7").checked,
            "trailing": _bytes,
        }
        for name, check in checks.items():
            try:
                object.__setattr__(self, name, check(getattr(self, name)))
            except FieldError as error:
                raise RtcmError(f"wire.{error.within(name)}") from None


def _bytes(value: Any) -> bytes:
    if not isinstance(value, bytes | bytearray | memoryview):
        raise FieldError(f"{shown(value)} is not bytes")
    if len(value) > MAX_PAYLOAD:
        raise FieldError(f"{len(value)} bytes is outside 0 to {MAX_PAYLOAD}")
    return bytes(value)


PLAIN_WIRE = Wire()
IGS_SSR = 4076  # The one number whose messages differ by a subtype.


@dataclass(frozen=True, kw_only=True)
class Message:
    """An immutable message in physical units. Building one checks every field's range."""

    wire: Wire = field(default=PLAIN_WIRE, compare=False, repr=False)

    _number: ClassVar[int]
    _subtype: ClassVar[int | None] = None

    def __init_subclass__(
        cls, number: int | None = None, subtype: int | None = None, on_request: bool = False
    ) -> None:
        if number is not None:
            cls._number, cls._subtype = number, subtype
            ALL_MODELS[number, subtype] = cls
            if not on_request:
                MODELS[number, subtype] = cls

    def __post_init__(self) -> None:
        layout = layout_of(type(self))
        try:
            values = layout.checked([getattr(self, name) for name in layout.fields])
        except FieldError as error:
            raise error.of_message(label_of(type(self))) from None
        self.__dict__.update(zip(layout.fields, values, strict=True))

    @classmethod
    def _unchecked(cls, values: list[Any], wire: Wire = PLAIN_WIRE) -> Self:
        """A message of values that fit their bits, though the standard may forbid them."""
        message = object.__new__(cls)
        fields = dict(zip(layout_of(cls).fields, values, strict=True))
        object.__setattr__(message, "__dict__", fields)
        if wire is not PLAIN_WIRE:
            object.__setattr__(message, "wire", wire)
        return message

    @property
    def type(self) -> int | None:
        """The message number."""
        return self._number


M = TypeVar("M", bound=Message)
Key = tuple[int, int | None]
MODELS: dict[Key, type[Message]] = {}
"""What `decode` gives unasked. Callers rely on every other type coming back as Opaque."""
ALL_MODELS: dict[Key, type[Message]] = {}


def label_of(model: type[Message]) -> str:
    return str(model._number) + ("" if model._subtype is None else f" subtype {model._subtype}")


@dataclass(frozen=True)
class Opaque(Message):
    """A message of a type that is not modelled here, or an empty keep-alive frame."""

    payload: bytes

    def __post_init__(self) -> None:
        try:
            object.__setattr__(self, "payload", _bytes(self.payload))
        except FieldError as error:
            raise RtcmError(f"payload: {error.cause}") from None

    @property
    def type(self) -> int | None:
        return int.from_bytes(self.payload[:2]) >> 4 if len(self.payload) >= 2 else None


def range_errors(message: Message) -> list[str]:
    """The fields of a decoded message that fit their bits but break the standard's range."""
    errors = []
    for name, kind in layout_of(type(message)).fields.items():
        try:
            if isinstance(kind, Scalar):  # No field inside a list has a narrower legal range.
                kind.checked(getattr(message, name))
        except FieldError as error:
            errors.append(str(error.within(name)))
    return errors
