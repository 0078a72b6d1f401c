"""Reads a stream as a strict receiver would, and reports what is wrong with it."""

from collections import Counter
from dataclasses import dataclass

import rtcm
from transforms._apply._systems import Systems
from transforms._broadcast._datum import Datum
from transforms.conformance._baked import BakedRules
from transforms.conformance._comparison import Comparison, compare
from transforms.conformance._findings import Finding, Findings
from transforms.conformance._message_rules import errors_in, warnings_in
from transforms.conformance._system_rules import SystemRules

# Senders disagree on the layout of these drafts, so a mismatch proves nothing.
_DRAFTS = (1265, 1267)


@dataclass(frozen=True, kw_only=True)
class Report:
    types: dict[int | None, int]
    """How many frames of each message number came; None counts the empty ones."""
    findings: tuple[Finding, ...]
    comparison: Comparison | None
    baked: str | None = None
    """The frame that the stream's orbit corrections carry: empty if unnamed, None if global."""

    @property
    def errors(self) -> int:
        return sum(finding.severity == "error" for finding in self.findings)

    @property
    def warnings(self) -> int:
        return len(self.findings) - self.errors


class Lint:
    """Feed it a stream, then call `finish` once. `system` chooses what a datum is compared with."""

    def __init__(self, *, system: int | str | None = None) -> None:
        self._splitter = rtcm.Splitter()
        self._findings = Findings()
        self._types: Counter[int | None] = Counter()
        self._frames = 0
        self._junk = 0
        self._damaged = False
        self._system_rules: dict[int, SystemRules] = {}
        self._baked = BakedRules(self._findings)
        self._systems = Systems(system=system)

    def feed(self, data: bytes) -> None:
        self._take(self._splitter.feed(data))

    def finish(
        self, *, datum: Datum | None = None, epoch: float | None = None, tolerance_mm: float = 5.0
    ) -> Report:
        """With a datum, also measure the stream's error against it at `epoch` (default: now)."""
        self._take(self._splitter.finish())
        self._end_junk(between_frames=False)
        has_transformation = bool(self._types.keys() & rtcm.TRANSFORMATION_TYPES)
        baked = self._baked.frame_name
        if not self._frames:
            self._findings.error("empty", "the stream holds no intact RTCM 3 frame")
        elif not has_transformation and baked is None:
            self._findings.warning("no-transformation", "no transformation message came")
        for heard in self._system_rules.values():
            heard.check()
        self._baked.check(has_transformation=has_transformation)
        comparison = None
        if datum and baked is not None and not has_transformation:
            self._baked.compare(datum)
        elif datum:
            comparison = compare(self._systems, datum, epoch, tolerance_mm, self._findings)
        return Report(
            types=dict(self._types),
            findings=self._findings.all(),
            comparison=comparison,
            baked=baked,
        )

    def _take(self, pairs: list[tuple[bytes, bytes]]) -> None:
        for junk, frame in pairs:
            if not self._junk and _starts_with_a_frame(junk):
                self._damaged = True
            self._junk += len(junk)
            if frame:
                self._end_junk(between_frames=self._frames > 0)
                self._frames += 1
                self._take_frame(frame)

    def _end_junk(self, *, between_frames: bool) -> None:
        following = self._frames + 1
        if self._damaged:
            self._findings.error("damaged-frame", "a frame fails its CRC", following)
        elif self._junk and between_frames:
            self._findings.error("junk", "bytes between frames belong to none", following)
        elif self._junk and self._frames:
            self._findings.warning("junk", f"the last {self._junk} bytes are in no frame")
        elif self._junk:
            self._findings.warning("junk", f"the first {self._junk} bytes are in no frame")
        self._junk, self._damaged = 0, False

    def _take_frame(self, frame: bytes) -> None:
        number = rtcm.message_type(frame)
        self._types[number] += 1
        if number in _DRAFTS:
            return
        try:
            message = rtcm.decode(frame)
        except rtcm.RtcmError as error:
            self._findings.error("malformed", str(error), self._frames)
            return
        self._baked.add(frame, message, self._frames)
        for kind, text in errors_in(message):
            self._findings.error(kind, f"message {number}: {text}", self._frames)
        for kind, text in warnings_in(message):
            self._findings.warning(kind, f"message {number}: {text}", self._frames)
        if (system_id := getattr(message, "system_id", None)) is not None:
            if system_id not in self._system_rules:
                self._system_rules[system_id] = SystemRules(system_id, self._findings)
            self._system_rules[system_id].add(message, self._frames)
            self._systems.add(message)


def _starts_with_a_frame(junk: bytes) -> bool:
    length = int.from_bytes(junk[1:3])
    return junk.startswith(b"\xd3") and length < 1024 and len(junk) >= length + 6
