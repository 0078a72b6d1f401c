"""Caches that belong to one object."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, TypeVar
from weakref import WeakMethod

_Result = TypeVar("_Result")


def instance_cache(size: int, method: Callable[..., _Result]) -> Callable[..., _Result]:
    """Cache a bound method without holding its object.

    A cycle would keep each day's patches until a full collection, which a caster seldom has.
    """
    weak: Any = WeakMethod(method)
    return lru_cache(size)(lambda *arguments: weak()(*arguments))
