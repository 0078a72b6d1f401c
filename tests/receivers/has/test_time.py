"""Where the date and hour come from."""

import re
from datetime import UTC, datetime, timedelta, timezone

import pytest

import rtcm
from receivers.has import HasDecoder, HasError, HasOptions, Simulator
from receivers.has._formats.septentrio import write_block
from tests.receivers.has import synthetic as s
from tests.receivers.has.captures import (
    G5,
    POCKET,
    STARTS,
    TEXT,
    X20,
    capture,
    convert,
    decode,
    excerpt,
    frames_of,
    options_for,
    pages_in,
    updates_of,
)

RAWX, PVT = b"\xb5\x62\x02\x15", b"\xb5\x62\x01\x07"
POCKET_UNIX_S = STARTS[POCKET].replace(tzinfo=UTC).timestamp() - 18


def without(log, *kinds):
    for kind in kinds:
        log = log.replace(kind, b"")
    return log


def epochs(frames):
    return [rtcm.ssr_header(f).epoch_s for f in frames if rtcm.message_type(f) == 1060]


def test_a_recording_without_gnss_time_needs_a_start():
    for log in (capture(POCKET), without(excerpt(X20), RAWX, PVT)):
        with pytest.raises(HasError, match=r"no GNSS time.*--start"):
            convert(log)


@pytest.mark.parametrize("minutes", [-20, 0, 20])
def test_the_start_need_only_be_near(minutes):
    start = (STARTS[POCKET] + timedelta(minutes=minutes)).replace(tzinfo=UTC)
    options = HasOptions(start=start.astimezone(timezone(timedelta(hours=9))))
    sunday_06_39_17 = 6 * 3600 + 39 * 60 + 17
    assert epochs(convert(capture(POCKET), options)) == [sunday_06_39_17 + 10 * n for n in range(7)]


def test_gnss_time_outranks_a_start_and_the_clock():
    frames = convert(excerpt(X20))
    assert convert(excerpt(X20), HasOptions(start=datetime(2030, 1, 1))) == frames != []
    assert convert(excerpt(X20), clock=lambda: 2e9) == frames


@pytest.mark.parametrize("missing", [RAWX, PVT])
def test_either_ubx_message_gives_the_time(missing):
    assert convert(without(capture(X20), missing)) == frames_of(updates_of(X20))


def test_one_time_tag_is_enough_wherever_it_stands():
    before, tag, after = without(capture(X20), PVT).partition(RAWX)
    assert convert(before + tag + without(after, RAWX)) == frames_of(updates_of(X20))
    before, tag, after = without(capture(X20), PVT).rpartition(RAWX)
    late = convert(without(before, RAWX) + tag + after)
    assert late == frames_of(updates_of(X20))


def test_a_log_with_no_time_at_all_is_followed_across_the_hour():
    log = b"".join(map(s.sfrbx, pages_in(capture(G5))))
    assert convert(log, HasOptions(start=datetime(2026, 6, 11))) == frames_of(updates_of(G5))


@pytest.mark.parametrize("place", [0, 2])
def test_one_false_message_does_not_derail_a_log_without_time(place):
    messages = [s.slow(0), s.fast(7), s.fast(17), s.fast(27)]
    messages.insert(place, s.fast(900, mask_id=9))
    log = b"".join(map(s.gnss_sdr_message, messages))
    assert epochs(convert(log, HasOptions(start=datetime(2026, 6, 7)))) == [7, 17, 27]


def test_pages_from_before_the_receiver_knew_the_time_are_used():
    pages = pages_in(excerpt(G5))
    times = [0xFFFF * s.WEEK_S] * 50 + [int(page.gps_s) for page in pages[50:]]
    log = b"".join(write_block(p.prn, p.content, t) for p, t in zip(pages, times, strict=True))
    assert convert(log) == convert(excerpt(G5))


def live(lines, error_s):
    """Pocket SDR's lines, each at its own moment by a clock that is `error_s` off."""
    decoder = HasDecoder(clock=lambda: now_s)
    frames = []
    for line in lines:
        now_s = POCKET_UNIX_S + float(line.split(b",")[1]) - 101.683 + error_s
        frames += frames_of(decoder.feed(line))
    return frames, decoder.problem


@pytest.mark.parametrize("error_s", [-20, 0, 20])
def test_a_live_source_without_gnss_time_uses_the_clock(error_s):
    assert live(capture(POCKET).splitlines(), error_s) == (frames_of(updates_of(POCKET)), None)


@pytest.mark.parametrize("error_s", [-600, 600])
def test_a_wrong_clock_gives_no_corrections_and_is_named(error_s):
    frames, problem = live(capture(POCKET).splitlines(), error_s)
    assert frames == []
    assert "clock" in problem


def test_a_recording_poured_into_a_live_source_is_not_given_todays_date():
    pages = pages_in(capture(G5))
    log = b"".join(s.pocket_sdr(page, page.gps_s - pages[0].gps_s) for page in pages)
    with pytest.raises(HasError, match="--start"):
        convert(log, clock=lambda: 1.8e9)


def test_a_restart_of_pocket_sdr_is_followed():
    pages = pages_in(excerpt(G5))
    seconds = [page.gps_s - pages[0].gps_s for page in pages]
    log = b"".join(s.pocket_sdr(p, t + 900 * (t < 15)) for p, t in zip(pages, seconds, strict=True))
    assert convert(log, HasOptions(start=datetime(2026, 6, 11))) == convert(excerpt(G5))


@pytest.mark.parametrize("line", [0, 1, 77, 78, 79, 80, 81])
@pytest.mark.parametrize(("name", "wrong"), [(TEXT, b"2735"), (TEXT, b"2035"), (POCKET, b"9999")])
def test_a_damaged_time_in_a_text_log_costs_only_its_page(name, wrong, line):
    lines = excerpt(name).splitlines(keepends=True)
    damaged = [*lines[:line], re.sub(rb"\d+", wrong, lines[line], count=1), *lines[line + 1 :]]
    frames = convert(b"".join(damaged), options_for(name))
    assert frames == convert(excerpt(name), options_for(name)) != []


def test_a_real_gap_in_a_text_log_is_believed():
    lines = capture(TEXT).splitlines(keepends=True)
    frames = convert(b"".join(lines[:300] + lines[4000:]), options_for(TEXT))
    assert set(frames) < set(frames_of(updates_of(TEXT)))
    assert epochs(frames)[-1] == 43_697


def test_a_log_that_starts_again_writes_no_old_epoch():
    updates, decoder = decode(capture(G5) + excerpt(G5))
    assert frames_of(updates) == frames_of(updates_of(G5))
    assert "gone back" in decoder.problem


@pytest.mark.parametrize("start_s", [0, 3, 9, 48])
def test_the_simulator_gives_an_epoch_every_ten_seconds_across_the_week(start_s):
    week_end = datetime(2026, 6, 14, tzinfo=UTC).timestamp() - 18
    simulator = Simulator(week_end - 100 + start_s)
    seconds = [simulator.next_second() for _ in range(400 - start_s)]
    assert len(convert(b"".join(seconds[:12]))) >= 4
    updates, decoder = decode(b"".join(seconds))
    assert epochs(frames_of(updates))[-32:] == [604_787, 604_797, *range(7, 300, 10)]
    assert "rejects     none" in str(decoder.summary)
    assert decoder.feed(simulator.next_second(do_not_use=True))[0].late_frames == ()
