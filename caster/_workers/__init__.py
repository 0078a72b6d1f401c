"""Frontends in processes of their own, which share the ports while one origin feeds them all."""

from caster._workers._pool import Pool

__all__ = ["Pool"]
