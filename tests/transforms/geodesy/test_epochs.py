from datetime import date, datetime, timedelta, timezone

import pytest

from transforms import TransformError, day_of_mjd, decimal_year, load_datum, parse_epoch


@pytest.mark.parametrize(
    ("text", "year"),
    [
        ("2026.97", 2026.97),
        (" 2026,97 ", 2026.97),
        ("2026", 2026.0),
        ("2024-07-02", 2024.5),
        ("20240702", 2024.5),
        ("2023-07-02T12:00Z", 2023.5),
        ("2023-07-02T14:00+02:00", 2023.5),
    ],
)
def test_epochs_as_people_write_them(text, year):
    assert parse_epoch(text) == pytest.approx(year, abs=1e-9)


@pytest.mark.parametrize(
    "text", ["", "nan", "inf", "26.9", "61000", "01/02/2024", "0001-01-01T00+05"]
)
def test_other_text_is_refused(text):
    with pytest.raises(TransformError, match="epoch"):
        parse_epoch(text)


def test_a_midnight_belongs_to_the_day_that_it_starts():
    datum = load_datum("dango-2024")
    for days in range(0, 731, 17):
        day = date(2027, 1, 1) + timedelta(days)
        assert datum.broadcast(decimal_year(day)).day == day


def test_the_day_is_that_of_utc():
    copenhagen = datetime(2027, 1, 1, 0, 30, tzinfo=timezone(timedelta(hours=1)))
    assert load_datum("dango-2024").broadcast(copenhagen).day == date(2026, 12, 31)


@pytest.mark.parametrize(
    ("mjd", "day"),
    [(44244, date(1980, 1, 6)), (65535, date(2038, 4, 22)), (0, date(2038, 4, 23)),
     (65536, date(2038, 4, 23))],
)  # fmt: skip
def test_a_patch_s_day_on_both_sides_of_the_wrap(mjd, day):
    assert day_of_mjd(mjd) == day
