import json
import pickle
import re
from dataclasses import replace

import pytest
from prometheus_client.parser import text_string_to_metric_families

from caster._status import (
    BakeStatus,
    Identity,
    MountStatus,
    SatelliteStatus,
    Snapshot,
    SourceStatus,
    datum_status,
    is_route,
    merge,
    respond,
)
from tests.caster.status.samples import MOUNTS, dango, snapshot
from tests.support import data
from transforms import Accuracy, load_datum


def document(path, **changes):
    status, content_type, body = respond(path, snapshot(**changes))
    assert content_type == "application/json"
    return status, json.loads(body)


def samples(state):
    _, content_type, body = respond("/metrics", state)
    assert content_type.startswith("text/plain; version=0.0.4")
    return {
        (sample.name.removeprefix("datumcast_"), *sample.labels.values()): sample.value
        for family in text_string_to_metric_families(body.decode())
        for sample in family.samples
    }


@pytest.mark.parametrize("path", ["/", "/HAS_DK", "/healthy", "/datums", "/Status"])
def test_other_paths_are_left_to_the_mounts(path):
    assert not is_route(path)
    assert respond(path, snapshot()) is None


def test_health_names_failing_mounts_but_keeps_the_caster_in_a_balancer():
    assert document("/health") == (200, {"format": 1, "status": "degraded", "failing": ["BASE"]})
    assert document("/health", mounts=MOUNTS[:2])[1]["status"] == "ok"


@pytest.mark.parametrize(
    ("name", "status"), [("HAS_DK", 200), ("DK", 200), ("BASE", 503), ("X", 404)]
)
def test_health_of_a_mount(name, status):
    assert document(f"/health/{name}")[0] == status


def test_status_document():
    _, status = document("/status.json")
    mount = status["mounts"]["HAS_DK"]
    assert (status["rovers"], mount["rovers"], mount["correction_age_s"]) == (13, 12, 4.2)
    assert [source["state"] for source in mount["sources"]] == ["down", "live"]
    assert mount["messages"][0] == {"type": 1060, "period_s": 10.2, "count": 7}


def test_parameters_of_a_datum():
    status, parameters = document("/datums/dango.json")
    assert (status, parameters["helmert"]["dx_m"]) == (200, 0.876599)
    assert document("/datums/../dango.json")[0] == 404


def test_metrics():
    found = samples(snapshot())
    assert found["rovers", "HAS_DK"] == 12
    assert found["correction_age_seconds", "HAS_DK"] == 4.2
    assert ("correction_age_seconds", "BASE") not in found  # Zero would pass for fresh.
    assert [found["mount_up", mount.name] for mount in MOUNTS] == [1, 1, 0]
    assert [found["source_live", "HAS_DK", n] for n in "12"] == [0, 1]
    assert found["source_failures_total", "HAS_DK", "1"] == 3
    assert found["messages_total", "HAS_DK", "1243"] == 7
    assert found["refusals_total", "bad_login"] == 2


def test_workers_add_up_and_sources_count_once():
    counted = MountStatus(name="HAS_DK", rovers=5, connections=6, sent_bytes=100)
    worker = Snapshot(
        time_s=0,
        started_s=0,
        mounts=(counted, replace(counted, name="REMOVED")),
        clients=7,
        refusals={"bad_login": 1, "full": 4},
    )
    found = samples(pickle.loads(pickle.dumps(merge(snapshot(), [worker, worker]))))
    totals = ("rovers", "connections_total", "sent_bytes_total")
    assert [found[name, "HAS_DK"] for name in totals] == [22, 32, 5200]
    assert (found["refusals_total", "bad_login"], found["refusals_total", "full"]) == (4, 8)
    assert (found["clients",], found["messages_total", "HAS_DK", "1243"]) == (14, 7)
    assert ("rovers", "REMOVED") not in found


@pytest.mark.parametrize(
    ("host", "identity", "url"),
    [
        ("caster.example", {}, "ntrip://USER:PASSWORD@caster.example:2101/HAS_DK"),
        ("caster.example:2102", {}, "ntrips://USER:PASSWORD@caster.example:2102/HAS_DK"),
        ("caster.example", {"tls_port": 443}, "ntrips://USER:PASSWORD@caster.example:443/HAS_DK"),
        ("$(reboot)", {}, "ntrip://USER:PASSWORD@127.0.0.1:2101/HAS_DK"),
    ],
)
def test_the_page_gives_a_command_that_can_be_pasted(host, identity, url):
    page = respond("/status", snapshot(identity=Identity(**identity)), host=host)[2].decode()
    assert f"<pre>datumcast decode {url}</pre>" in page


def test_a_page_without_mounts_or_datums():
    assert b"0 of 0 up" in respond("/status", snapshot(mounts=(), datums=()))[2]


@pytest.mark.parametrize(
    ("name", "heights"), [("dango", "ellipsoidal"), ("dango-dvr90", "above sea level")]
)
def test_the_page_names_the_heights_that_a_rover_gets(name, heights):
    datum = load_datum(name, grids=data("geodesy/grids"))
    state = snapshot(datums=(datum_status(name, datum, datum.broadcast(2026.97)),))
    assert f"<dt>Heights</dt><dd>{heights}</dd>" in respond("/status", state)[2].decode()


def test_a_datum_alone_is_unhealthy_on_a_day_when_it_cannot_be_sent():
    assert document("/health/DK", mounts=(replace(MOUNTS[1], mixing=False),))[0] == 503


def test_the_page_and_the_json_state_both_errors_a_baked_fit_and_a_radios_satellites():
    datum = replace(dango(), message_error=Accuracy(1.2, 3.4), ground_error=Accuracy(10, 20))
    satellite = SatelliteStatus(name="E11", doppler_hz=-1234.4, cn0_dbhz=44.2)
    baked = MountStatus(
        name="BAKED",
        datum="dango",
        baked=BakeStatus(horizontal_mm=5.6, vertical_mm=7.8),
        sources=(SourceStatus(kind="file", state="live", satellites=(satellite,)),),
    )
    state = snapshot(mounts=(baked,), datums=(datum,))
    words = " ".join(re.sub("<[^>]*>", " ", respond("/status", state)[2].decode()).split())
    assert "formula 1.2 3.4 That formula against the ground 10.0 20.0" in words
    assert "What a rover gets 11.2 23.4" in words
    assert "in the orbits Fit error 5.6 mm, ellipsoidal height 7.8 mm" in words
    assert "E11 44 dB-Hz -1234 Hz" in words
    document = json.loads(respond("/status.json", state)[2])
    assert document["mounts"]["BAKED"]["baked"] == {"horizontal_mm": 5.6, "vertical_mm": 7.8}
    assert document["datums"]["dango"]["ground_error"] == {"horizontal_mm": 10, "vertical_mm": 20}
    unknown = respond("/status", snapshot(datums=(replace(datum, ground_error=None),)))[2]
    assert b"not stated" in unknown
    assert b"What a rover gets" not in unknown
