"""The released HTTP routes and metrics, on which balancers, dashboards and alerts depend.

More may be added, but none of these may change.
"""

import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.caster.harness import numbered, request
from tests.caster.serving.rig import Rig

CONFIG = """
[mounts.BASE]
upload_password = "pw"

[mounts.DK]
datum = "dango-2024"

[mounts.DOWN]
stale_s = 1
upload_password = "pw"
"""

ROUTES = {
    "/": (200, "gnss/sourcetable"),
    "/DK": (200, "gnss/data"),
    "/status": (200, "text/html; charset=utf-8"),
    "/status.json": (200, "application/json"),
    "/health": (200, "application/json"),
    "/health/BASE": (200, "application/json"),
    "/health/DOWN": (503, "application/json"),
    "/health/OTHER": (404, "application/json"),
    "/datums/dango-2024.json": (200, "application/json"),
    "/datums/other.json": (404, "application/json"),
    "/metrics": (200, "text/plain; version=0.0.4; charset=utf-8"),
}

METRICS = {
    "datumcast_start_time_seconds": ("gauge", set()),
    "datumcast_workers": ("gauge", set()),
    "datumcast_clients": ("gauge", set()),
    "datumcast_memory_bytes": ("gauge", set()),
    "datumcast_cpu_seconds_total": ("counter", set()),
    "datumcast_reloads_total": ("counter", set()),
    "datumcast_failed_reloads_total": ("counter", set()),
    "datumcast_mount_up": ("gauge", {"mount"}),
    "datumcast_mount_mixing": ("gauge", {"mount"}),
    "datumcast_rovers": ("gauge", {"mount"}),
    "datumcast_correction_age_seconds": ("gauge", {"mount"}),
    "datumcast_connections_total": ("counter", {"mount"}),
    "datumcast_received_bytes_total": ("counter", {"mount"}),
    "datumcast_sent_bytes_total": ("counter", {"mount"}),
    "datumcast_refusals_total": ("counter", {"reason"}),
    "datumcast_drops_total": ("counter", {"reason"}),
    "datumcast_messages_total": ("counter", {"mount", "type"}),
    "datumcast_source_live": ("gauge", {"mount", "source"}),
    "datumcast_source_failures_total": ("counter", {"mount", "source"}),
    "datumcast_datum_warnings": ("gauge", {"datum"}),
}


@pytest.fixture(scope="module")
def rig():
    """A caster that has had a frame, a refusal and a drop, so that every metric has a sample."""
    rig = Rig(CONFIG, streams={})
    rig.uploader("DOWN")
    rig.wait(1.5)
    rig.uploader("BASE").say(numbered(1))
    rig.ask(request("OTHER"))
    yield rig
    rig.caster.stop()


@pytest.mark.parametrize("path", ROUTES)
def test_a_released_route_keeps_its_status_and_content_type(rig, path):
    status, content_type = ROUTES[path]
    reply = rig.ask(f"GET {path} HTTP/1.1\r\nNtrip-Version: Ntrip/2.0\r\n\r\n".encode())
    head = reply.partition(b"\r\n\r\n")[0].decode().split("\r\n")
    assert head[0].startswith(f"HTTP/1.1 {status} ")
    assert f"Content-Type: {content_type}" in head


def test_the_released_metrics_keep_their_names_types_and_labels(rig):
    found = {
        sample.name: (family.type, set(sample.labels))
        for family in text_string_to_metric_families(rig.body("metrics").decode())
        for sample in family.samples
    }
    assert {name: found.get(name) for name in METRICS} == METRICS
