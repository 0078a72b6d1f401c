"""So that the generator cannot share a mistake with the receiver, another must decode it."""

import socket
import subprocess
from contextlib import suppress
from dataclasses import replace

from receivers._framing import Scanner
from receivers.e6b import IqOptions
from receivers.e6b._generator import FrontEnd, generate
from receivers.has._formats import FORMATS
from tests.receivers.e6b.signals import g5_sky
from tests.receivers.has.captures import G5, expected, json_lines
from tests.support import ROOT, program


def messages_from_gnss_sdr(folder, prn):
    with socket.socket(type=socket.SOCK_DGRAM) as monitor:
        monitor.bind(("127.0.0.1", 0))
        config = (ROOT / "examples/sdr/gnss-sdr.conf").read_text().replace("12000000", "6000000")
        config = config.replace("port=25101", f"port={monitor.getsockname()[1]}")
        config = config.replace("E6.count=5", f"E6.count=1\nChannel0.satellite={prn}")
        (folder / "e6.conf").write_text(config)
        command = [program("gnss-sdr"), "--config_file=e6.conf", f"--log_dir={folder}"]
        subprocess.run(command, cwd=folder, input=b"", capture_output=True, check=True, timeout=50)
        monitor.setblocking(False)
        datagrams = b""
        with suppress(BlockingIOError):
            while True:
                datagrams += monitor.recv(65536)
    return {record.data for _, record in Scanner(FORMATS).feed(datagrams, final=True)}


def test_gnss_sdr_decodes_the_generators_signal_with_the_example_configuration(tmp_path):
    program("gnss-sdr")
    # The two pages of a clock message, over and over.
    satellite = replace(g5_sky([7, 8])[0], cn0_dbhz=50, doppler_hz=2250)
    front_end = FrontEnd(allan_deviation=3e-11, two_bits=True)
    with (tmp_path / "e6.cs8").open("wb") as file:
        file.writelines(generate([satellite], IqOptions("cs8", 6e6), 12, front_end))
    # Its first message takes 6 to 9 s or more, as the timing of its threads has it.
    attempts = (messages_from_gnss_sdr(tmp_path, satellite.prn) for _ in range(3))
    messages = next(filter(None, attempts), set())
    (tmp_path / "e6.cs8").unlink()
    assert messages == {bytes.fromhex(json_lines(expected(G5, "messages.jsonl"))[1]["hex"])}
