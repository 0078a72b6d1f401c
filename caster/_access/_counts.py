"""Connection limits."""


class ConnectionCounts:
    """Counts the open connections of each user or address."""

    def __init__(self) -> None:
        self._taken: dict[str, int] = {}

    def take(self, key: str, limit: int | None) -> bool:
        """Count one more connection, unless `limit` are open already."""
        taken = self._taken.get(key, 0)
        if limit is not None and taken >= limit:
            return False
        self._taken[key] = taken + 1
        return True

    def release(self, key: str) -> None:
        self._taken[key] -= 1
        if not self._taken[key]:
            del self._taken[key]
