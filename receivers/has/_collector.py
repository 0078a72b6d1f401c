"""Gathers the pages of interleaved messages until each can be decoded."""

from dataclasses import dataclass, field

from receivers.has import _reed_solomon
from receivers.has._page import Header

_TIMEOUT_S = 150


@dataclass
class _Buffer:
    status: int
    size: int
    opened_s: float
    payloads: dict[int, bytes] = field(default_factory=dict)
    message: bytes | None = None
    checked: bool = True
    given: bool = False

    def admits(self, header: Header, payload: bytes, now_s: float) -> bool:
        """Whether the page can belong to this message, rather than a later one with its id."""
        if (header.status, header.size) != (self.status, self.size):
            return False
        if abs(now_s - self.opened_s) > _TIMEOUT_S:
            return False
        known = self.payloads.get(header.page_id)
        if known is None and self.message is not None:
            known = _reed_solomon.encode(self.message, header.page_id)
        return known is None or known == payload


class Collector:
    def __init__(self) -> None:
        self._buffers: dict[int, _Buffer] = {}

    def add(
        self, header: Header, payload: bytes, now_s: float, *, checked: bool = True
    ) -> bytes | None:
        """The message that this page completes, if any.

        A message of pages without a checksum waits for one page more, which has to agree with it.
        """
        if not _reed_solomon.carries_data(header.page_id, header.size):
            return None
        buffer = self._buffers.get(header.message_id)
        if buffer is None or not buffer.admits(header, payload, now_s):
            buffer = self._buffers[header.message_id] = _Buffer(header.status, header.size, now_s)
        buffer.payloads[header.page_id] = payload
        buffer.checked &= checked
        if buffer.message is None and len(buffer.payloads) == buffer.size:
            buffer.message = _reed_solomon.decode(buffer.payloads)
        if buffer.given or len(buffer.payloads) < buffer.size + (not buffer.checked):
            return None
        buffer.given = True
        return buffer.message
