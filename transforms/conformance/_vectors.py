"""A conformance suite as one JSON document."""

from collections.abc import Iterator
from dataclasses import replace
from random import Random
from typing import Any

import rtcm
from rtcm.samples import boundary_messages, random_message
from transforms._apply._systems import Systems
from transforms._errors import NoResult
from transforms.conformance._scenarios import Scenario, scenarios

_Case = dict[str, Any]
_MODELS: list[type[rtcm.Message]] = [
    getattr(rtcm, f"Message{number}")
    for number in sorted(rtcm.TRANSFORMATION_TYPES | rtcm.CRS_TYPES)
]
_ABOUT = {
    "fields": "Decoding `frame` (hex) gives `fields`, and encoding `fields` gives `frame`. `raw`"
    " lists [data field number, type, integer] in wire order. null is 'not available'.",
    "malformed": "`frame` has a good CRC and too short a payload: decoding must fail.",
    "framing": "`stream` holds exactly `frames`, however it is cut.",
    "coordinates": "After `frames`, each `source` gives `expected` within `tolerance_m`, or no"
    " result where that is null. Cases with anything in `unverified` rest on a reading that no"
    " standard text or real stream has confirmed.",
}


def vectors(*, seed: int = 0, count: int = 10) -> dict[str, Any]:
    """The suite for a seed, with `count` random messages of each type beside the fixed cases."""
    random = Random(seed)
    return {
        "format_version": 1,
        "seed": seed,
        "about": _ABOUT,
        "tolerance_m": 0.0002,
        "coordinates": [_coordinates(scenario) for scenario in scenarios(random)],
        "framing": list(_framing(random)),
        "malformed": [_malformed(model, random) for model in _MODELS],
        "fields": [case for model in _MODELS for case in _fields(model, random, count)],
    }


def _fields(model: type[rtcm.Message], random: Random, count: int) -> Iterator[_Case]:
    messages = boundary_messages(model)
    odd = rtcm.Wire(reserved_bits=63, name_widths=(31, 31), padding=1, trailing=b"\xd3\x00")
    messages["stray bits and filled names"] = rtcm.quantise(replace(messages["zero"], wire=odd))
    messages |= {f"random {n + 1}": random_message(model, random) for n in range(count)}
    for name, message in messages.items():
        yield {
            "name": f"{message.type} {name}",
            "frame": rtcm.encode(message).hex(),
            "fields": rtcm.to_json(message),
            "raw": [list(field) for field in rtcm.raw_fields(message)],
        }


def _malformed(model: type[rtcm.Message], random: Random) -> _Case:
    message = random_message(model, random)
    frame = rtcm.wrap(rtcm.encode(message)[3:-4])
    return {"name": f"{message.type} one byte short", "frame": frame.hex()}


def _framing(random: Random) -> Iterator[_Case]:
    first, second = (rtcm.encode(random_message(model, random)) for model in _MODELS[:2])
    empty = rtcm.wrap(b"")
    between = {
        "back to back": b"",
        "text": b"$GPGGA,,,,,,0*4A\r\n",
        "a run of preambles": b"\xd3" * 40,
        "half a frame": second[: len(second) // 2],
        "a bad CRC": first[:-1] + bytes([first[-1] ^ 1]),
        "a false head with the greatest length": b"\xd3\x03\xff",
    }
    for name, junk in between.items():
        # The zeros settle every false head, so that no end-of-input call is needed.
        stream = first + junk + second + empty + bytes(1029 if junk else 0)
        yield {
            "name": name,
            "stream": stream.hex(),
            "frames": [frame.hex() for frame in (first, second, empty)],
        }


def _coordinates(scenario: Scenario) -> _Case:
    frames = [rtcm.encode(message) for message in scenario.messages]
    systems = Systems.from_bytes(b"".join(frames))
    return {
        "name": scenario.name,
        "unverified": list(scenario.unverified),
        "epoch": scenario.epoch,
        "frames": [frame.hex() for frame in frames],
        "points": [
            {"source": dict(zip(("lat_deg", "lon_deg", "h_m"), point, strict=True))}
            | _expected(systems, point, scenario.epoch)
            for point in scenario.points
        ],
    }


def _expected(systems: Systems, point: tuple[float, float, float], epoch: float | None) -> _Case:
    try:
        position = systems.transformation().apply_point(*point, epoch=epoch)
    except NoResult as reason:
        return {"expected": None, "reason": str(reason)}
    digits = {"lat_deg": 10, "lon_deg": 10, "h_m": 5, "easting_m": 5, "northing_m": 5}
    values = {name: getattr(position, name) for name in digits}
    return {"expected": {n: round(v, digits[n]) for n, v in values.items() if v is not None}}
