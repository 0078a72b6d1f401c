"""An epoch's sentences, given the chosen position, and with those that the receiver left out."""

from receivers._positions._choice import Choice, EpochRecords
from receivers._positions._epoch import Notice, Report
from receivers._positions._native import gga_of, gst_of, rmc_of
from receivers.nmea import Fix, Sentence

Records = list[Report | Notice | Sentence | bytes]


class Completion:
    """For one epoch, which may leave in several parts."""

    def __init__(self) -> None:
        self.has_made_position = self.has_made_gst = False
        """If so, the receiver's own sentences come too late."""
        self.was_withheld = False
        self._has_position = False

    def completed(self, records: Records, epoch: EpochRecords, choice: Choice) -> Records:
        native = choice.native
        if choice.notice:
            records.insert(0, Notice(choice.notice))
        if native or epoch.day:
            records = [_with_choice(record, epoch, choice) for record in records]
        if native and not self._has_position and not (self.was_withheld and choice.fault):
            native = native._replace(day=epoch.day, quality=choice.quality)
            if self.was_withheld or not epoch.sentence:
                records += [rmc_of(native), gga_of(native)]
                self.has_made_position = True
            elif not epoch.sentence.rank:
                records.append(gga_of(native))
        if choice.fault:
            self.was_withheld = not self._has_position
        elif native or epoch.sentence:
            self._has_position = True
            record = native or epoch.main or epoch.ppp
            has_gst = self.has_made_gst or "GST" in epoch.names
            if record and choice.quality.sigmas and not has_gst:
                records.append(gst_of(record.time_s, choice.quality.sigmas))
                self.has_made_gst = True
        return records


def _with_choice(
    record: Report | Notice | Sentence | bytes, epoch: EpochRecords, choice: Choice
) -> Report | Notice | Sentence | bytes:
    if not isinstance(record, Report):
        return record
    fix, chosen = record.fix, choice.native and choice.native.fix
    if fix and chosen:
        heights = (chosen.altitude_m, chosen.separation_m) if record.rank else (None, None)
        fix = Fix(chosen.lat_deg, chosen.lon_deg, *heights, fix.quality)
    return record._replace(fix=fix, day=epoch.day or record.day)
