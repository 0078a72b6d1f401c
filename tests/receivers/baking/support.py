"""Datums about the antenna of the real capture, and RTKLIB's verdict on a baked stream."""

import subprocess
from dataclasses import replace

import numpy as np

import rtcm
from tests.support import data, program
from transforms import load_datum, read_datums

ANTENNA_XYZ_M = (-3961905.2046, 3348992.8024, 3698212.4790)
DAY = 2026.4425
ORBITS = (1060, 1243)
TOKYO = "area = [139.59, 35.47, 139.99, 35.87]"
# DANGO as published, and ITRF2020 to NAD83(2011) carried to the capture's day.
HELMERTS = {
    "dango-tokyo": ((0.876599, -0.07652, -0.626228), (2.878, -14.102, -20.630), 2.197),
    "nad83-tokyo": ((1.0169, -1.9211, -0.5620), (-27.896, 12.870, -10.088), -1.235),
}


def datum_table(name, helmert=None, more=TOKYO):
    (dx, dy, dz), (rx, ry, rz), ds = helmert or HELMERTS[name]
    return f"""
[datums.{name}]
target_name = "{name.upper()}"
{more}
[datums.{name}.helmert]
convention = "position_vector"
dx_m = {dx}
dy_m = {dy}
dz_m = {dz}
rx_mas = {rx}
ry_mas = {ry}
rz_mas = {rz}
ds_ppb = {ds}
"""


def datum(folder, name, *table, **keys):
    (path := folder / "datums.toml").write_text(datum_table(name, *table, **keys))
    return load_datum(name, specs=read_datums(path)[0])


def shift_m(name, place):
    """The Helmert transformation written out, so that none of our geodesy is in the answer."""
    translation, rotation_mas, scale_ppb = HELMERTS[name]
    rotation = np.array(rotation_mas) * np.pi / 648e6
    return translation + np.cross(rotation, place) + scale_ppb * 1e-9 * np.array(place)


def orbit_messages(frames):
    return [rtcm.decode(frame) for frame in frames if rtcm.message_type(frame) in ORBITS]


def with_the_satellites_of(baked, plain):
    """Satellites that start later, for want of an ephemeris, would alone make 1 cm."""
    kept = {(m.type, m.epoch_s): {s.prn for s in m.satellites} for m in orbit_messages(baked)}
    frames = []
    for frame in plain:
        if rtcm.message_type(frame) not in ORBITS:
            frames.append(frame)
        elif prns := kept.get(((m := rtcm.decode(frame)).type, m.epoch_s)):
            records = [record for record in m.satellites if record.prn in prns]
            frames.append(rtcm.encode(replace(m, satellites=records)))
    return frames


def rnx2rtkp(folder, frames):
    """The rows of RTKLIB's solution of the real observations with these corrections."""
    corrections, solution = folder / "corrections.rtcm3", folder / "solution.pos"
    corrections.write_bytes(b"".join(frames))
    inputs = [data("has/ppp/g5.obs"), data("has/ppp/g5.nav"), corrections]
    command = [program("rnx2rtkp"), "-k", data("has/ppp/ppp.conf"), "-o", solution, *inputs]
    subprocess.run(command, check=True, capture_output=True, timeout=150)
    return [line.split() for line in solution.read_text().splitlines() if line[0] != "%"]


def solutions(folder, frames):
    """X, Y, Z and the number of satellites of each PPP epoch."""
    rows = rnx2rtkp(folder, frames)
    return {row[1]: [*map(float, row[2:5]), int(row[6])] for row in rows if row[5] == "6"}


def assert_accepted(folder, name, baked, plain):
    """The baked solution is the plain one, moved by the datum."""
    assert not {rtcm.message_type(frame) for frame in baked} & rtcm.TRANSFORMATION_TYPES
    plain = with_the_satellites_of(baked, plain)
    for ours, theirs in zip(orbit_messages(baked), orbit_messages(plain), strict=True):
        assert ours.regional_datum
        assert (ours.epoch_s, ours.iod_ssr) == (theirs.epoch_s, theirs.iod_ssr)
        for after, before in zip(ours.satellites, theirs.satellites, strict=True):
            assert (after[:2], after[8:]) == (before[:2], before[8:])
            assert after[2:5] != before[2:5]
    before, after = solutions(folder, plain), solutions(folder, baked)
    assert list(before) == list(after)
    assert len(after) >= 850
    before, after = np.array(list(before.values())), np.array(list(after.values()))
    assert (after[:, 3] == before[:, 3]).all()
    shift = shift_m(name, ANTENNA_XYZ_M)
    remainders_mm = np.linalg.norm(after[:, :3] - before[:, :3] - shift, axis=1) * 1000
    distance_m = np.linalg.norm(after[-1, :3] - ANTENNA_XYZ_M - shift)
    print(f"{name}: {len(after)} epochs, final {remainders_mm[-1]:.2f} mm,", end=" ")
    print(f"worst {remainders_mm[120:].max():.2f} mm, {distance_m:.2f} m from the antenna")
    assert remainders_mm[-1] <= 1.0
    assert remainders_mm[120:].max() <= 3.0
    assert distance_m <= 0.5
