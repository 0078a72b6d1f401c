"""The status page. The template escapes every value, and its policy allows no outside asset."""

import base64
import hashlib
import json
from datetime import UTC, datetime
from functools import cache
from importlib.resources import files

import jinja2

from caster._status._host import public_host, public_listeners
from caster._status._map import draw
from caster._status._snapshot import Snapshot


def page(snapshot: Snapshot, host: str) -> str:
    name, port = public_host(snapshot, host)
    tls_ports = [listener.port for listener in public_listeners(snapshot) if listener.tls]
    return _template().render(
        caster=snapshot,
        host=name,
        port=port,
        scheme="ntrips" if port in tls_ports else "ntrip",
        tls_ports=tls_ports,
        now=datetime.fromtimestamp(snapshot.time_s, UTC),
        example=max(snapshot.mounts, key=lambda m: (m.mixing, bool(m.sources)), default=None),
    )


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters.update(duration=_duration, bit_rate=_bit_rate, draw=draw, parsed=json.loads)
    script, style, html = (
        files(__package__).joinpath(f"page.{kind}").read_text("utf-8")
        for kind in ("js", "css", "html")
    )
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    return environment.from_string(html, {"script": script, "digest": digest, "style": style})


def _duration(seconds: float) -> str:
    for unit, size_s in (("days", 86_400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size_s:
            return f"{seconds / size_s:.0f} {unit}"
    return f"{max(seconds, 0):.0f} s"


def _bit_rate(bits_per_s: float) -> str:
    return f"{bits_per_s / 1000:.1f} kbit/s" if bits_per_s >= 1000 else f"{bits_per_s:.0f} bit/s"
