import json
import re

import pytest
from click.testing import CliRunner

from datumcast._cli import main
from tests.support import ROOT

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


def test_the_list_computes_nothing_and_says_all_doubts_and_refusals(monkeypatch):
    monkeypatch.delattr("datumcast._options.load_datum")
    text = CliRunner().invoke(main, ["datums"], catch_exceptions=False).stdout
    for words in ("sweden  Sweden: SWEREF99 at 1999.5", "unsettled", "Greece is not in the"):
        assert words in text


def test_the_list_has_the_danish_errors_of_the_manual():
    text = CliRunner().invoke(main, ["datums"]).stdout
    listed = re.findall(r"(dango\S*)  .*\n  worst error (\S+ mm) horizontally, (\S+ mm)", text)
    assert [name for name, *_ in listed] == ["dango", "dango-dvr90"]
    manual = (ROOT / "docs/datums.md").read_text(encoding="utf-8")
    for name, across, up in listed:
        assert re.search(rf"\| `{name}` \|[^|]*\| {across} \| {up} \|", manual)
    readme = " ".join((ROOT / "README.md").read_text(encoding="utf-8").split())
    assert "{} horizontally and {} vertically".format(*listed[0][1:]) in readme


def test_one_datum_is_measured_with_its_two_errors_apart():
    (italy,) = json.loads(run("datums", "italy", "--crs", "7791", "--json").stdout)
    ours, ground, both = (
        italy[key]["vertical_mm"] for key in ("message_error", "ground_error", "accuracy")
    )
    assert (0 < ours < 1.5, ground, both) == (True, 100, pytest.approx(ours + 100))


def test_a_configuration_whose_datums_are_ignored_is_mentioned(config):
    assert f"to use one of {config} (good, lacking)" in run("messages", "--config", config).stderr
    assert run("messages", "--config", config, "--datum", "dango").stderr == ""
