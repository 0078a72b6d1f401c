"""The datums in use, each as the bytes that it is today."""

import time
from collections import OrderedDict
from collections.abc import Callable, Hashable
from datetime import date
from itertools import islice
from typing import NamedTuple, TypeVar

from caster._config import Config, fault, path_of
from caster._log import log
from caster._status import datum_status
from rtcm import RtcmError
from transforms import Datum, RigidFit, TransformError, fit_rigid, load_datum
from transforms.files import FileError

_MAX_PATCHES = 16384
# Of each tick, however many rovers jump about. Who finds it spent waits for the next tick.
_PATCH_BUDGET_S = 0.05
_MADE_AT_ONCE = 32
_SORTED_AT_ONCE = 512
_FAULTS = (TransformError, RtcmError, FileError, OSError)
_Result = TypeVar("_Result")


class _Unplaced(NamedTuple):
    """A position whose cell there was no time to find. It serves as a cell of its own."""

    lat_deg: float
    lon_deg: float


class DatumDay:
    """One datum on one day. It is sent to the workers, each of which makes its rovers' patches."""

    def __init__(self, name: str, datum: Datum, epoch: float | date, *, with_1301: bool) -> None:
        self._name = name
        self._broadcast = datum.broadcast(epoch)
        self._whole_area = b"".join(self._broadcast.frames(None))
        self._patches: OrderedDict[Hashable, bytes] = OrderedDict()
        self._waiting: dict[_Unplaced, None] = {}
        self._next: list[_Unplaced] = []
        self._spent_s = 0.0
        self._has_failed = False
        self.frame_1301 = self._broadcast.time_dependent_frame() if with_1301 else b""
        self.fit: RigidFit | None = None  # For the mounts that bake it.
        self.status = datum_status(name, datum, self._broadcast)
        self.sample = self._broadcast.frames(self._broadcast.cell(*datum.area.centre_deg))

    def cell(self, position: tuple[float, float] | None) -> Hashable:
        """Finding a new cell is the work of making its patch, so it may be put off."""
        if position is None:
            return None
        if self._spent_s <= _PATCH_BUDGET_S:
            return self._within_budget(self._broadcast.cell, *position)
        unplaced = _Unplaced(*position)
        if len(self._waiting) < _MAX_PATCHES:
            self._waiting[unplaced] = None
        return unplaced

    def frames(self, cell: Hashable) -> bytes | None:
        """All that a rover in this cell needs, or None if there is no time to make it just now."""
        if isinstance(cell, _Unplaced):
            while cell in self._waiting and self._spent_s <= _PATCH_BUDGET_S:
                self._place_some()
            if self._spent_s > _PATCH_BUDGET_S:
                return None
            cell = self.cell(cell)
        if cell is None:
            return self._whole_area
        if cell not in self._patches:
            if (frames := self._within_budget(self._broadcast.frames, cell)) is None:
                return self._whole_area
            self._patches[cell] = b"".join(frames)
            if len(self._patches) > _MAX_PATCHES:
                self._patches.popitem(last=False)
        self._patches.move_to_end(cell)
        return self._patches[cell]

    def _place_some(self) -> None:
        """Those that have waited longest, from south to north: PROJ keeps little of a grid."""
        if not self._next:
            self._next = sorted(islice(self._waiting, _SORTED_AT_ONCE))
        batch, self._next = self._next[:_MADE_AT_ONCE], self._next[_MADE_AT_ONCE:]
        for unplaced in batch:
            del self._waiting[unplaced]
        self._within_budget(self._broadcast.cells, batch)

    def _within_budget(self, work: Callable[..., _Result], *arguments: object) -> _Result | None:
        started_s = time.perf_counter()  # Not CPU time: waiting for a grid's file counts too.
        try:
            return work(*arguments)
        except _FAULTS as error:  # A grid file may have gone since the day began.
            if not self._has_failed:
                log.error("datum %s cannot make a patch: %s", self._name, error)
            self._has_failed = True
            return None
        finally:
            self._spent_s += time.perf_counter() - started_s

    def renew_budget(self) -> None:
        self._spent_s = 0.0


Today = dict[str, DatumDay]


class Datums:
    """The datums that a configuration uses. The others are not loaded, so they may lack grids."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._keys = {each.parameters: "listen" for each in config.listen if each.parameters}
        self._with_1301 = set()
        for name, mount in config.mounts.items():
            if mount.datum and mount.send_1301:
                self._with_1301.add(mount.datum)
                self._keys[mount.datum] = f"mounts.{name}"
            elif mount.datum:
                self._keys.setdefault(mount.datum, f"mounts.{name}.datum")
        self._baked = {m.datum: name for name, m in config.mounts.items() if m.datum and m.bake}
        self._loaded: dict[str, Datum] = {}

    def first_day(self, epoch: float | date) -> Today:
        """Load them all, or raise ConfigError."""
        config, today = self._config, {}
        base_dir = path.parent if (path := path_of(config)) else None
        for name, key in self._keys.items():
            try:
                self._loaded[name] = load_datum(
                    name, specs=config.datums, grids=config.grids, base_dir=base_dir, in_memory=True
                )
                today[name] = self._day(name, epoch)
            except _FAULTS as error:
                raise fault(config, key, error) from None
        for name, mount in self._baked.items():
            try:
                today[name].fit = fit_rigid(self._loaded[name], epoch)
            except _FAULTS as error:
                if not config.mounts[mount].is_optional:
                    raise fault(config, f"mounts.{mount}.bake", error) from None
                log.warning("%s: %s", mount, error)
        return today

    def later_day(self, epoch: float | date) -> Today:
        """A datum that fails now is left out, since yesterday's must not pass for today's."""
        today = {}
        for name in self._loaded:
            try:
                today[name] = self._day(name, epoch)
            except _FAULTS as error:
                log.error("datum %s is no longer sent: %s", name, error)
        for name in self._baked.keys() & today.keys():
            try:
                today[name].fit = fit_rigid(self._loaded[name], epoch)
            except _FAULTS as error:
                log.error("datum %s is no longer baked: %s", name, error)
        return today

    def _day(self, name: str, epoch: float | date) -> DatumDay:
        day = DatumDay(name, self._loaded[name], epoch, with_1301=name in self._with_1301)
        for warning in day.status.warnings:
            log.warning("%s", warning)
        return day
