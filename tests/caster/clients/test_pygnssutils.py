from queue import Queue
from threading import Event

import pytest
from pygnssutils import GNSSNTRIPClient

from tests.caster.clients.capture import has_both_kinds


@pytest.mark.parametrize(("version", "tls"), [("1.0", False), ("2.0", False), ("2.0", True)])
def test_a_rover(server, version, tls):
    output, frames, unreadable = Queue(), [], 0
    with GNSSNTRIPClient(retries=0, timeout=60, tlscrtpath=str(server.ca_file)) as client:
        client.run(
            server="127.0.0.1",
            port=server.ports[tls],
            https=tls,
            selfsign=tls,
            mountpoint="HAS_DK",
            version=version,
            ntripuser="anna",
            ntrippassword="secret",
            ggainterval=1,
            ggamode=1,
            reflat=55.74,
            reflon=12.5,
            output=output,
            stopevent=Event(),
        )
        while not has_both_kinds(frames):
            assert len(frames) < 3000
            raw, parsed = output.get(timeout=60)
            if parsed is None:
                # It throws its first read away, and so may start in the middle of a frame.
                # A stream that has ended would give these without end.
                unreadable += 1
                assert unreadable < 10
            elif parsed.identity.isdigit():  # It also reports the GGA that it sends.
                frames.append(raw)


@pytest.mark.parametrize("version", ["1.0", "2.0"])
def test_the_table(server, version):
    output = Queue()
    with GNSSNTRIPClient(retries=0, timeout=60) as client:
        client.run("127.0.0.1", server.port, version=version, output=output, stopevent=Event())
        table, _ = output.get(timeout=60)
    assert [row[0] for row in table] == ["HAS_DK", "BASE", "BASE2"]
    assert table[0][2] == "RTCM 3.3"
    assert "1021(1),1023(1)" in table[0][3]
