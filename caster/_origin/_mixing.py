"""Whether a mount's datum may join the source on the air, and what to say if it should not."""

from caster._config import MountConfig
from caster._origin._source import Source
from receivers.corrections import Kind


def conflict(config: MountConfig, source: Source | None) -> str | None:
    """Why our datum does not belong on top of the source."""
    if source is None or config.datum is None:
        return None
    detector = source.datum_detector
    removed = config.bake or config.on_conflict == "replace"
    return detector.regional_frame or (None if removed else detector.own_messages)


def is_mixing(config: MountConfig, source: Source | None, now_s: float) -> bool:
    if config.datum is None or config.bake:
        return False
    if source is None or config.on_conflict == "add":
        return True
    return not conflict(config, source) and now_s >= source.undecided_until_s


def datum_warning(config: MountConfig, source: Source | None) -> str | None:
    if source is None or config.datum is None:
        return None
    datum, reason = config.datum, conflict(config, source)
    if reason and config.bake:
        return f"the source {reason}, so {datum} cannot be baked into it and no SSR is sent"
    if reason and config.on_conflict == "add":
        return f"the source {reason}, yet {datum} is added as on_conflict says"
    if reason:
        return f"the source {reason}, so {datum} is not added; see on_conflict"
    if config.on_conflict == "replace" and (own := source.datum_detector.own_messages):
        return f"the source {own}, which {datum} replaces"
    if Kind.OBSERVATIONS in source.progress.kinds and not config.bake:
        return (
            f"the source is an RTK base, which puts rovers in the frame of its own position;"
            f" {datum} is added, and is right only if that position is in the global frame"
        )
    return None
