"""What a mount knows of a connected rover."""

from collections.abc import Hashable

from caster._front._connection import Connection


class Rover:
    __slots__ = (
        "cell",
        "connection",
        "datum",
        "heard_s",
        "joined_s",
        "moves_full_at_s",
        "owed",
        "position",
        "reads_full_at_s",
    )

    def __init__(self, connection: Connection, now_s: float) -> None:
        self.connection = connection
        self.joined_s = self.heard_s = now_s
        self.position: tuple[float, float] | None = None
        self.cell: Hashable = None
        self.datum = b""  # Its own 1021, patch and projection, shared with its neighbours.
        self.owed = False  # Whether the next send carries them.
        self.reads_full_at_s = self.moves_full_at_s = 0.0  # See `RateLimit`.

    def apply_limits(self) -> None:
        """Those of its connection, which a reload has changed."""
        self.reads_full_at_s = 0.0
        self.connection.transport.limit_backlog(self.connection.limits.backlog_s)
