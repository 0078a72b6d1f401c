import json
import socket
import subprocess

from tests.support import eventually, free_port, program, running


def test_gpsd_finds_the_mount_in_the_table_and_decodes_the_datum(server):
    port = free_port()
    url = f"ntrip://anna:secret@127.0.0.1:{server.port}/HAS_DK"
    command = [program("gpsd"), "-N", "-n", "-S", port, url]
    with running(command, stderr=subprocess.DEVNULL), socket.socket() as watcher:
        eventually(lambda: watcher.connect_ex(("127.0.0.1", port)) == 0)
        watcher.settimeout(60)
        watcher.sendall(b'?WATCH={"enable":true,"json":true}\n')
        reports = {}
        with watcher.makefile("rb") as lines:
            for _, line in zip(range(3000), lines, strict=False):
                if (report := json.loads(line))["class"] == "RTCM3":
                    reports[report["type"]] = report
                if {1021, 1023, 1060, 1243} <= reports.keys():
                    break
    assert {1021, 1023, 1060, 1243} <= reports.keys()
    assert reports[1023]["length"] == 73
