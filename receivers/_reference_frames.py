"""Telling from a stream which kind of frame its corrections lead to."""

import re

# Frames that move with the Earth as a whole. Any other name is taken for a plate-fixed one.
_GLOBAL_FRAME = re.compile(
    r"ITR[FS]|IG[SB]|GTRF|WGS|PZ-?90|BDCS|(EPSG:+)?(9988|9989|9990|7789|7912|9000|4326|4978|4979)$",
    re.IGNORECASE,
)


def is_global(name: str) -> bool:
    return bool(_GLOBAL_FRAME.match(name))


def plate_fixed_name(frame: bytes) -> str | None:
    """The name in a 1300 or 1302, if it is that of a plate-fixed frame.

    Only the start of the message is read, since real 1302 are often broken further on.
    """
    import rtcm  # Late, since every child process of this package imports this file.

    payload = frame[3:-3]
    bits, size = int.from_bytes(payload), 8 * len(payload)

    def field(start: int, width: int) -> int:
        return bits >> (size - start - width) & (1 << width) - 1 if start + width <= size else 0

    length = field(12, 5)
    name = field(17, 8 * length).to_bytes(length).decode("latin-1").strip("\0 ")
    after = 17 + 8 * length
    if rtcm.message_type(frame) == 1302:
        fixed = field(after, 1) == rtcm.Anchor.PLATE_FIXED
    else:  # A fixed epoch stops the plate as surely as a regional frame does.
        fixed = bool(field(after, 16) or (name and not is_global(name)))
    return (name or "?") if fixed else None
