"""The real HAS capture, and reading what a client received without any code of ours."""

from functools import cache

from pyrtcm import calc_crc24q

from tests.support import data

IDD = "has/idd/idd_20230817_1h.rtcm3"
ADDED = (1021, 1023)


def number(frame):
    return int.from_bytes(frame[3:5]) >> 4


def split(stream):
    """The frames of a stream that holds nothing else, but for a last one that is cut short."""
    frames, start = [], 0
    while start + 3 <= len(stream):
        end = start + 6 + int.from_bytes(stream[start + 1 : start + 3])
        assert stream[start] == 0xD3, f"no frame starts at byte {start}"
        if end > len(stream):
            break
        frames.append(stream[start:end])
        start = end
    return frames


@cache
def idd_frames():
    return split(data(IDD).read_bytes())


def has_both_kinds(frames):
    """Whether corrections and datum have both come, each frame as it should be."""
    known = set(idd_frames())
    assert all(frame in known or calc_crc24q(frame) == 0 for frame in frames)
    assert all(frame in known or number(frame) in ADDED for frame in frames)
    return {1060, 1243, *ADDED} <= {number(frame) for frame in frames}
