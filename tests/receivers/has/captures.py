"""The real captures, and ways to run a decoder over bytes."""

import json
from datetime import datetime
from functools import cache

from receivers._framing import Scanner
from receivers.has import HasDecoder, HasOptions
from receivers.has._formats import FORMATS
from receivers.has._records import Page
from tests.support import data

G5 = "g5_20260610_15min.sbf"
OEM7 = "oem7_20230819_44s.nov"
TEXT = "pages_20221106_testmode.txt"
POCKET_TEST = "psdr_20220930_testmode.psdr"
POCKET = "psdr_20230305_63s.psdr"
PWRPAK = "pwrpak7_20230922_fw70810.nova"
X20 = "x20_20250828_134s.ubx"
CAPTURES = [G5, OEM7, TEXT, POCKET_TEST, POCKET, PWRPAK, X20]
STARTS = {POCKET: datetime(2023, 3, 5, 6, 39, 18), POCKET_TEST: datetime(2022, 9, 30, 11, 56, 36)}


def capture(name):
    return data(f"has/sis/{name}").read_bytes()


def excerpt(name):
    """The beginning of a capture, long enough for a few epochs."""
    return capture(name)[: {G5: 150_000, X20: 350_000, PWRPAK: 70_000}.get(name, 50_000)]


def expected(name, kind):
    return data(f"has/expected/{name.rpartition('.')[0]}.{kind}")


def json_lines(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


def options_for(name, **options):
    return HasOptions(**{"test_mode": "testmode" in name, "start": STARTS.get(name), **options})


def decode(log, options=None, *, clock=None):
    """The updates of a whole log, and the decoder."""
    decoder = HasDecoder(options, clock=clock)
    return decoder.feed(log) + decoder.finish(), decoder


def frames_of(updates):
    return [frame for update in updates for frame in update.frames]


def convert(log, options=None, *, clock=None):
    return frames_of(decode(log, options, clock=clock)[0])


@cache
def updates_of(name, **options):
    return decode(capture(name), options_for(name, **options))[0]


def pages_in(log):
    return [
        record for _, record in Scanner(FORMATS).feed(log, final=True) if isinstance(record, Page)
    ]


def cut(log, sizes):
    """Pieces of these sizes, over and over."""
    start = 0
    while start < len(log):
        for size in sizes:
            yield log[start : start + size]
            start += size
