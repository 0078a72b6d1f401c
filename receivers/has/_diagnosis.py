"""Says what a log without E6-B pages holds, and what to enable on the receiver."""

import re
from collections.abc import Callable

from receivers._framing import novatel_crc32, sbf_intact, ubx_intact
from rtcm import Framer

SAMPLE_BYTES = 32_768


def _holds_text(pattern: bytes) -> Callable[[bytes], bool]:
    return lambda sample: re.search(pattern, sample.replace(b"\0", b"")) is not None


def _holds_records(
    head: bytes, overhead: int, intact: Callable[[bytes], bool]
) -> Callable[[bytes], bool]:
    """The group in `head` is the record's length, less `overhead`."""

    def holds(sample: bytes) -> bool:
        for found in re.finditer(head, sample, re.DOTALL):
            length = int.from_bytes(found[1], "little") + overhead
            record = sample[found.start() : found.start() + length]
            if len(record) == length >= 8 and intact(record):
                return True
        return False

    return holds


_NOVATEL = (
    "track Galileo E6B, switch its decoding on with DATADECODESIGNAL, "
    "and enter LOG GALCNAVRAWPAGEB ONNEW (or GALCNAVRAWPAGEA)"
)
_UNICORE = (
    "Unicore's receivers give no raw pages, but the UM980 and UM982 compute HAS positions "
    "themselves: use datumcast rover --receiver unicore"
)
_ANY = (
    "enable SBF GALRawCNAV, UBX-RXM-SFRBX with Galileo E6, NovAtel GALCNAVRAWPAGE, "
    "Javad ED or Quectel RAW-HASE6"
)
_FINDINGS = (
    (_holds_text(rb"\A(?:\x1f\x8b\x08|PK\x03\x04|BZh\d1AY|\xfd7zXZ)"), "an archive", "unpack it"),
    (
        _holds_records(rb"\$@....(.[\x00-\x1f])", 0, sbf_intact),
        "Septentrio SBF",
        "track GALE6BC and add the GALRawCNAV block to the SBF output",
    ),
    (
        _holds_records(rb"\xb5\x62..(.[\x00-\x1f])", 8, ubx_intact),
        "u-blox UBX",
        "enable Galileo E6 (the ZED-X20P has it), UBX-RXM-SFRBX and UBX-RXM-RAWX",
    ),
    # Ahead of NovAtel, some of whose records Unicore's receivers send too.
    (
        _holds_records(rb"\xaa\x44\xb5...(.[\x00-\x1f])", 28, lambda r: not novatel_crc32(r)),
        "Unicore binary",
        _UNICORE,
    ),
    (
        _holds_text(rb"#\w{3,30},\d{1,3},(?:GPS|BDS),|\$command,[ -~]{0,80}response"),
        "Unicore ASCII",
        _UNICORE,
    ),
    (
        _holds_records(rb"\xaa\x44\x12\x1c....(.[\x00-\x1f])", 32, lambda r: not novatel_crc32(r)),
        "NovAtel binary",
        _NOVATEL,
    ),
    (_holds_text(rb"#[A-Z0-9]{3,30}A,\w+,\d|<[A-Z0-9]{3,30} \w+ \d"), "NovAtel ASCII", _NOVATEL),
    (
        _holds_records(rb"QG..(.[\x00-\x1f])", 8, ubx_intact),
        "Quectel QGC",
        "enable the message RAW-HASE6",
    ),
    (_holds_text(rb"\$PQTM[A-Z]{2,20},"), "a Quectel log", "enable the message RAW-HASE6"),
    (
        _holds_text(rb"JP055RLOGF|[\r\n](?:~~005|RD006)"),
        "Javad GREIS",
        "track Galileo E6 and enable the messages ED and RD",
    ),
    (
        _holds_text(rb"\$(?:TIME|CH|LOG|OBS|[A-Z]?NAV),\d+\.\d+,"),
        "a Pocket SDR log",
        "track the signal E6B (-sig E6B)",
    ),
    (
        _holds_text(rb"\x0a\x01[A-Z]\x12\x02\w\w"),
        "GNSS-SDR monitor data",
        "give GNSS-SDR channels for the signal E6 (Channels_E6.count)",
    ),
    (
        _holds_text(rb"[^0-9a-fA-F][0-9a-fA-F]{116}|GAL_E6BC"),
        "hex in unknown columns",
        "use the log as it was written, not as a spreadsheet saves it",
    ),
    (_holds_text(rb"RINEX VERSION / TYPE"), "RINEX", "use the receiver's own raw log"),
    (lambda sample: bool(Framer().feed(sample)), "RTCM 3", f"serve it as it is, or {_ANY}"),
    (_holds_text(rb"\$G[A-Z]{4},[ -~]{0,120}\*[0-9A-F]{2}"), "NMEA", _ANY),
)


def explain_no_pages(sample: bytes) -> str:
    if not sample:
        return "no E6-B pages: there was no data"
    for holds, name, advice in _FINDINGS:
        if holds(sample):
            return f"no E6-B pages in what looks like {name}: {advice}"
    return (
        f"no E6-B pages, and no known log format: check the baud rate, and {_ANY}; "
        "for an SDR's samples, give --iq"
    )
