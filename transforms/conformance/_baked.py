"""Recognises SSR whose orbits carry a datum, and the faults of such a stream."""

import rtcm
from transforms._broadcast._datum import Datum
from transforms.conformance._findings import Findings

_ORBITS = {first + n for first in (1057, 1063, 1240, 1246, 1252, 1258) for n in (0, 3)}
_IGS_ORBITS = {first + n for first in range(21, 122, 20) for n in (0, 2)}


class BakedRules:
    def __init__(self, findings: Findings) -> None:
        self._findings = findings
        self._first_flagged: int | None = None
        self._first_plain: int | None = None
        self._name: str | None = None

    @property
    def frame_name(self) -> str | None:
        """None unless orbits were flagged as regional; empty if nothing names their frame."""
        return None if self._first_flagged is None else self._name or ""

    def add(self, frame: bytes, message: rtcm.Message, place: int) -> None:
        if isinstance(message, rtcm.Message1300 | rtcm.Message1302):
            self._name = message.name or self._name
        elif _has_orbits(frame) and (header := rtcm.ssr_header(frame)):
            if header.regional_datum:
                self._first_flagged = self._first_flagged or place
            else:
                self._first_plain = self._first_plain or place

    def check(self, *, has_transformation: bool) -> None:
        if self._first_flagged is None:
            return
        if self._first_plain is not None:
            text = "some orbit corrections are flagged as regional and others as global"
            self._findings.error("mixed-frames", text, max(self._first_flagged, self._first_plain))
        if not self._name:
            text = "the orbits are flagged as regional, but no 1300 or 1302 names their frame"
            self._findings.warning("baked-unnamed", text)
        if has_transformation:
            text = "the orbits are regional already, so a transformation may move positions twice"
            self._findings.warning("baked-twice", text)

    def compare(self, datum: Datum) -> None:
        """The shift cannot be told from the corrections that it was added to."""
        if self._name and self._name != datum.target_frame:
            text = f"it is baked for {self._name!r}, and {datum.name} is {datum.target_frame!r}"
            self._findings.error("datum", text)
        else:
            text = f"a baked stream's error against {datum.name} cannot be measured from it alone"
            self._findings.warning("datum", text)


def _has_orbits(frame: bytes) -> bool:
    return rtcm.message_type(frame) in _ORBITS or rtcm.message_subtype(frame) in _IGS_ORBITS
