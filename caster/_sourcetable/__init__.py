"""The NTRIP sourcetable, with the `match` and `filter` queries of version 2."""

from caster._sourcetable._filter import FilterError, select
from caster._sourcetable._records import records
from caster._status import Snapshot

__all__ = ["NTRIP_FLAGS", "FilterError", "sourcetable"]

NTRIP_FLAGS = "st_match,st_filter,st_strict"


def sourcetable(snapshot: Snapshot, query: bytes = b"", *, host: str = "") -> bytes:
    """The body of the table. A bad query is ignored, unless it says `strict=1`."""
    lines = [";".join(record) for record in select(records(snapshot, host), query)]
    return "\r\n".join([*lines, "ENDSOURCETABLE", ""]).encode()
