"""What a mount knows of a connected rover."""

from collections.abc import Hashable

from caster._front._connection import Connection
from caster._front._token_bucket import TokenBucket

# The bursts let a rover that replays a log ask for one patch after another.
_READS_AT_ONCE = 500
_MOVES_AT_ONCE = 300
_MOVES_PER_S = 2


class Rover:
    __slots__ = ("cell", "connection", "datum", "moves", "owed", "position", "reads", "user")

    def __init__(self, connection: Connection, user: str | None) -> None:
        self.connection = connection
        self.user = user
        self.position: tuple[float, float] | None = None
        self.cell: Hashable = None
        self.datum = b""  # Its own 1021, patch and projection, shared with its neighbours.
        self.owed = False  # Whether the next send carries them.
        self.reads = TokenBucket(_READS_AT_ONCE, connection.limits.gga_per_s)
        self.moves = TokenBucket(_MOVES_AT_ONCE, _MOVES_PER_S)
