"""Any stream as JSON lines and back, bit for bit: malformed messages and junk travel too."""

import json
from typing import Any

from rtcm._codec import decode, encode
from rtcm._errors import FieldError, RtcmError
from rtcm._fields import shown
from rtcm._json import from_hex, from_json, to_json
from rtcm._message import Opaque, Wire
from rtcm._splitter import Splitter

__all__ = ["Decoder", "encode_line"]

_MAX_LINE = 1_000_000


class Decoder:
    """Turns bytes, cut anywhere, into one JSON object for each frame.

    A malformed message has "error" and its "payload". Bytes outside frames go into the next
    object as "junk"; long runs and those at the end get objects of their own with "type" None.
    With `pyrtcm`, messages that are not modelled also show that library's fields. With
    `ephemerides`, 1019 and 1046 are given as fields and not as a payload.
    """

    def __init__(
        self, *, junk: bool = True, pyrtcm: bool = False, ephemerides: bool = False
    ) -> None:
        self._ephemerides = ephemerides
        self._keep_junk = junk
        self._pyrtcm = pyrtcm
        self._splitter = Splitter()
        self.frames = 0
        self.malformed = 0
        self.skipped_bytes = 0

    def feed(self, data: bytes) -> list[dict[str, Any]]:
        return self._documents(self._splitter.feed(data))

    def finish(self) -> list[dict[str, Any]]:
        return self._documents(self._splitter.finish())

    def _documents(self, pairs: list[tuple[bytes, bytes]]) -> list[dict[str, Any]]:
        documents = []
        for junk, frame in pairs:
            self.skipped_bytes += len(junk)
            document: dict[str, Any] = self._document(frame) if frame else {"type": None}
            if junk and self._keep_junk:
                documents.append(document | {"junk": junk.hex()})
            elif frame:
                documents.append(document)
        return documents

    def _document(self, frame: bytes) -> dict[str, Any]:
        self.frames += 1
        try:
            message = decode(frame, ephemerides=self._ephemerides)
        except RtcmError as error:
            self.malformed += 1
            raw = Opaque(frame[3:-3], wire=Wire(reserved_bits=frame[1] >> 2))
            return {"type": raw.type, "error": str(error)} | to_json(raw)
        document = to_json(message)
        if self._pyrtcm and isinstance(message, Opaque) and message.type is not None:
            document["pyrtcm"] = _pyrtcm_fields(message.payload)
        return document


def encode_line(line: str) -> bytes:
    """The bytes that one line stands for; none for an empty line."""
    if len(line) > _MAX_LINE:
        raise RtcmError(f"the line is longer than {_MAX_LINE} characters")
    if not line.strip():
        return b""
    document = _parse(line)
    if not isinstance(document, dict):
        raise RtcmError(f"{shown(document)} is not a JSON object; write one object a line")
    for remark in ("error", "pyrtcm"):
        document.pop(remark, None)
    try:
        junk = from_hex(document.pop("junk", ""), "junk")
    except FieldError as error:
        raise RtcmError(str(error)) from None
    if junk and document == {"type": None}:
        return junk
    return junk + encode(from_json(document))


def _parse(line: str) -> Any:
    try:
        return json.loads(line.strip(), object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        column = error.pos + 1 + len(line) - len(line.lstrip())
        raise RtcmError(
            f"not JSON at column {column}: {error.msg}; write one whole object a line"
        ) from None
    except RtcmError:
        raise
    except (RecursionError, ValueError):
        raise RtcmError("the JSON is nested too deeply or holds a huge number") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    document = {}
    for key, value in pairs:
        if key in document:
            raise RtcmError(f"the key {shown(key)} stands twice")
        document[key] = value
    return document


def _pyrtcm_fields(payload: bytes) -> dict[str, Any] | None:
    from pyrtcm import RTCMMessage  # Slow to import, and seldom asked for.

    try:
        fields = vars(RTCMMessage(payload=payload))
    except Exception:  # pyrtcm raises errors of many kinds on what it cannot read.
        return None
    return {key: value for key, value in fields.items() if not key.startswith("_")}
