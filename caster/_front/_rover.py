"""What a mount knows of a connected rover."""

from collections.abc import Hashable

from caster._front._connection import Connection
from caster._front._token_bucket import TokenBucket

# The bursts let a rover that replays a log ask for one patch after another.
_READS_AT_ONCE = 500
_MOVES_AT_ONCE = 300
_MOVES_PER_S = 2


class Rover:
    __slots__ = (
        "cell",
        "connection",
        "datum",
        "heard_s",
        "joined_s",
        "moves",
        "owed",
        "position",
        "reads",
    )

    def __init__(self, connection: Connection, now_s: float) -> None:
        self.connection = connection
        self.joined_s = self.heard_s = now_s
        self.position: tuple[float, float] | None = None
        self.cell: Hashable = None
        self.datum = b""  # Its own 1021, patch and projection, shared with its neighbours.
        self.owed = False  # Whether the next send carries them.
        self.reads = TokenBucket(_READS_AT_ONCE, connection.limits.gga_per_s)
        self.moves = TokenBucket(_MOVES_AT_ONCE, _MOVES_PER_S)

    def apply_limits(self) -> None:
        """Those of its connection, which a reload has changed."""
        self.reads = TokenBucket(_READS_AT_ONCE, self.connection.limits.gga_per_s)
        self.connection.transport.limit_backlog(self.connection.limits.backlog_s)
