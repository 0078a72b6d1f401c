import json

import pytest
from click.testing import CliRunner

from datumcast._cli import main

CONFIG = """
[datums.good]
description = "two\\nlines"
area = [9, 55, 11, 56]
helmert = { convention = "position_vector", dx_m = 1, dy_m = 2, dz_m = 3 }

[datums.lacking]
area = [9, 55, 11, 56]
helmert = { convention = "position_vector", dx_m = 1, dy_m = 2, dz_m = 3 }
geoid = "absent.tif"
"""


def run(*args):
    result = CliRunner().invoke(main, [*map(str, args), "--epoch", "2027"])
    assert result.exit_code == 0, result.stderr
    return result


@pytest.fixture
def config(tmp_path):
    path = tmp_path / "datums.toml"
    path.write_bytes(b"\xef\xbb\xbf" + CONFIG.replace("\n", "\r\n").encode())
    return path


def test_every_datum_is_listed_even_one_that_lacks_its_grid(config):
    text = run("datums", "--config", config).stdout
    names = [line.split()[0] for line in text.splitlines() if line[:1].strip()]
    assert names[:4] == ["dango", "dango-2024", "dango-dvr90", "denmark"]
    assert names[-2:] == ["good", "lacking"]
    assert "unavailable the grid absent.tif is missing" in text
    assert "worst error unknown" in text


def test_the_list_as_json(config):
    dango, *_, lacking = json.loads(run("datums", "--json", "--config", config).stdout)
    assert (dango["messages"], dango["problem"]) == ([1021, 1023], None)
    assert dango["accuracy"]["horizontal_mm"] < 1
    assert "projsync" in lacking["problem"]


def test_a_saved_parameter_document_serves_as_a_datum(tmp_path):
    path = tmp_path / "today.json"
    path.write_text(run("datums", "--parameters", "dango").stdout)
    again = json.loads(run("datums", "--parameters", path).stdout)
    assert again["helmert"] == json.loads(path.read_text())["helmert"]
    assert run("messages", "--datum", path, "--hex").stdout.count("\n") == 1
