"""`has --bake` and `--ephemerides`, and `check` on what they write."""

import queue
import signal

import pytest

import rtcm
from datumcast import _waiting
from tests.datumcast.in_process import document, refused, run
from tests.receivers.baking.support import datum_table, orbit_messages
from tests.receivers.has.captures import G5, OEM7, X20, capture, excerpt, frames_of, updates_of
from tests.rtcm.common import frames_in, helmert
from tests.rtcm.test_ephemerides import G03
from tests.support import data


@pytest.fixture(autouse=True)
def _own_signal_handler():
    before = signal.getsignal(signal.SIGTERM)
    yield
    signal.signal(signal.SIGTERM, before)


def has(folder, log, *options):
    (folder / "log").write_bytes(log)
    result = run("has", folder / "log", "-o", folder / "out.rtcm3", *options)
    assert result.exit_code == 0, result.stderr
    return frames_in((folder / "out.rtcm3").read_bytes()), result.stderr


def types(frames):
    return [rtcm.message_type(frame) for frame in frames]


def internet():
    return data("has/idd/idd_20230817_1h.rtcm3").read_bytes()[:30_000]


def test_ephemerides_go_ahead_of_the_corrections_that_name_them(tmp_path):
    frames, said = has(tmp_path, capture(X20), "--ephemerides")
    updates = updates_of(X20, ephemerides=True)
    assert frames == [frame for update in updates for frame in update.ephemerides + update.frames]
    assert "ephemerides 11, of which the corrections name 8" in said


def test_a_log_s_own_rtcm_ephemerides_serve_and_their_lack_is_said(tmp_path):
    plain = frames_of(updates_of(OEM7))
    assert has(tmp_path, G03 + capture(OEM7), "--ephemerides")[0] == [G03, *plain]
    frames, said = has(tmp_path, capture(OEM7), "--ephemerides")
    assert frames == plain
    assert "ephemerides none: log SBF GPSRawCA" in said


def test_a_baked_log_is_named_flagged_and_fitted_for_its_own_day(tmp_path):
    frames, said = has(tmp_path, capture(G5), "--bake", "dango")
    assert types(frames[:2]) == [1300, 1302]
    assert set(types(frames)) == {1300, 1302, 1059, 1242, 1060, 1243}
    assert types(frames).count(1302) == 18
    assert all(message.regional_datum for message in orbit_messages(frames))
    # Of 4478: the satellites that this antenna saw, each from its first ephemeris on.
    assert sum(len(message.satellites) for message in orbit_messages(frames)) == 1140
    assert "ETRS89-DK of 2026-06-11" in said
    assert "mm horizontally" in said


def test_the_epoch_and_a_configured_datum(tmp_path):
    (tmp_path / "d.toml").write_text(datum_table("dango-tokyo"))
    options = "--bake", "dango-tokyo", "--config", tmp_path / "d.toml", "--epoch", "2025-01-02"
    frames, said = has(tmp_path, excerpt(G5), "--igs", "--ephemerides", *options)
    assert set(types(frames)) == {1300, 1302, 4076, 1019, 1046}
    assert "DANGO-TOKYO of 2025-01-02" in said


def test_the_internet_stream_is_baked_once_and_never_twice(tmp_path):
    frames, said = has(tmp_path, internet(), "--bake", "dango")
    assert set(types(frames)) == {1300, 1302, 1019, 1046, 1059, 1242, 1060, 1243}
    assert "ETRS89-DK of 2023-08-17" in said
    again = refused("has", tmp_path / "out.rtcm3", "--bake", "dango", "-o", tmp_path / "twice")
    assert "in the frame 'ETRS89-DK' already" in again
    assert not (tmp_path / "twice").exists()


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        (OEM7, ["--bake", "dango"], "baking needs ephemerides"),
        (G5, ["--bake", "far"], "datum far: cannot be baked: it moves satellites by up to 12.0 m"),
        (G5, ["--bake", "dango", "--json"], "do not go with --json"),
        (G5, [], "need --bake"),
    ],
)
def test_refusals_leave_no_file(tmp_path, name, options, words):
    (config := tmp_path / "d.toml").write_text(datum_table("far", ((12, 0, 0), (0, 0, 0), 0)))
    log, output = data(f"has/sis/{name}"), tmp_path / "out.rtcm3"
    assert words in refused("has", log, "-o", output, "--config", config, *options)
    assert not output.exists()


def test_check_recognises_a_baked_stream_and_its_faults(tmp_path):
    baked, _ = has(tmp_path, internet(), "--bake", "dango")
    path = tmp_path / "out.rtcm3"
    assert document("check", path, "--strict")["baked"] == "ETRS89-DK"
    assert "baked: the orbit corrections give positions in 'ETRS89-DK'" in run("check", path).stdout

    def findings(frames, *options):
        path.write_bytes(b"".join(frames))
        return run("check", path, *options).stdout

    assert "[mixed-frames]" in findings(baked + frames_in(internet()))
    assert "[baked-twice]" in findings([*baked, rtcm.encode(helmert())])
    assert "[baked-unnamed]" in findings(f for f in baked if rtcm.message_type(f) < 1300)
    assert "cannot be measured" in findings(baked, "--datum", "dango")
    (config := tmp_path / "d.toml").write_text(datum_table("dango-tokyo"))
    other = findings(baked, "--datum", "dango-tokyo", "--config", config)
    assert "error: it is baked for 'ETRS89-DK'" in other
    assert "baked" not in findings(frames_in(internet()))


def test_a_silent_port_is_reported_before_and_after_its_data(monkeypatch):
    said = queue.Queue()
    monkeypatch.setattr(_waiting, "_LOOK_EVERY_S", 0.01)
    monkeypatch.setattr(_waiting.click, "echo", lambda text, file: said.put(text))
    with _waiting.explained([b"x"], "serial://COM3", lambda: "only NMEA") as chunks:
        assert said.get(timeout=30).startswith("Waiting: no data has come from serial://COM3")
        assert list(chunks) == [b"x"]
        assert said.get(timeout=30) == "Waiting: only NMEA"
        monkeypatch.setattr(_waiting, "_SILENT_S", 0)
        assert "serial://COM3 has been silent" in said.get(timeout=30)
