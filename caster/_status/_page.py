"""The pages. The templates escape every value, and their policy allows no outside asset."""

import base64
import hashlib
import json
from datetime import UTC, datetime
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any, NamedTuple

import jinja2

from caster._status._host import public_host, public_listeners
from caster._status._map import draw
from caster._status._messages import meaning
from caster._status._snapshot import DatumStatus, MountStatus, Snapshot
from transforms.files import printable

_MAX_ROWS = 500


class _Script(NamedTuple):
    text: str
    digest: str  # By which the page's policy allows it.


def page(snapshot: Snapshot, host: str) -> str:
    name, port = public_host(snapshot, host)
    tls_ports = [listener.port for listener in public_listeners(snapshot) if listener.tls]
    template = _templates().get_template("page.html")
    return template.render(
        script=_script("page.js"),
        caster=snapshot,
        host=name,
        port=port,
        scheme="ntrips" if port in tls_ports else "ntrip",
        tls_ports=tls_ports,
        now=datetime.fromtimestamp(snapshot.time_s, UTC),
        example=max(snapshot.mounts, key=_fitness_as_example, default=None),
        datums={datum.name: datum for datum in snapshot.datums},
        types=sorted({message.type for mount in snapshot.mounts for message in mount.messages}),
    )


def _fitness_as_example(mount: MountStatus) -> tuple[bool, ...]:
    return mount.healthy, bool(mount.mixing or mount.baked), bool(mount.sources), mount.mixing


def operator_page(name: str, sessions: list[dict[str, Any]], search: str) -> str:
    shown = sorted(sessions, key=lambda each: (each["role"] == "rover", each["duration_s"]))
    template = _templates().get_template("operator.html")
    return template.render(
        script=_script("page.js", "operator.js"),
        name=name,
        sessions=shown[:_MAX_ROWS],
        total=len(sessions),
        search=search,
    )


@cache
def _script(*names: str) -> _Script:
    text = "".join(map(_asset, names))
    return _Script(text, base64.b64encode(hashlib.sha256(text.encode()).digest()).decode())


def _asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text("utf-8")


@lru_cache(maxsize=64)
def _section(datum: DatumStatus) -> str:
    """Most of the page, and the same all day."""
    today = json.loads(datum.parameters_json)
    return _templates().get_template("datum.html").render(datum=datum, today=today, map=draw(datum))


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        auto_reload=False,
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        duration=_duration,
        bit_rate=_bit_rate,
        section=_section,
        printable=printable,
        meaning=meaning,
    )
    environment.globals.update(style=_asset("page.css"))
    return environment


def _duration(seconds: float) -> str:
    for unit, size_s in (("days", 86_400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size_s:
            return f"{seconds / size_s:.0f} {unit}"
    return f"{max(seconds, 0):.0f} s"


def _bit_rate(bits_per_s: float) -> str:
    return f"{bits_per_s / 1000:.1f} kbit/s" if bits_per_s >= 1000 else f"{bits_per_s:.0f} bit/s"
