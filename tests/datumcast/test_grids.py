"""`datumcast grids`, against a mirror on loopback."""

import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from tests.datumcast.in_process import output, refused, run
from tests.support import free_port
from tests.transforms.oracle import grids

GEOID, SHIFT = "nl_nsgi_nlgeo2018.tif", "nl_nsgi_rdtrans2018.tif"
DUTCH = "--datum", "netherlands", "--crs", "EPSG:7415"


class Mirror(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        whole = (grids() / self.path.rpartition("/")[2]).read_bytes()
        body = self.server.spoil(whole)
        self.send_response(200 if body else 404)
        self.send_header("Content-Length", str(max(len(whole), len(body))))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def mirror():
    with HTTPServer(("127.0.0.1", 0), Mirror) as server:
        server.asked, server.spoil = [], lambda data: data
        server.options = "--download", "--from", f"http://127.0.0.1:{server.server_port}/proj/"
        thread = threading.Thread(target=server.serve_forever, args=(0.01,))
        thread.start()
        yield server
        server.shutdown()
        thread.join()


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """The default one, not yet made. No test may reach the real CDN."""
    monkeypatch.setenv("PROJ_USER_WRITABLE_DIRECTORY", str(tmp_path / "proj"))
    monkeypatch.setattr("datumcast._commands.grids.CDN", f"http://127.0.0.1:{free_port()}")
    return tmp_path / "proj"


def test_listing_downloads_nothing(folder):
    result = run("grids", *DUTCH)
    assert result.stdout.splitlines()[0].split()[:7] == f"missing {GEOID} 0.2 MB CC BY 4.0,".split()
    assert f"Add --download to fetch 0.5 MB into {folder}" in result.stderr
    assert not folder.exists()


def test_downloads_are_found_by_the_next_command_and_not_fetched_twice(mirror, folder):
    assert "datumcast grids --datum netherlands --crs EPSG:7415 --download" in refused(
        "datums", "7415"
    )
    for _ in range(2):
        assert output("grids", *DUTCH, *mirror.options).count("found") == 2
    assert mirror.asked == [f"/proj/{GEOID}", f"/proj/{SHIFT}"]
    assert sorted(path.name for path in folder.iterdir()) == [GEOID, SHIFT]
    assert "easting" in output("transform", "-", *DUTCH, stdin="lat,lon,h\n52,5,50\n")


def test_a_deformation_model_comes_whole_into_a_named_folder(mirror, tmp_path):
    place = "--datum", "new-zealand", "--grids", tmp_path / "new folder"
    assert output("grids", *place, *mirror.options).count("found") == 33
    assert output("transform", "-", *place, stdin="lat,lon,h\n-41,173,0\n")


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda data: data[:1000], "got 1000 of 246181 bytes"),
        (lambda data: data[:-1] + b"?", "SHA-256"),
        (lambda data: data + b"more", "SHA-256"),
        (lambda data: b"", "answered 404"),
    ],
)
def test_a_bad_download_leaves_no_file(mirror, folder, spoil, cause):
    mirror.spoil = spoil
    assert cause in refused("grids", *DUTCH, *mirror.options)
    assert not folder.exists()


def test_a_mirror_that_is_down_is_named():
    url = f"http://127.0.0.1:{free_port()}"
    assert f"{url}/{GEOID}: " in refused("grids", *DUTCH, "--download", "--from", url)


def test_a_damaged_file_is_noticed_and_replaced_only_by_a_good_one(mirror, folder):
    folder.mkdir()
    (folder / GEOID).write_bytes(b"half")
    assert output("grids", *DUTCH).startswith("differs")
    mirror.spoil = lambda data: data[:-1]
    refused("grids", *DUTCH, *mirror.options)
    assert (folder / GEOID).read_bytes() == b"half"
    mirror.spoil = lambda data: data
    assert output("grids", *DUTCH, *mirror.options).count("found") == 2


def test_a_configurations_grids_go_to_its_folder_and_its_own_are_not_sought(mirror, tmp_path):
    config = tmp_path / "c.toml"
    config.write_text('grids = "here"\n[datums.mine]\nbase = "EPSG:28992"\ngeoid = "own.gtx"\n')
    assert f"--datum mine --config {config}" in refused("datums", "mine", "--config", config)
    result = run("grids", "--config", config, *mirror.options)
    assert (result.exit_code, mirror.asked) == (1, [f"/proj/{SHIFT}"])
    assert "no download is pinned for own.gtx" in result.stderr
    assert (tmp_path / "here" / SHIFT).exists()


def test_an_entry_that_needs_no_grid_says_so(mirror):
    assert output("grids", "--datum", "italy", *mirror.options).startswith("No grid is needed")
    assert mirror.asked == []


def test_denmark_takes_up_a_downloaded_velocity_grid(mirror):
    assert '1200" x 1800"' in output("datums", "dango")
    assert "(optional)" in output("grids", "--datum", "denmark", *mirror.options)
    assert '600" x 1800"' in output("datums", "dango")


@pytest.mark.parametrize(
    ("options", "cause"),
    [(("--from", "http://127.0.0.1:1"), "goes with"), (("--download", "--from", "x"), "http://")],
)
def test_a_mistake_is_named(options, cause):
    assert cause in refused("grids", *DUTCH, *options)
