"""CAS, NET and STR records, from what the mounts really carry."""

import re
import unicodedata

from caster._status import MessageStatus, MountStatus, Snapshot, public_host

Record = tuple[str, ...]

_LETTERS = str.maketrans(
    {"æ": "ae", "ø": "oe", "å": "aa", "Æ": "Ae", "Ø": "Oe", "Å": "Aa", "ß": "ss", ";": ","}
)


def records(snapshot: Snapshot, host: str) -> list[Record]:
    who = snapshot.identity
    network = who.name
    centres = {
        datum.name: ((datum.area[1] + datum.area[3]) / 2, (datum.area[0] + datum.area[2]) / 2)
        for datum in snapshot.datums
    }
    places = [mount.position or centres.get(mount.datum or "") for mount in snapshot.mounts]
    name, port = public_host(snapshot, host)
    takes_gga = any(mount.wants_position for mount in snapshot.mounts)
    login = "B" if any(mount.protected for mount in snapshot.mounts) else "N"
    url = who.url or "none"
    fallback = (who.fallback_host, who.fallback_port) if who.fallback_host else ("0.0.0.0", 0)
    rows: list[tuple[object, ...]] = [
        (
            *("CAS", name, port, who.name, who.operator, int(takes_gga), who.country),
            *(*_degrees(next(filter(None, places), None)), *fallback, url),
        ),
        ("NET", network, who.operator, login, "N", url, "none", "none", "none"),
    ]
    for mount, place in zip(snapshot.mounts, places, strict=True):
        rows.append(_stream(mount, network, who.country, place))
    return [tuple(_field(str(value)) for value in row) for row in rows]


def _stream(
    mount: MountStatus, network: str, country: str, place: tuple[float, float] | None
) -> tuple[object, ...]:
    return (
        "STR",
        mount.name,
        mount.description or mount.name,
        "RTCM 3.3",  # gpsd refuses "RTCM 3.4".
        ",".join(map(_message, sorted(mount.messages, key=lambda message: message.type))),
        min(mount.carriers, 2),
        "+".join(mount.systems),
        network,
        country,
        *_degrees(place),
        int(mount.wants_position),
        0 if mount.carriers else 1,  # Observations come from one base; all else is regional.
        "datumcast",
        "none",
        "B" if mount.protected else "N",
        "N",
        round(mount.bits_per_s),
        _remark(mount),
    )


def _remark(mount: MountStatus) -> str:
    if mount.baked:
        return f"datum {mount.datum} in the orbits"
    return f"datum {mount.datum}" if mount.mixing else "none"


def _message(message: MessageStatus) -> str:
    if message.period_s is None:
        return str(message.type)
    return f"{message.type}({max(round(message.period_s), 1)})"


def _degrees(place: tuple[float, float] | None) -> tuple[str, str]:
    lat_deg, lon_deg = place or (0, 0)
    return f"{lat_deg:.2f}", f"{lon_deg:.2f}"


def _field(text: str) -> str:
    """Printable ASCII without a semicolon, which is all that every client can read."""
    if not text.isascii() or ";" in text:
        letters = unicodedata.normalize("NFC", text).translate(_LETTERS)
        bare = (c for c in unicodedata.normalize("NFKD", letters) if not unicodedata.combining(c))
        text = "".join(bare).encode("ascii", "replace").decode()
    # Some clients stop reading at this word wherever it stands.
    return re.sub(r"[^ -~]|;", " ", text).replace("ENDSOURCETABLE", "endsourcetable")
