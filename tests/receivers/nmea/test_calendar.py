import pytest

from receivers.nmea import Calendar, parse_sentence
from tests.receivers.sentences import gga, line, rmc


def days(lines, **options):
    calendar = Calendar(**options)
    dated = [item for text in lines for item in calendar.feed(parse_sentence(text))]
    dated += calendar.flush()
    assert [item.sentence.encode() for item in dated] == lines
    return [item.day and item.day.isoformat() for item in dated]


def test_a_date_reaches_back_to_the_start_even_across_new_year():
    lines = [gga(time="235959"), gga(time="000000"), line("GPZDA,000001,01,01,2027,00,00")]
    assert days(lines) == ["2026-12-31", "2027-01-01", "2027-01-01"]


@pytest.mark.parametrize("look_ahead", [False, True])
def test_midnight_needs_no_new_date(look_ahead):
    lines = [rmc(time="235959", day="311226"), gga(time="235960"), gga(time="000000")]
    assert days(lines, look_ahead=look_ahead) == ["2026-12-31", "2026-12-31", "2027-01-01"]


@pytest.mark.parametrize("time", ["120001", "080000", "180000"])
def test_logs_joined_end_to_end_keep_their_own_days(time):
    lines = [gga(), rmc(day="010325"), gga(time=time), rmc(time=time, day="010328")]
    assert days(lines) == ["2025-03-01"] * 2 + ["2028-03-01"] * 2


@pytest.mark.parametrize(
    "text",
    [
        line("GPRMC,120000,V,,,,,,,060180,,"),
        line("GPZDA,120000,06,01,1980,00,00"),
        line("GPZDA,120000,,,,,"),
        rmc(day="320126"),
    ],
)
def test_a_date_that_the_receiver_cannot_know_is_ignored(text):
    assert days([text, gga()]) == [None, None]


def test_live_a_date_does_not_outlast_a_jump_in_time():
    made_up = line("GPZDA,000007,01,01,2017,00,00")
    lines = [made_up, gga(), rmc(), line("GPZDA,120001.03,20,12,2026,,"), gga(time="120001")]
    assert days(lines, look_ahead=False) == ["2017-01-01", None, *["2026-12-20"] * 3]


def test_a_log_without_dates_is_not_held_for_ever():
    calendar, sentence = Calendar(), parse_sentence(gga())
    assert sum(len(calendar.feed(sentence)) for _ in range(6000)) > 5000
