"""Messages as JSON objects, with keys and units as in the classes."""

import dataclasses
from collections.abc import Collection, Mapping
from difflib import get_close_matches
from enum import IntEnum
from typing import Any

from rtcm._codes import Companions
from rtcm._errors import FieldError, RtcmError
from rtcm._fields import Code, Field, Number, Repeated, Text, shown
from rtcm._layout import each, layout_of, listed
from rtcm._message import (
    ALL_MODELS,
    IGS_SSR,
    PLAIN_WIRE,
    Message,
    Opaque,
    Wire,
    label_of,
    range_errors,
)

_WIRE_KEYS = [field.name for field in dataclasses.fields(Wire)]


def to_json(message: Message) -> dict[str, Any]:
    """An object for `json.dumps` from which `from_json` rebuilds the same frame."""
    document: dict[str, Any] = {"type": message.type}
    if isinstance(message, Opaque):
        document["payload"] = message.payload.hex()
    else:
        document |= _record_to_json(message)
        if range_errors(message):
            document["out_of_range"] = True
    if message.wire != PLAIN_WIRE:
        wire = dataclasses.asdict(message.wire)
        wire |= {"name_widths": list(wire["name_widths"]), "trailing": wire["trailing"].hex()}
        document["wire"] = {key: value for key, value in wire.items() if value}
    return document


def from_json(document: Any) -> Message:
    """The message that a JSON object describes. Every key and value is checked."""
    try:
        values = _object(document)
        wire = _wire(values.pop("wire", {}))
        if "payload" in values:
            return _opaque(values, wire)
        model = _model(values)
    except FieldError as error:
        raise RtcmError(str(error)) from None
    try:
        lenient = values.pop("out_of_range", False) is True
        values = _record_from_json(model, values)
    except FieldError as error:
        raise error.of_message(label_of(model)) from None
    fields = layout_of(model).fields
    odd = {key: v for key, v in values.items() if lenient and _only_fits(fields[key], v)}
    message = model(**values | dict.fromkeys(odd, 0), wire=wire)
    return model._unchecked([odd.get(key, getattr(message, key)) for key in fields], wire)


def from_hex(text: Any, key: str) -> bytes:
    try:
        return bytes.fromhex(text)
    except (TypeError, ValueError):
        raise FieldError(f"{shown(text)} is not pairs of hex digits", key) from None


def _record_to_json(record: Any) -> dict[str, Any]:
    return {key: _value_to_json(getattr(record, key)) for key in layout_of(type(record)).fields}


def _value_to_json(value: Any) -> Any:
    if isinstance(value, tuple):
        return [item if isinstance(item, str) else _record_to_json(item) for item in value]
    if isinstance(value, IntEnum):
        return value.name.lower()
    return int(value) if isinstance(value, Companions) else value


def _object(value: Any) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise FieldError(f"{shown(value)} is not a JSON object")
    return dict(value)


def _refuse_unknown(keys: Collection[str], known: Collection[str]) -> None:
    for key in keys:
        if key not in known:
            raise FieldError(f"unknown key {shown(key)}{_suggestion(str(key), known)}")


def _suggestion(word: str, known: Collection[str]) -> str:
    if close := get_close_matches(word[:100].lower(), known, 1):
        return f"; did you mean {close[0]!r}?"
    return f"; choose from {', '.join(known)}"


def _wire(value: Any) -> Wire:
    try:
        values = _object(value)
        _refuse_unknown(values, _WIRE_KEYS)
        values["trailing"] = from_hex(values.get("trailing", ""), "trailing")
    except FieldError as error:
        raise error.within("wire") from None
    return Wire(**values)


def _opaque(values: dict[str, Any], wire: Wire) -> Opaque:
    _refuse_unknown(values, ("type", "payload"))
    if wire != Wire(reserved_bits=wire.reserved_bits):
        raise FieldError("beside a payload, only reserved_bits has a meaning", "wire")
    message = Opaque(from_hex(values["payload"], "payload"), wire=wire)
    if values.get("type", message.type) != message.type:
        raise FieldError(f"{shown(values['type'])}, but the payload is of {message.type}", "type")
    return message


def _model(values: dict[str, Any]) -> type[Message]:
    """Take the keys that choose the class out of `values`."""
    if "type" not in values:
        raise FieldError('the key "type" with the message number is missing')
    number = values.pop("type")
    if type(number) not in (int, float) or number % 1:
        raise FieldError(f"{shown(number)} is not a message number", "type")
    subtype = values.pop("subtype", None) if number == IGS_SSR else None
    if not isinstance(subtype, int | None) or (number, subtype) not in ALL_MODELS:
        label = f"{number} subtype {shown(subtype)}" if number == IGS_SSR else shown(number)
        raise FieldError(f'message {label} is not modelled: give its "payload" in hex')
    return ALL_MODELS[number, subtype]


def _record_from_json(record: type, values: dict[str, Any]) -> dict[str, Any]:
    layout = layout_of(record)
    _refuse_unknown(values, layout.fields)
    if missing := [key for key in layout.required if key not in values]:
        raise FieldError(f"missing {', '.join(missing)}")
    result = {}
    for key, value in values.items():
        try:
            result[key] = _value_from_json(layout.fields[key], value)
        except FieldError as error:
            raise error.within(key) from None
    return result


def _value_from_json(field: Field, value: Any) -> Any:
    if isinstance(field, Repeated) and not isinstance(record := field.item, Text):
        return each(lambda item: _item_from_json(record, item), listed(value))
    if isinstance(field, Code) and issubclass(field.enum, IntEnum) and isinstance(value, str):
        codes = {field.enum(raw).name.lower(): raw for raw in field.wire_range}
        if value.lower() not in codes:
            named = [member.name.lower() for member in field.enum]
            raise FieldError(f"unknown code {shown(value)}{_suggestion(value, named)}")
        return codes[value.lower()]
    return value


def _item_from_json(record: type, item: Any) -> Any:
    return record(**_record_from_json(record, dict(item))) if isinstance(item, Mapping) else item


def _only_fits(field: Field, value: Any) -> bool:
    """Whether the bits can hold a value that the standard forbids."""
    if not isinstance(field, Number) or type(value) not in (int, float) or not abs(value) < 1e12:
        return False
    raw = field.raw(value)
    return raw in field.wire_range and raw not in field.legal_range and raw != field.missing
