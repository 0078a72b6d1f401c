"""The status line, and the closing summary."""

from receivers.rover._core._formats import values
from receivers.rover._core._pipeline import Pipeline
from receivers.rover._core._source import Source
from receivers.rover._distance import offset_m
from transforms.files import printable


def status_line(pipeline: Pipeline, source: Source, now_s: float, *, silent: bool) -> str:
    result = None if silent else pipeline.latest
    solution = result and result.solution
    fix = "no NMEA" if silent else "no fix"
    if result and solution:
        row = values(result)
        fix = row["fix"] + (f" ({row['satellites']})" if row["satellites"] else "")
    age = result.report.age[:5] if result else ""
    # The receiver knows best: what the caster sent may not reach it, or may be ephemerides alone.
    if not age and source.corrections_s is not None:
        age = f"{now_s - source.corrections_s:.0f}"
    parts = [fix, source.state, f"age {age} s" if age else "age -", printable(source.name)]
    if solution:
        east_m, north_m = offset_m(*solution.before[:2], *solution.after[:2])
        parts.append(f"E{east_m:+.3f} N{north_m:+.3f} U{solution.up_m:+.3f} m")
    elif result:
        parts.append(result.reason)
    return " | ".join(filter(None, parts))


def summary(pipeline: Pipeline) -> str:
    text = f"{pipeline.transformed} of {pipeline.epochs.total()} epochs transformed"
    if damaged := pipeline.reader.damaged:
        text += f"; {damaged} damaged sentences skipped"
    return text


def why_nothing(pipeline: Pipeline) -> str:
    if pipeline.epochs:
        return pipeline.epochs.most_common(1)[0][0]
    return pipeline.reader.why_no_reports()
