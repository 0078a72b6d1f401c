"""A rate limit that needs no timer."""


class TokenBucket:
    """Allows `size` events at once, and `per_s` a second in the long run."""

    __slots__ = ("_full_at_s", "_interval_s", "_slack_s")

    def __init__(self, size: int, per_s: float) -> None:
        self._interval_s = 1 / per_s
        self._slack_s = (size - 1) / per_s
        self._full_at_s = 0.0

    def ready(self, now_s: float) -> bool:
        return self._full_at_s - now_s <= self._slack_s

    def spend(self, now_s: float) -> None:
        self._full_at_s = max(self._full_at_s, now_s) + self._interval_s
