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


def test_gnss_sdr_decodes_the_generators_signal_with_the_example_configuration(tmp_path):
    gnss_sdr = program("gnss-sdr")
    satellite = replace(g5_sky([7, 8])[0], cn0_dbhz=50)  # The two pages of a clock message.
    front_end = FrontEnd(allan_deviation=3e-11, two_bits=True)
    with (tmp_path / "e6.cs8").open("wb") as file:
        file.writelines(generate([satellite], IqOptions("cs8", 6e6), 9, front_end))
    with socket.socket(type=socket.SOCK_DGRAM) as monitor:
        monitor.bind(("127.0.0.1", 0))
        config = (ROOT / "examples/sdr/gnss-sdr.conf").read_text().replace("12000000", "6000000")
        config = config.replace("port=25101", f"port={monitor.getsockname()[1]}")
        config = config.replace("E6.count=5", f"E6.count=1\nChannel0.satellite={satellite.prn}")
        (tmp_path / "e6.conf").write_text(config)
        command = [gnss_sdr, "--config_file=e6.conf", f"--log_dir={tmp_path}"]
        subprocess.run(
            command, cwd=tmp_path, input=b"", capture_output=True, check=True, timeout=150
        )
        monitor.setblocking(False)
        datagrams = b""
        with suppress(BlockingIOError):
            while True:
                datagrams += monitor.recv(65536)
    (tmp_path / "e6.cs8").unlink()
    messages = {record.data for _, record in Scanner(FORMATS).feed(datagrams, final=True)}
    assert messages == {bytes.fromhex(json_lines(expected(G5, "messages.jsonl"))[1]["hex"])}
