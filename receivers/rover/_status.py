"""The status line, and the closing summary."""

from receivers._distance import offset_m
from receivers._positions import Quality, SolutionType
from receivers.rover._core._pipeline import Pipeline
from receivers.rover._core._rows import values
from receivers.rover._core._source import Source
from transforms.files import printable


def status_line(pipeline: Pipeline, source: Source, now_s: float, *, silent: bool) -> str:
    result = None if silent else pipeline.latest
    solution = result and result.solution
    fix = "receiver silent" if silent else "no fix"
    if result and solution:
        row = values(result)
        fix = _described(result.quality, row["fix"])
        fix += f" ({row['satellites']})" if row["satellites"] else ""
    elif result and result.report.fix:
        fix += f": {_described(result.quality, 'unknown')}"
    age_s = result and result.quality.age_s
    age = "" if age_s is None else f"{age_s:.1f}"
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


def _described(quality: Quality, fix: str) -> str:
    """Such as "HAS converging, 0.86 m". `fix` is the word for the GGA's quality."""
    text = quality.solution.upper()
    if quality.solution in (SolutionType.UNKNOWN, SolutionType.SINGLE):
        text = fix if quality.solution is SolutionType.UNKNOWN else "single"
    elif quality.solution is SolutionType.RTK and fix in ("fixed", "float"):
        text += f" {fix}"
    elif quality.converged is not None:
        text += " converged" if quality.converged else " converging"
    return f"{text}, {quality.sigmas.horizontal_m:.2f} m" if quality.sigmas else text


def summary(pipeline: Pipeline, *, raw: bool) -> str:
    text = f"{pipeline.transformed} of {pipeline.epochs.total()} epochs transformed"
    if damaged := pipeline.reader.damaged:
        text += f"; {damaged} damaged {'records' if raw else 'sentences'} skipped"
    return text


def why_nothing(pipeline: Pipeline) -> str:
    if pipeline.epochs:
        return pipeline.epochs.most_common(1)[0][0]
    return pipeline.reader.why_no_reports()
