"""A datum's messages for points of several days."""

from datetime import date, timedelta
from typing import Any

import numpy as np

from transforms._broadcast._broadcast import Broadcast
from transforms._broadcast._datum import Datum
from transforms._geodesy._arrays import Floats
from transforms._geodesy._epochs import day_of, decimal_year
from transforms._geodesy._positions import Positions, PositionsBuilder

MAX_DAYS = 8
_TOO_MANY = (
    f"the points have more than {MAX_DAYS} different days, so some or all went by the datum's"
    " formula and not by each day's messages, which round it; --exact uses the formula throughout"
)


class DailyMessages:
    """Gives each point what a rover got on its day.

    A day's messages take a tenth of a second or more to make. So once the points have shown more
    than MAX_DAYS days, they take the exact chain, which differs only by the messages' rounding.
    """

    def __init__(self, datum: Datum, epoch: float) -> None:
        self._datum = datum
        self._broadcasts: dict[date, Broadcast] = {}
        self._too_many = False
        self._of_day(day_of(epoch))

    def apply(self, *points: Floats, epoch: Any) -> Positions:
        return self._run(points, epoch, inverse=False)

    def inverse(self, *points: Floats, epoch: Any) -> Positions:
        return self._run(points, epoch, inverse=True)

    def warnings(self, epoch: float) -> tuple[str, ...]:
        of_messages = self._of_day(day_of(epoch)).warnings
        return (*of_messages, _TOO_MANY) if self._too_many else of_messages

    def _of_day(self, day: date) -> Broadcast:
        if day not in self._broadcasts:
            self._broadcasts[day] = self._datum.broadcast(day)
        return self._broadcasts[day]

    def _run(self, points: tuple[Floats, ...], epoch: Any, *, inverse: bool) -> Positions:
        if (rows_by_day := self._rows_by_day(epoch)) is None:
            chain = self._datum.chain
            return (chain.inverse if inverse else chain.apply)(
                points[0], points[1], points[2], epoch
            )
        results = None
        for day, rows in rows_by_day.items():
            broadcast = self._of_day(day)
            run = broadcast.inverse if inverse else broadcast.apply
            if len(rows_by_day) == 1:
                return run(*points)
            part = run(*(values[rows] for values in points))
            results = results or PositionsBuilder(
                points[0].shape, physical=part.physical, projected=part.easting_m is not None
            )
            results.copy_from(np.flatnonzero(rows), part)
        assert results
        return results.finish()

    def _rows_by_day(self, epoch: Any) -> dict[date, Any] | None:
        """A mask for each day; None once the days are too many."""
        if self._too_many and np.ndim(epoch):
            return None
        left = np.array(epoch, ndmin=1)
        masks: dict[date, Any] = {}
        while (earliest := left.min()) < np.inf:
            day = day_of(earliest)
            masks[day] = left < decimal_year(day + timedelta(days=1))
            left = np.where(masks[day], np.inf, left)
            if np.ndim(epoch) and len({*masks, *self._broadcasts}) > MAX_DAYS:
                self._too_many = True
                return None
        return masks
