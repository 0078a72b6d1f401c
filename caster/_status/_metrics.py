"""A snapshot in the Prometheus text format."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Literal

from prometheus_client import Metric, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily
from prometheus_client.registry import Collector

from caster._status._snapshot import Snapshot

METRICS_TYPE = "text/plain; version=0.0.4; charset=utf-8"

_Kind = Literal["counter", "gauge"]

# Kind, name, the snapshot's field, meaning.
_OF_CASTER: tuple[tuple[_Kind, str, str, str], ...] = (
    ("gauge", "start_time_seconds", "started_s", "When the caster started, in Unix time."),
    ("gauge", "workers", "workers", "Processes that serve rovers."),
    ("gauge", "clients", "clients", "Open connections of any kind."),
    ("gauge", "memory_bytes", "memory_bytes", "Resident memory of all processes."),
    ("counter", "cpu_seconds", "cpu_s", "CPU time of all processes."),
    ("counter", "reloads", "reloads", "Configurations reloaded."),
    ("counter", "failed_reloads", "failed_reloads", "Reloads refused for a bad configuration."),
    ("counter", "dropped_log_lines", "dropped_log_lines", "Lines that the log could not take."),
    ("gauge", "usage_record_up", "usage_writable", "0 while the record cannot be written."),
    ("counter", "dropped_usage_lines", "dropped_usage_lines", "Sessions missing from the record."),
)
_OF_MOUNT: tuple[tuple[_Kind, str, str, str], ...] = (
    ("gauge", "mount_up", "up", "1 with a live source, or a datum sent alone."),
    ("gauge", "mount_mixing", "mixing", "1 if the datum's messages are being added."),
    ("gauge", "rovers", "rovers", "Connected rovers."),
    ("gauge", "correction_age_seconds", "correction_age_s", "Age of the newest corrections."),
    ("counter", "connections", "connections", "Rovers accepted."),
    ("counter", "received_bytes", "received_bytes", "Bytes taken from sources."),
    ("counter", "sent_bytes", "sent_bytes", "Bytes sent to rovers."),
)


def metrics(snapshot: Snapshot) -> bytes:
    return generate_latest(_Collector(snapshot))


class _Collector(Collector):
    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot

    def collect(self) -> Iterator[Metric]:
        snapshot, mounts = self._snapshot, self._snapshot.mounts
        for kind, name, field, meaning in _OF_CASTER:
            yield _family(kind, name, meaning, [], [(getattr(snapshot, field),)])
        for kind, name, field, meaning in _OF_MOUNT:
            rows = [(mount.name, getattr(mount, field)) for mount in mounts]
            yield _family(kind, name, meaning, ["mount"], rows)
        yield _family(
            "counter", "refusals", "Requests refused.", ["reason"], snapshot.refusals.items()
        )
        yield _family("counter", "drops", "Clients dropped.", ["reason"], snapshot.drops.items())
        types = [(m.name, one.type, one.count) for m in mounts for one in m.messages]
        yield _family("counter", "messages", "Frames by type.", ["mount", "type"], types)

        sources = [(m.name, n, one) for m in mounts for n, one in enumerate(m.sources, start=1)]
        live = [(mount, n, source.state == "live") for mount, n, source in sources]
        yield _family("gauge", "source_live", "1 for a source in use.", ["mount", "source"], live)
        lost = [(mount, n, source.failures) for mount, n, source in sources]
        yield _family("counter", "source_failures", "Times lost.", ["mount", "source"], lost)
        warned = [(datum.name, len(datum.warnings)) for datum in snapshot.datums]
        yield _family("gauge", "datum_warnings", "Warnings about today.", ["datum"], warned)
        ends = [(each.port, each.certificate_expires_s) for each in snapshot.listeners]
        meaning = "When a listener's certificate expires, in Unix time."
        yield _family("gauge", "certificate_expiry_time_seconds", meaning, ["port"], ends)
        strengths = [
            (mount, n, satellite.name, satellite.cn0_dbhz)
            for mount, n, source in sources
            for satellite in source.satellites
        ]
        labels = ["mount", "source", "satellite"]
        yield _family("gauge", "cn0_dbhz", "C/N0 of a radio's satellites.", labels, strengths)


def _family(
    kind: _Kind, name: str, meaning: str, labels: list[str], rows: Iterable[Sequence[object]]
) -> Metric:
    """Each row holds the labels' values and then the figure, or None to leave it out."""
    make = CounterMetricFamily if kind == "counter" else GaugeMetricFamily
    family = make(f"datumcast_{name}", meaning, labels=labels)
    for *values, figure in rows:
        if isinstance(figure, int | float):
            family.add_metric([str(value) for value in values], figure)
    return family
