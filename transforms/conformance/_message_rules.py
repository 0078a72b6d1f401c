"""Faults that one message shows by itself."""

import dataclasses
from collections.abc import Iterator
from enum import IntEnum

import rtcm
from transforms._apply._datum_shift import ParameterMessage


def errors_in(message: rtcm.Message) -> Iterator[tuple[str, str]]:
    """Each error's kind and text."""
    for text in rtcm.range_errors(message):
        yield "out-of-range", text
    for name, value in _values(message):
        if isinstance(value, IntEnum) and getattr(value, "reserved", False) and name != "plate":
            yield "out-of-range", f"{name}: the code {value.value} is reserved"
        if name.startswith("spacing_") and not value:
            yield "out-of-range", f"{name}: 0 makes the whole message invalid"


def warnings_in(message: rtcm.Message) -> Iterator[tuple[str, str]]:
    """Each warning's kind and text."""
    wire = message.wire
    if wire.reserved_bits:
        yield "stray-bits", "the six reserved bits of the frame are not 0"
    if wire.padding:
        yield "stray-bits", "the padding after the last field is not 0"
    if wire.trailing:
        yield "stray-bits", f"{len(wire.trailing)} bytes follow the last field"
    if (plate := getattr(message, "plate", None)) and plate.reserved:
        yield "out-of-range", f"plate: the code {plate.value} is reserved"
    if isinstance(message, ParameterMessage) and message.companions.mirrored:
        mask = message.companions.value
        yield "mask-order", f"the companion mask {mask} counts from the top bit; most count up"
    if any(None in node for node in getattr(message, "nodes", ())):
        yield "not-available", "some nodes are marked as not available"


def _values(message: rtcm.Message) -> list[tuple[str, object]]:
    return [(field.name, getattr(message, field.name)) for field in dataclasses.fields(message)]
