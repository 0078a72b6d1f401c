"""What a caster tells the world about itself at one moment.

Everything here is public and can be pickled. No field may hold a secret, a user's name, or a
rover's address or position.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from transforms import Accuracy

SourceState = Literal["live", "standby", "connecting", "stale", "down"]


@dataclass(frozen=True, kw_only=True)
class Identity:
    """Who runs the caster."""

    name: str = "datumcast"
    operator: str = ""
    country: str = ""  # ISO 3166 alpha-3
    host: str = ""  # Empty: the name under which the client asked.
    port: int | None = None  # These two stand for the listeners where a proxy is in front.
    tls_port: int | None = None
    url: str = ""
    fallback_host: str = ""  # Another caster, for clients that cannot reach this one.
    fallback_port: int = 2101


@dataclass(frozen=True, kw_only=True)
class ListenerStatus:
    port: int
    tls: bool = False
    certificate_expires_s: float | None = None  # Unix time.


@dataclass(frozen=True, kw_only=True)
class SatelliteStatus:
    """A satellite that is being tracked in a radio's samples."""

    name: str
    doppler_hz: float
    cn0_dbhz: float


@dataclass(frozen=True, kw_only=True)
class SourceStatus:
    kind: str  # "upload", "ntrip", "serial", "file" and so on, never the address.
    state: SourceState
    detail: str = ""
    failures: int = 0
    satellites: tuple[SatelliteStatus, ...] = ()


@dataclass(frozen=True, kw_only=True)
class MessageStatus:
    type: int
    period_s: float | None = None  # None until the type has come twice.
    count: int = 0


@dataclass(frozen=True, kw_only=True)
class DatumStatus:
    name: str
    parameters_json: str
    area: tuple[float, float, float, float]  # West, south, east, north in degrees.
    # Latitude and longitude in degrees, then east, north and up in millimetres.
    residuals: tuple[tuple[float, float, float, float, float], ...] = ()
    physical_heights: bool = False
    message_error: Accuracy | None = None  # What rovers get, against the published formula.
    ground_error: Accuracy | None = None  # That formula against the ground, if it is known.
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class BakeStatus:
    """The most by which today's motion of the orbits misses the datum, within its area."""

    horizontal_mm: float
    vertical_mm: float


@dataclass(frozen=True, kw_only=True)
class MountStatus:
    name: str
    description: str = ""
    protected: bool = False
    datum: str | None = None
    mixing: bool = False  # Whether this caster adds the datum's messages just now.
    baked: BakeStatus | None = None  # If the datum is inside the orbits.
    wants_position: bool = False
    position: tuple[float, float] | None = None  # For the table; default: the datum's centre.
    sources: tuple[SourceStatus, ...] = ()  # In failover order; none for a datum alone.
    passing: bool = True  # False if nothing of the live source gets through to rovers.
    unused: bool = False  # An optional baked mount that has nothing to bake with.
    correction_age_s: float | None = None  # Of the newest epoch; None until there is one.
    systems: tuple[str, ...] = ()  # As the sourcetable names them.
    carriers: int = 0  # The number of bands with carrier phases.
    messages: tuple[MessageStatus, ...] = ()  # What rovers get: filtered, with the datum's.
    bits_per_s: float = 0
    received_bytes: int = 0
    warnings: tuple[str, ...] = ()
    # The rest is counted by each worker.
    rovers: int = 0
    connections: int = 0  # Rovers accepted since the start.
    sent_bytes: int = 0

    @property
    def healthy(self) -> bool:
        if not self.sources:
            return self.mixing
        return self.passing and any(source.state == "live" for source in self.sources)

    @property
    def up(self) -> bool | None:
        """For monitoring the whole caster: None for a mount that is not expected to work."""
        return None if self.unused else self.healthy


@dataclass(frozen=True, kw_only=True)
class Snapshot:
    time_s: float  # Unix time, as is `started_s`.
    started_s: float
    identity: Identity = Identity()
    listeners: tuple[ListenerStatus, ...] = ()
    mounts: tuple[MountStatus, ...] = ()
    datums: tuple[DatumStatus, ...] = ()
    workers: int = 1
    reloads: int = 0
    failed_reloads: int = 0
    usage_writable: bool | None = None  # None without a usage record.
    dropped_usage_lines: int = 0
    # The rest is counted by each worker. Reasons are a few fixed words, never a client's text.
    clients: int = 0  # Open connections of any kind.
    refusals: Mapping[str, int] = field(default_factory=dict)
    drops: Mapping[str, int] = field(default_factory=dict)
    cpu_s: float = 0
    memory_bytes: int = 0
    dropped_log_lines: int = 0


def merge(first: Snapshot, others: Sequence[Snapshot]) -> Snapshot:
    """Add the workers' counts to the snapshot of the process that reads the sources."""
    parts = [first, *others]
    mounts = {mount.name: mount for mount in first.mounts}
    for mount in (mount for other in others for mount in other.mounts):
        if total := mounts.get(mount.name):
            mounts[mount.name] = replace(
                total,
                rovers=total.rovers + mount.rovers,
                connections=total.connections + mount.connections,
                sent_bytes=total.sent_bytes + mount.sent_bytes,
            )
    return replace(
        first,
        mounts=tuple(mounts.values()),
        clients=sum(part.clients for part in parts),
        refusals=_added(part.refusals for part in parts),
        drops=_added(part.drops for part in parts),
        cpu_s=sum(part.cpu_s for part in parts),
        memory_bytes=sum(part.memory_bytes for part in parts),
        dropped_log_lines=sum(part.dropped_log_lines for part in parts),
    )


def _added(counts: Iterable[Mapping[str, int]]) -> dict[str, int]:
    total: Counter[str] = Counter()
    for count in counts:
        total.update(count)
    return dict(total)
