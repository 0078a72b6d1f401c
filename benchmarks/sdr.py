"""The E6-B receiver beside GNSS-SDR on one file, its memory, and its losses on a weak signal."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from benchmarks.figures import Figure, main, reference_data
from receivers._framing import Scanner
from receivers.e6b import IqOptions
from receivers.e6b._generator import FrontEnd, Transmitter, generate
from receivers.e6b._receiver import Receiver
from receivers.has import HasDecoder, HasOptions
from receivers.has._formats import FORMATS
from receivers.has._page import page_bits
from receivers.has._records import Page

_CONFIG = Path(__file__).resolve().parent.parent / "examples/sdr/gnss-sdr.conf"
_OPTIONS = IqOptions("cs8", 12e6)
_DOPPLERS_HZ = {11: 2310.0, 16: -1220.0, 25: 640.0, 29: -2870.0, 31: 1490.0}
_START = "2026-06-10T23:59"
_SECONDS = 45
_WEAK_SECONDS = 60


def _sky(cn0_dbhz: float) -> list[Transmitter]:
    """Five satellites with their real pages."""
    log = reference_data("has/sis/g5_20260610_15min.sbf").read_bytes()
    pages = [page for _, page in Scanner(FORMATS).feed(log, final=True) if isinstance(page, Page)]
    return [
        Transmitter(
            prn,
            [page_bits(page.content) for page in pages if page.prn == prn][:_WEAK_SECONDS],
            cn0_dbhz,
            doppler_hz,
            doppler_rate_hz_s=-0.5,
            delay_s=0.07 + prn * 0.000_437,
        )
        for prn, doppler_hz in _DOPPLERS_HZ.items()
    ]


def _measure(command: list[str], folder: Path) -> tuple[float, float]:
    """The CPU seconds and the peak MB of a whole process, with all its threads."""
    quiet = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    with subprocess.Popen(command, cwd=folder, **quiet) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{' '.join(command)} has failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def _ours(recording: Path) -> tuple[float, float, int]:
    """CPU seconds, peak MB, and the messages that came out."""
    output = recording.with_suffix(".jsonl")
    command = [
        sys.executable,
        "-m",
        "datumcast",
        "has",
        str(recording),
        "--json",
        "-o",
        str(output),
    ]
    command += ["--iq", "cs8", "--rate", "12e6", "--start", _START]
    return *_measure(command, recording.parent), len(output.read_text().splitlines())


def _gnss_sdr(folder: Path) -> tuple[float, int]:
    """CPU seconds, and the messages that came out. Each channel is told its satellite."""
    with socket.socket(type=socket.SOCK_DGRAM) as monitor:
        monitor.bind(("127.0.0.1", 0))
        config = _CONFIG.read_text().replace("port=25101", f"port={monitor.getsockname()[1]}")
        config += "".join(f"Channel{n}.satellite={prn}\n" for n, prn in enumerate(_DOPPLERS_HZ))
        (folder / "e6.conf").write_text(config)
        cpu_s, _ = _measure(["gnss-sdr", "--config_file=e6.conf", f"--log_dir={folder}"], folder)
        monitor.setblocking(False)
        decoder = HasDecoder(HasOptions(start=datetime.fromisoformat(_START)))
        with suppress(BlockingIOError):
            while True:
                decoder.feed(monitor.recv(65536))
    decoder.finish()
    return cpu_s, decoder.summary.messages


def _race(folder: Path) -> Iterator[Figure]:
    long, short = folder / "e6.cs8", folder / "short.cs8"
    with long.open("wb") as file:
        file.writelines(generate(_sky(45), _OPTIONS, _SECONDS))
    with long.open("rb") as source, short.open("wb") as file:
        # In pieces, since a child's peak counts what its parent held.
        for _ in range(_SECONDS):
            file.write(source.read(round(_OPTIONS.bytes_per_s / 10)))
    _, short_mb, _ = _ours(short)
    our_s, long_mb, our_messages = _ours(long)
    their_s, their_messages = _gnss_sdr(folder)
    if not 0 < their_messages <= our_messages:
        sys.exit(f"GNSS-SDR decoded {their_messages} messages, and we {our_messages}")
    yield Figure("SDR: CPU for 45 s at 12 Msps, five satellites", our_s, "s")
    yield Figure("SDR: the same, GNSS-SDR", their_s, "s")
    yield Figure("SDR: speed against GNSS-SDR", their_s / our_s, "times", at_least=3)
    yield Figure("SDR: peak memory on 4.5 s", short_mb, "MB")
    yield Figure("SDR: peak memory on ten times as much", long_mb / short_mb, "times", at_most=1.1)


def _percent_lost_at_35_dbhz() -> float:
    """Of all the pages sent, from the very first, behind a modest front end."""
    options, sky = IqOptions("cs8", 10e6), _sky(35)
    front_end = FrontEnd(bandwidth_hz=8e6, allan_deviation=1e-10, two_bits=True)
    receiver = Receiver(options)
    chunks = generate(sky, options, _WEAK_SECONDS + 0.3, front_end)
    got = {(p.prn, int(p.elapsed_s) - 1, p.bits) for chunk in chunks for p in receiver.feed(chunk)}
    sent = {(each.prn, second, page) for each in sky for second, page in enumerate(each.pages)}
    if got - sent:
        sys.exit("the receiver gave a page that was not sent")
    return 100 * len(sent - got) / len(sent)


def run() -> Iterator[Figure]:
    if shutil.which("gnss-sdr") is None:
        sys.exit("needs the program gnss-sdr")
    with tempfile.TemporaryDirectory() as folder:
        yield from _race(Path(folder))
    yield Figure("SDR: pages lost at 35 dB-Hz", _percent_lost_at_35_dbhz(), "%", at_most=1)


if __name__ == "__main__":
    main(run)
