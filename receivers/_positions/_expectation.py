"""Which records an epoch still lacks, judged by the epochs before it."""

from receivers._positions._choice import EpochRecords
from receivers._positions._quality import is_unicore_service

SENTENCES = frozenset({"GGA", "GNS", "RMC", "GLL"})
_STANDARD = SENTENCES | {"GST"}
_WITH_STATION = frozenset({"GGA", "GNS"})
# A record may be sent less often than the position.
_REMEMBER_S = 5.0


class Expectation:
    """With `needs_sigma` positions wait for their GST, and with `needs_station` for their GGA."""

    def __init__(self, *, needs_sigma: bool, needs_station: bool) -> None:
        self.needs_station = needs_station
        self._needs_sigma = needs_sigma
        self._last_seen_s: dict[str, float] = {}
        self._has_tried_unicore = False

    @property
    def sends_nmea(self) -> bool:
        return not SENTENCES.isdisjoint(self._last_seen_s)

    def expects(self, name: str) -> bool:
        return name in self._last_seen_s

    def learn(self, epoch: EpochRecords, time_s: float) -> None:
        """From an epoch that has ended."""
        self._has_tried_unicore |= _names_unicore(epoch)
        if not self._last_seen_s.keys() <= epoch.names:
            self._last_seen_s = {
                name: seen_s
                for name, seen_s in self._last_seen_s.items()
                if abs(time_s - seen_s) < _REMEMBER_S
            }
        self._last_seen_s.update(dict.fromkeys(epoch.names, time_s))

    def lacks_sigma(self, epoch: EpochRecords) -> bool:
        return "GST" not in epoch.names and (self._needs_sigma or self.expects("GST"))

    def lacks_record(self, epoch: EpochRecords) -> bool:
        """Whether one may still come that changes the position, its frame or its fate."""
        known, names = self._last_seen_s.keys(), epoch.names
        if not (known <= _STANDARD and names <= _STANDARD):
            # A record that is new may be the first of several.
            return bool(known - names or names - known - _STANDARD)
        if self._needs_sigma and "GST" not in names:
            return True
        if not self._has_tried_unicore and _names_unicore(epoch):
            return True
        # In RMC and GLL, RTK and PPP look alike.
        fix = epoch.sentence and epoch.sentence.fix
        is_open = self.needs_station and fix is not None and fix.quality in (2, 5)
        may_get_station = not known or not _WITH_STATION.isdisjoint(known)
        return is_open and may_get_station and _WITH_STATION.isdisjoint(names)


def _names_unicore(epoch: EpochRecords) -> bool:
    return epoch.sentence is not None and is_unicore_service(epoch.sentence.sentence.fields[-1])
