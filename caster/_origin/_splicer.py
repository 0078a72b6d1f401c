"""The joint between two connections, as the rovers see it that stay through it."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence

from caster._origin._late_join import LateJoinCache
from caster._origin._progress import LONGEST_LAG_S, OVERLAP_S
from receivers.corrections import Burst, Content, Epoch, Kind, content_of

_REPLAY_S = 5  # A caster that we relay has sent its kept frames by then.
_OBSERVATIONS, _CLOCKS, _POSITION = "observations", "clocks", "position"


class Splicer:
    """Passes a connection's frames unchanged, except where it follows another. There:

    - no epoch comes twice, backwards or from both, since solutions and bases differ;
    - each system's SSR waits for its first new clocks, and what rovers have is left out;
    - observations wait for their own base's position, and clocks for their own orbits.
    """

    def __init__(self) -> None:
        self._last: dict[str, Epoch] = {}  # Of observations, and of clocks.
        # What rovers have of the position and of each system's orbits: its source and solution.
        self._own: dict[str, Hashable] = {}
        self._foreign: dict[str, Hashable] = {}  # The same, where an earlier connection sent it.
        self._held: dict[str, LateJoinCache] = {}
        self._last_source: Hashable = None  # Of the last epoch.
        self._was_current = False  # Whether that agreed with our clock.
        self.cut(())

    @property
    def has_begun(self) -> bool:
        """Whether the present connection has brought anything."""
        return self._began_s < math.inf

    @property
    def is_mid_epoch(self) -> bool:
        return self._continued or not self._last_types <= self._types

    def cut(self, kept: Iterable[bytes]) -> None:
        """The connection has left the air. Late joiners were being given `kept`."""
        self._had: dict[tuple[int, int], set[bytes]] = defaultdict(set)
        for frame in kept:
            content = content_of(frame)
            if content.kind is Kind.EPHEMERIS or (content.is_ssr and not self._held):
                self._had[content.key].add(frame)
        # Orbits that are still held have reached some rovers and not others.
        self._foreign |= dict.fromkeys(self._own) if self._held else self._own
        self._own, self._held = {}, defaultdict(LateJoinCache)
        self._source: Hashable = None
        self._began_s = math.inf
        self._floors = dict(self._last)
        self._passed_floor_s: dict[str, float] = {}
        self._is_holding = _CLOCKS in self._floors
        self._released: set[str] = set()
        self._has_clocks = self._continued = False
        self._types: set[tuple[int, int]] = set()  # In the present epoch.
        self._last_types: set[tuple[int, int]] = set()

    def lacks(self, frames: Iterable[bytes]) -> bool:
        """Whether a switch to a source that has kept these would leave rovers waiting."""
        contents = [content_of(frame) for frame in frames]
        described = {_describes(content) for content in contents}
        known = self._own.keys() | self._foreign.keys()
        return any(_depends_on(content) in known - described for content in contents)

    def pass_on(
        self, source: Hashable, frames: Sequence[bytes], now_s: float, *, is_current: bool
    ) -> list[bytes]:
        """`is_current` says whether the source's epochs agree with our clock."""
        if frames and not self.has_begun:
            self._source, self._began_s = source, now_s
        passed, last = self._expire(now_s), dict(self._last)
        for frame in frames:
            content = content_of(frame)
            if epoch := content.sent_at:
                passed += self._timed(frame, content, epoch, now_s)
                continue
            self._learn(content)
            if content.is_ssr and self._is_holding and content.system not in self._released:
                self._held[content.system].add(Burst((frame,)), now_s)
            elif self._is_news(frame):
                passed.append(frame)
        if self._last != last:
            self._last_source, self._was_current = source, is_current
        return passed

    def _expire(self, now_s: float) -> list[bytes]:
        """A connection that is well under way passes unchanged again."""
        for group, passed_s in self._passed_floor_s.items():
            if now_s > passed_s + _REPLAY_S:
                self._floors.pop(group, None)
        if not self._has_clocks and now_s > self._began_s + OVERLAP_S:
            self._floors.pop(_CLOCKS, None)  # It may never have any.
        if _CLOCKS in self._floors:
            return []
        self._is_holding = False
        released = [frame for system in list(self._held) for frame in self._release(system, now_s)]
        if now_s > self._began_s + _REPLAY_S:
            self._had.clear()
        return released

    def _timed(self, frame: bytes, content: Content, epoch: Epoch, now_s: float) -> list[bytes]:
        group = _OBSERVATIONS if content.kind is Kind.OBSERVATIONS else _CLOCKS
        self._has_clocks |= group == _CLOCKS
        if self._is_overlap(group, epoch):
            return []
        if not _is_old(epoch, self._last.get(group)):
            self._last[group] = epoch
            self._last_types, self._types = self._types, set()
        self._types.add(content.key)
        self._continued = content.continued
        self._learn(content)
        if group == _OBSERVATIONS and _POSITION in self._foreign:
            self._floors[group] = epoch  # The rest of this epoch would be half of one.
            return []
        self._passed_floor_s.setdefault(group, now_s)
        if group == _OBSERVATIONS:
            return [frame]
        held = self._release("", now_s) + self._release(content.system, now_s)
        # Orbits from before a reconnection still hold if the clocks are of the same solution.
        own = self._source, content.solution
        return [*held, frame] if self._foreign.get(content.system, own) == own else held

    def _is_overlap(self, group: str, epoch: Epoch) -> bool:
        """Whether rovers have had this epoch, or a later one, from an earlier connection."""
        floor = self._floors.get(group)
        if floor and self._source == self._last_source and epoch.since(floor) < -OVERLAP_S:
            if self._was_current:  # A live source has not become a recording: it sends a backlog.
                return epoch.since(floor) >= -LONGEST_LAG_S
            del self._floors[group]  # A recording begins again, and may come faster than it ran.
        return _is_old(epoch, floor)

    def _learn(self, content: Content) -> None:
        if subject := _describes(content):
            self._own[subject] = self._source, content.solution
            self._foreign.pop(subject, None)

    def _release(self, system: str, now_s: float) -> list[bytes]:
        self._released.add(system)
        kept = self._held.pop(system).for_joining(now_s) if system in self._held else []
        return [cached.frame for cached in kept if self._is_news(cached.frame)]

    def _is_news(self, frame: bytes) -> bool:
        key = content_of(frame).key
        if frame in self._had.get(key, ()):
            self._had[key].remove(frame)
            return False
        self._had.pop(key, None)
        return True


def _is_old(epoch: Epoch, last: Epoch | None) -> bool:
    return last is not None and -OVERLAP_S <= epoch.since(last) <= 0


def _describes(content: Content) -> str | None:
    if content.kind is Kind.POSITION:
        return _POSITION
    return content.system if content.has_orbits else None


def _depends_on(content: Content) -> str | None:
    if content.kind is Kind.OBSERVATIONS:
        return _POSITION
    return content.system if content.kind is Kind.CLOCKS else None
