"""The side that faces sources. Each is read once, however many mounts and workers it feeds."""

from caster._origin._origin import Origin, OriginLink
from caster._origin._usage import check_usage_file

__all__ = ["Origin", "OriginLink", "check_usage_file"]
