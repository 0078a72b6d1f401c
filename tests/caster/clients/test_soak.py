"""The short form of the soak."""

import pytest

import rtcm
from benchmarks import soak
from benchmarks._soak_peers import HealthyRover, numbered, position

ONE, TWO, THREE = map(numbered, (1, 2, 3))


def test_healthy_rovers_come_through_every_fault_unharmed():
    figures = soak.run(rounds=2, rovers=40)
    assert [str(figure) for figure in figures if not figure.met] == []


@pytest.mark.parametrize(
    ("stream", "lost", "is_broken"),
    [
        (ONE + rtcm.wrap(b"") + TWO + THREE, 0, False),
        (ONE + position(2) + numbered(2, 2), 0, False),
        (ONE + numbered(2, 2), 0, True),
        (ONE + THREE, 1, False),
        (ONE + ONE, 0, True),
        (ONE + b"junk" + TWO, 0, True),
        (ONE + TWO[:-1] + b"x", 0, True),
        (ONE + rtcm.wrap(b"\x3f\xf0 short"), 0, True),
    ],
    ids=["good", "moved", "misplaced", "gap", "repeat", "junk", "changed", "malformed"],
)
def test_the_soak_notices_damage(stream, lost, is_broken):
    rover = HealthyRover(b"")
    for byte in b"ICY 200 OK\r\n\r\n" + stream:
        rover.data_received(bytes([byte]))
    assert (rover.lost, rover.broken > 0) == (lost, is_broken)
