from pathlib import Path

import pytest

from receivers.rover import GatewayOptions, RoverError
from receivers.streams import parse_stream


def options(nmea="log", caster="rtcm", corrections_to=None, **others):
    streams = {"nmea": nmea, "caster": caster, "corrections_to": corrections_to}
    return GatewayOptions(**{k: v and parse_stream(v) for k, v in streams.items()}, **others)


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("log").touch()
    Path("rtcm").touch()
    Path("soft").symlink_to("log")
    Path("hard").hardlink_to("log")


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        *(
            ({"outputs": (name,)}, "same as an input")
            for name in ("./log#csv", "soft", "hard", "rtcm")
        ),
        ({"corrections_to": "log"}, "same as an input"),
        ({"caster": None, "datum": "p.json", "outputs": ("p.json#jsonl",)}, "same as an input"),
        ({"nmea": "serial://ttyS9", "outputs": ("/dev/ttyS9",)}, "same as an input"),
        ({"outputs": ("a.csv", "./a.csv")}, "two outputs"),
        ({"corrections_to": "-"}, "two outputs"),
        ({"nmea": "-", "caster": "-"}, "same stream"),
        ({"outputs": ("tcpsvr://:1#geojson",)}, "take #jsonl"),
        ({"outputs": ("a#shp",)}, "one of nmea, csv"),
        ({"outputs": ("a.GPKG",)}, "cannot write .gpkg, only .nmea, .csv"),
        ({"outputs": ("tcpsvr://:1#gpx",)}, "one document"),
        ({"outputs": ("127.0.0.1:10110",)}, "write tcpsvr://127.0.0.1:10110"),
        ({"outputs": ("localhost:10110#csv",)}, "write tcpsvr://localhost:10110"),
        ({"max_sigma_m": float("nan")}, "--max-sigma must be above 0"),
        ({"rtk": "local"}, "global, national, refuse"),
        ({"receiver": "trimble"}, "one of unicore"),
        ({"configure": True}, "needs --receiver"),
        ({"configure": True, "receiver": "unicore"}, "serial:// or tcpcli://"),
        (
            {"nmea": "serial://ttyS9", "corrections_to": "serial://ttyS9"}
            | {"configure": True, "receiver": "ublox"},
            "ignores what --corrections-to sends",
        ),
        ({"outputs": ("a.json",)}, "#geojson or #jsonl"),
        ({"caster": None}, "either --caster or --datum"),
        ({"datum": "p.json"}, "either --caster or --datum"),
        ({"caster": None, "datum": "p.json", "corrections_to": "x"}, "needs --caster"),
        ({"caster": None, "datum": "p.json", "system": 0}, "of a --caster"),
        ({"epoch": 2027}, "needs --datum"),
        ({"max_age_days": float("nan")}, "above 0"),
    ],
)
def test_refusals(given, cause):
    with pytest.raises(RoverError, match=cause):
        options(**given)


def test_corrections_may_share_the_receivers_port_however_it_is_spelt():
    shared = options(nmea="serial://ttyS9:9600", corrections_to="/dev/ttyS9")
    assert shared.corrections_to.path == shared.nmea.path
