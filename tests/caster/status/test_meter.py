import pytest

from caster._status import Meter
from tests.caster.harness import FILLER, numbered


def frame(message_type):
    return numbered(0, size=100, message_type=message_type)


def test_periods_and_bit_rate():
    meter = Meter()
    for second in range(0, 200, 10):
        meter.add([frame(1060), frame(1243)], second)
        for satellite in range(3 if second % 30 == 0 else 0):
            meter.add([frame(1019)], second + satellite / 10)
    periods = {message.type: message.period_s for message in meter.messages(195)}
    assert periods == {1019: 30, 1060: 10, 1243: 10}
    assert meter.bits_per_s(195) == pytest.approx(8 * (200 / 10 + 300 / 30))


def test_one_outage_does_not_change_a_period():
    meter = Meter()
    for second in (0, 10, 20, 30, 200, 210):
        meter.add([frame(1060)], second)
    assert meter.messages(210)[0].period_s == 10


def test_a_type_that_stops_coming_is_forgotten():
    meter = Meter()
    meter.add([frame(1005), FILLER], 0)
    assert [(message.type, message.period_s) for message in meter.messages(1)] == [(1005, None)]
    assert (meter.messages(301), meter.bits_per_s(301)) == ((), 0)


def test_a_source_cannot_grow_the_table_without_bound():
    meter = Meter()
    meter.add(map(frame, range(1, 4096)), 0)
    assert len(meter.messages(0)) == 128
