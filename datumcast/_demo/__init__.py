"""The whole chain on loopback: simulated equipment around the real decoder, caster and rover."""

from datumcast._demo._demo import Demo

__all__ = ["Demo"]
