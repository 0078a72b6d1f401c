"""What the caster reports: the status page, health, metrics and JSON documents."""

from caster._status._host import public_host
from caster._status._measure import Meter, datum_status, process_usage
from caster._status._page import operator_page
from caster._status._routes import is_route, respond
from caster._status._snapshot import (
    BakeStatus,
    DatumStatus,
    Identity,
    ListenerStatus,
    MessageStatus,
    MountStatus,
    SatelliteStatus,
    Snapshot,
    SourceState,
    SourceStatus,
    merge,
)

__all__ = [
    "BakeStatus",
    "DatumStatus",
    "Identity",
    "ListenerStatus",
    "MessageStatus",
    "Meter",
    "MountStatus",
    "SatelliteStatus",
    "Snapshot",
    "SourceState",
    "SourceStatus",
    "datum_status",
    "is_route",
    "merge",
    "operator_page",
    "process_usage",
    "public_host",
    "respond",
]
