"""The status line, and the closing summary."""

from receivers.rover._distance import offset_m
from receivers.rover._formats import values
from receivers.rover._rewriter import Rewriter
from receivers.rover._source import Source
from transforms.files import printable

_AGE_FIELDS = {"GGA": 13, "GNS": 11}


def status_line(rewriter: Rewriter, source: Source, now_s: float, *, silent: bool) -> str:
    record = None if silent else rewriter.latest
    solution = record and record.solution
    fix = "no NMEA" if silent else "no fix"
    if record and solution:
        row = values(record)
        fix = row["fix"] + (f" ({row['satellites']})" if row["satellites"] else "")
    age = ""
    if record and (index := _AGE_FIELDS.get(record.dated.sentence.kind)):
        age = "".join(record.dated.sentence.fields[index : index + 1])[:5]
    # The receiver knows best: what the caster sent may not reach it, or may be ephemerides alone.
    if not age and source.corrections_s is not None:
        age = f"{now_s - source.corrections_s:.0f}"
    parts = [fix, source.state, f"age {age} s" if age else "age -", printable(source.name)]
    if solution:
        east_m, north_m = offset_m(*solution.before[:2], *solution.after[:2])
        parts.append(f"E{east_m:+.3f} N{north_m:+.3f} U{solution.up_m:+.3f} m")
    elif record:
        parts.append(record.reason)
    return " | ".join(filter(None, parts))


def summary(rewriter: Rewriter) -> str:
    text = f"{rewriter.epochs['']} of {rewriter.epochs.total()} epochs transformed"
    return text + (f"; {rewriter.damaged} damaged sentences skipped" if rewriter.damaged else "")


def why_nothing(rewriter: Rewriter) -> str:
    if rewriter.epochs:
        return rewriter.epochs.most_common(1)[0][0]
    if rewriter.sentences:
        return "there is no usable GGA, GNS, RMC or GLL"
    if rewriter.damaged:
        return "no sentence has a right checksum"
    return "there are no NMEA sentences"
