"""Frames together with the bytes between them, for tools that must lose nothing."""

from rtcm._framing import Framer

JUNK_LIMIT = 4096


class Splitter:
    """Cuts a stream into pairs: the junk before a frame, and that frame.

    Junk comes in parts of at most 4096 bytes. A full part, and junk at the end, have no frame.
    """

    def __init__(self) -> None:
        self._framer = Framer()
        self._held = bytearray()
        self._junk_given = 0

    def feed(self, data: bytes) -> list[tuple[bytes, bytes]]:
        self._held += data
        pairs = self._pairs(self._framer.feed(data))
        return pairs + self._full_parts(self._framer.skipped_bytes - self._junk_given)

    def finish(self) -> list[tuple[bytes, bytes]]:
        pairs = self._pairs(self._framer.finish()) + self._full_parts(len(self._held))
        return [*pairs, (self._take_junk(len(self._held)), b"")] if self._held else pairs

    def _pairs(self, frames: list[bytes]) -> list[tuple[bytes, bytes]]:
        pairs = []
        for frame in frames:
            junk_size = self._held.index(frame)
            pairs += self._full_parts(junk_size)
            pairs.append((self._take_junk(junk_size % JUNK_LIMIT), frame))
            del self._held[: len(frame)]
        return pairs

    def _full_parts(self, junk_size: int) -> list[tuple[bytes, bytes]]:
        return [(self._take_junk(JUNK_LIMIT), b"") for _ in range(junk_size // JUNK_LIMIT)]

    def _take_junk(self, size: int) -> bytes:
        junk = bytes(self._held[:size])
        del self._held[:size]
        self._junk_given += size
        return junk
