import json

from tests.rtcm.common import FRAME_1005
from tests.support import data, datumcast
from transforms import load_datum
from transforms.conformance import vectors


def test_check_passes_a_sound_stream_and_fails_it_at_another_epoch():
    stream = b"".join(load_datum("dango").broadcast(2026.5).frames(None))
    good = datumcast("check", "-", "--datum", "dango", "--epoch", "2026.5", stdin=stream)
    assert good.returncode == 0
    assert b"errors: 0; warnings: 0" in good.stdout
    old = datumcast("check", "-", "--datum", "dango", "--epoch", "2028.5", "--json", stdin=stream)
    assert old.returncode == 1
    assert 40 < json.loads(old.stdout)["comparison"]["horizontal_mm"] < 52  # 23 mm a year.


def test_check_fails_the_real_malformed_1302():
    result = datumcast("check", data("rtcm/real-streams/euref01_ssr_1300_1302.rtcm"))
    assert result.returncode == 1
    assert b"error: frame 11: message 1302: links[2]: the payload ends" in result.stdout


def test_warnings_fail_only_when_strict():
    assert datumcast("check", "-", stdin=FRAME_1005).returncode == 0
    assert datumcast("check", "-", "--strict", stdin=FRAME_1005).returncode == 1


def test_vectors_writes_the_suite_of_its_seed(tmp_path):
    datumcast("vectors", "--seed", 5, "--count", 1, "--out", tmp_path / "suite.json", check=True)
    assert json.loads((tmp_path / "suite.json").read_text()) == vectors(seed=5, count=1)
