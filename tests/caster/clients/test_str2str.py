"""RTKLIB's str2str as a rover and as an uploader."""

import subprocess
from contextlib import contextmanager

import numpy as np
import pytest
from pyproj import Geod, Transformer
from pyrtcm import RTCMReader

from tests.caster.clients.capture import ADDED, IDD, has_both_kinds, idd_frames, number, split
from tests.caster.harness import STATION, caster, upstream
from tests.support import data, eventually, program, running

EPOCH = 2026.9685  # Noon of 2026-12-20, which is MJD 61394.
PLACE = (55.74, 12.5, 94.0)
# What PROJ's NKG2020 gives for it at 2026.97. The half day between them moves it by 0.04 mm.
IN_DENMARK = (55.7399942313, 12.4999893474, 93.9672)


@contextmanager
def rover(folder, url, *options):
    """Gives a function that returns the frames received so far."""
    output = folder / "received.rtcm3"
    output.touch()
    command = [program("str2str"), "-in", url, "-out", output, *options]
    with running(command, stdin=subprocess.DEVNULL, stderr=subprocess.DEVNULL):
        # It passes on the empty line that ends the reply.
        yield lambda: split(output.read_bytes().removeprefix(b"\r\n"))


def apply(parameters, patch, lat_deg, lon_deg, h_m):
    """pyrtcm's fields, applied by PROJ and by hand as the standard describes."""
    helmert = Transformer.from_pipeline(
        "+proj=pipeline +step +proj=cart +ellps=GRS80"
        f" +step +proj=helmert +convention=coordinate_frame +x={parameters.DF156}"
        f" +y={parameters.DF157} +z={parameters.DF158} +rx={parameters.DF159}"
        f" +ry={parameters.DF160} +rz={parameters.DF161}"
        f" +s={parameters.DF162 / 2}"  # pyrtcm's scale for this field is twice the right one.
        " +step +inv +proj=cart +ellps=GRS80"
    )
    lon_deg, lat_deg, h_m = helmert.transform(lon_deg, lat_deg, h_m)
    row = 1.5 - (lat_deg * 3600 - patch.DF192) / patch.DF194
    column = 1.5 + (lon_deg * 3600 - patch.DF193) / patch.DF195
    if not (0 <= row <= 3 and 0 <= column <= 3):
        return None
    weights = np.outer(*(np.maximum(1 - abs(np.arange(4) - at), 0) for at in (row, column)))
    north, east, up = (
        mean + weights.ravel() @ [getattr(patch, f"{field}_{node:02}") for node in range(1, 17)]
        for mean, field in ((patch.DF196, "DF199"), (patch.DF197, "DF200"), (patch.DF198, "DF201"))
    )
    return lat_deg + north / 3600, lon_deg + east / 3600, h_m - up


def test_an_hour_of_real_has_arrives_intact_with_the_danish_datum(tmp_path):
    config = f"""
        [mounts.HAS_DK]
        source = {{ stream = "{data(IDD)}", speed = 1500, wait_for_rover = true }}
        datum = "dango"
    """
    with (
        caster(tmp_path, config, "--epoch", EPOCH) as server,
        rover(tmp_path, f"ntrip://127.0.0.1:{server.port}/HAS_DK") as received,
    ):
        eventually(lambda: sum(number(f) not in ADDED for f in received()) >= len(idd_frames()), 90)
        frames = received()
    assert [frame for frame in frames if number(frame) not in ADDED] == idd_frames()
    assert sum(map(len, idd_frames())) == data(IDD).stat().st_size

    added = [RTCMReader.parse(frame) for frame in set(frames) if number(frame) in ADDED]
    (parameters,) = (message for message in added if message.identity == "1021")
    patches = [message for message in added if message.identity == "1023"]
    assert ("I", len("ITRF2020"), 0) == (parameters.DF144_01, parameters.DF143, parameters.DF151)
    # DANGO's published values, carried 2.7765 years by the plate, with the rotations negated.
    assert pytest.approx((0.876599, -0.076798, -0.625673), abs=0.0005) == (
        parameters.DF156,
        parameters.DF157,
        parameters.DF158,
    )
    assert pytest.approx((-0.003114, 0.012628, 0.022768), abs=0.00001) == (
        parameters.DF159,
        parameters.DF160,
        parameters.DF161,
    )
    assert {(p.DF147, p.DF190, p.DF191, p.DF212, p.DF213, p.DF051) for p in patches} == {
        (parameters.DF147, 1, 1, 0, 0, 61394)
    }
    results = [result for patch in patches if (result := apply(parameters, patch, *PLACE))]
    assert results
    for lat_deg, lon_deg, h_m in results:
        assert Geod(ellps="GRS80").inv(lon_deg, lat_deg, *IN_DENMARK[1::-1])[2] < 0.001
        assert h_m == pytest.approx(IN_DENMARK[2], abs=0.0025)


def test_a_rover_with_a_login_and_a_position_gets_its_own_patch(server, tmp_path):
    url = f"ntrip://anna:secret@127.0.0.1:{server.port}/HAS_DK"

    def last_rounds():
        added = [frame for frame in received() if number(frame) in ADDED][-4:]
        return added if [number(frame) for frame in added] == [1021, 1023] * 2 else None

    with rover(tmp_path, url, "-n", 200, "-p", *PLACE) as received:
        eventually(lambda: has_both_kinds(received()))
        parameters, patch, _, again = eventually(last_rounds)
    assert patch == again
    assert apply(RTCMReader.parse(parameters), RTCMReader.parse(patch), *PLACE)


def test_an_uploader(server):
    frames = idd_frames()[:100]
    listener = server.rover("BASE")
    command = [program("str2str"), "-out", f"ntrips://:pw@127.0.0.1:{server.port}/BASE"]
    with running(command, stdin=subprocess.PIPE, stderr=subprocess.DEVNULL, bufsize=0) as uploader:
        server.wait_for_log('uploads to BASE (agent "NTRIP RTKLIB')
        # It throws its input away until it has read our reply, and gives no sign of when that is.
        eventually(
            lambda: uploader.stdin.write(STATION) and server.status()["mounts"]["BASE"]["messages"]
        )
        uploader.stdin.write(b"".join(frames))
        listener.until(lambda got: got.count(frames[-1]) == frames.count(frames[-1]))
    assert [frame for frame in upstream(listener.frames) if frame != STATION] == frames
