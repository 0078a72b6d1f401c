"""The HTTP routes beside the mounts."""

import json
from dataclasses import asdict
from typing import Any

from caster._status._metrics import METRICS_TYPE, metrics
from caster._status._page import page
from caster._status._snapshot import DatumStatus, MountStatus, Snapshot

Response = tuple[int, str, bytes]

_FORMAT = 1
_JSON = "application/json"
_PATHS = ("/status", "/status.json", "/health", "/metrics")
_FOLDERS = ("/health/", "/datums/")


def is_route(path: str) -> bool:
    return path in _PATHS or path.startswith(_FOLDERS)


def respond(path: str, snapshot: Snapshot, *, host: str = "") -> Response | None:
    """Status, content type and body, or None for a path that is not a route."""
    if not is_route(path):
        return None
    if path == "/status":
        return 200, "text/html; charset=utf-8", page(snapshot, host).encode(errors="replace")
    if path == "/status.json":
        return _document(200, _status(snapshot))
    if path == "/metrics":
        return 200, METRICS_TYPE, metrics(snapshot)
    if path == "/health":
        # Always 200: a balancer must not turn rovers away because a source is down.
        failing = [mount.name for mount in snapshot.mounts if mount.up is False]
        return _document(200, {"status": "degraded" if failing else "ok", "failing": failing})
    for mount in snapshot.mounts:
        if path == f"/health/{mount.name}":
            return _mount_health(mount)
    for datum in snapshot.datums:
        if path == f"/datums/{datum.name}.json":
            return 200, _JSON, datum.parameters_json.encode() + b"\n"
    return _document(404, {"error": "no such mount or datum"})


def _mount_health(mount: MountStatus) -> Response:
    status, word = (200, "ok") if mount.healthy else (503, "failing")
    return _document(status, {"status": word, "correction_age_s": mount.correction_age_s})


def _status(snapshot: Snapshot) -> dict[str, Any]:
    return {
        "time_s": snapshot.time_s,
        "started_s": snapshot.started_s,
        "workers": snapshot.workers,
        "rovers": sum(mount.rovers for mount in snapshot.mounts),
        "mounts": {mount.name: _mount(mount) for mount in snapshot.mounts},
        "datums": {datum.name: _datum(datum) for datum in snapshot.datums},
    }


def _datum(datum: DatumStatus) -> dict[str, Any]:
    return {
        "message_error": datum.message_error._asdict() if datum.message_error else None,
        "ground_error": datum.ground_error._asdict() if datum.ground_error else None,
        "warnings": datum.warnings,
    }


def _mount(mount: MountStatus) -> dict[str, Any]:
    return {
        "description": mount.description,
        "healthy": mount.healthy,
        "protected": mount.protected,
        "datum": mount.datum,
        "mixing": mount.mixing,
        "baked": asdict(mount.baked) if mount.baked else None,
        "rovers": mount.rovers,
        "correction_age_s": mount.correction_age_s,
        "bits_per_s": round(mount.bits_per_s),
        "sources": [asdict(source) for source in mount.sources],
        "messages": [asdict(message) for message in mount.messages],
        "warnings": mount.warnings,
    }


def _document(status: int, content: dict[str, Any]) -> Response:
    text = json.dumps({"format": _FORMAT, **content}, indent=2)
    return status, _JSON, text.encode() + b"\n"
