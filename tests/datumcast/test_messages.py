import pytest
from click.testing import CliRunner

import rtcm
from datumcast._cli import main
from tests.support import ROOT, data, datumcast
from transforms import Systems


def run(*args):
    return CliRunner().invoke(main, ["messages", *map(str, args)])


def types(output):
    return [rtcm.message_type(frame) for frame in rtcm.Framer().feed(output)]


def test_the_frames_for_a_place_give_the_danish_position():
    result = datumcast("messages", "--at", "55.74,12.5", "--epoch", "2026-12-21")
    assert (types(result.stdout), result.stderr) == ([1021, 1023], b"")
    position = Systems.from_bytes(result.stdout).transformation().apply_point(55.74, 12.5, 94)
    expected = pytest.approx((55.7399942313, 12.4999893474), abs=1e-8)
    assert (position.lat_deg, position.lon_deg) == expected


def test_without_a_place_the_whole_area_is_covered_and_hex_says_the_same():
    output = run("--epoch", "2027").stdout_bytes
    assert types(output) == [1021] + [1023] * 24
    assert bytes.fromhex(run("--epoch", "2027", "--hex").stdout) == output


def test_warnings_go_to_standard_error():
    result = run("--datum", "dango-dvr90", "--grids", data("geodesy/grids"))
    assert types(result.stdout_bytes) == [1021]
    assert "use --at" in result.stderr
    assert "Warning: datum dango-2024" in run("--datum", "dango-2024", "--epoch", "2027").stderr


def test_a_configuration_may_name_its_grids(tmp_path):
    (tmp_path / "grids").symlink_to(data("geodesy/grids"))
    config = tmp_path / "baltic.toml"
    config.write_text('grids = "grids"\n' + (ROOT / "examples/datums/baltic.toml").read_text())
    result = run("--config", config, "--datum", "estonia", "--at", "59.4,24.7")
    assert types(result.stdout_bytes) == [1021, 1023, 1026]


def test_a_country_follows_from_the_place_and_a_map_without_a_code_is_named():
    result = run("--datum", "auto", "--crs", "EPSG:3035", "--at", "52.2,21")
    assert types(result.stdout_bytes) == [1021, 1023]
    assert "RTCM has no code for ETRS89-extended / LAEA Europe" in result.stderr


@pytest.mark.parametrize(
    ("args", "cause"),
    [
        (["--at", "12.5,55.74"], "outside the transformation's area"),
        (["--at", "north"], "LAT,LON"),
        (["--datum", "dago"], "did you mean dango"),
        (["--epoch", "yesterday"], "not an epoch"),
        (["--config", "absent.toml"], "absent.toml"),
        (["--grids", "absent"], "absent"),
    ],
)
def test_a_mistake_gets_one_line(args, cause):
    result = run(*args)
    assert result.exit_code != 0
    assert result.stdout_bytes == b""
    (line,) = result.stderr.splitlines()
    assert cause in line
