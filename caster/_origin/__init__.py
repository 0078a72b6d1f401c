"""The side that faces sources. Each is read once, however many mounts and workers it feeds."""

from caster._origin._origin import Origin, OriginSession

__all__ = ["Origin", "OriginSession"]
