"""Bounded memories of who has guessed what."""

import ipaddress
from collections import OrderedDict
from collections.abc import Hashable
from typing import Generic, TypeVar

from caster._rate_limit import RateLimit

FREE_GUESSES = 5
GUESS_PERIOD_S = 30.0
TABLE_SIZE = 50_000
_GUESSES = RateLimit(FREE_GUESSES, 1 / GUESS_PERIOD_S)

_Value = TypeVar("_Value")


class LruCache(Generic[_Value]):
    """A table that forgets what was used longest ago."""

    def __init__(self) -> None:
        self._items: OrderedDict[Hashable, _Value] = OrderedDict()

    def get(self, key: Hashable) -> _Value | None:
        if key not in self._items:
            return None
        self._items.move_to_end(key)
        return self._items[key]

    def put(self, key: Hashable, value: _Value) -> None:
        self._items[key] = value
        self._items.move_to_end(key)
        if len(self._items) > TABLE_SIZE:
            self._items.popitem(last=False)

    def discard(self, key: Hashable) -> None:
        self._items.pop(key, None)


class Throttle:
    """Allows each key a few guesses at once, and then one a period."""

    def __init__(self) -> None:
        self._forgiven_at_s: LruCache[float] = LruCache()

    def blocks(self, key: Hashable, now_s: float) -> bool:
        return not _GUESSES.allows(self._forgiven_s(key, now_s), now_s)

    def charge(self, key: Hashable, now_s: float) -> None:
        self._forgiven_at_s.put(key, _GUESSES.after_event(self._forgiven_s(key, now_s), now_s))

    def refund(self, key: Hashable, now_s: float) -> None:
        sooner_s = self._forgiven_s(key, now_s) - GUESS_PERIOD_S
        if sooner_s > now_s:
            self._forgiven_at_s.put(key, sooner_s)
        else:
            self._forgiven_at_s.discard(key)

    def _forgiven_s(self, key: Hashable, now_s: float) -> float:
        return self._forgiven_at_s.get(key) or now_s


def subscriber(address: str) -> str:
    """One name for all the addresses of a subscriber, who in IPv6 has a whole /64."""
    if ":" not in address:
        return address
    try:
        parsed = ipaddress.IPv6Address(address)
    except ValueError:
        return address
    return str(parsed.ipv4_mapped or parsed.packed[:8].hex())
