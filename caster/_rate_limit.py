"""A rate limit that needs no timer."""


class RateLimit:
    """A token bucket: `size` events at once, and `per_s` a second in the long run.

    Many clients share one, and each keeps only the time at which its own bucket is full again.
    """

    def __init__(self, size: int, per_s: float) -> None:
        self._interval_s = 1 / per_s
        self._slack_s = (size - 1) / per_s

    def allows(self, full_at_s: float, now_s: float) -> bool:
        return full_at_s - now_s <= self._slack_s

    def after_event(self, full_at_s: float, now_s: float) -> float:
        return max(full_at_s, now_s) + self._interval_s
