"""What a mount makes of the frames that are on the air: it filters them, and may bake them."""

from collections.abc import Iterable, Sequence

from caster._config import MountConfig
from caster._origin_api import CachedFrame
from caster._status import BakeStatus
from receivers.baking import Baker
from receivers.corrections import Content, Kind, content_of
from transforms import RigidFit


class Output:
    def __init__(self, config: MountConfig) -> None:
        self.config = config
        self.without_ssr = False
        self._baker: Baker | None = None

    def configure(self, config: MountConfig, fit: RigidFit | None) -> None:
        self.config = config
        if not config.bake:
            self._baker = None
        elif self._baker is None:
            self._baker = Baker(fit)
        else:
            self._baker.fit = fit

    @property
    def announcement(self) -> bytes:
        """The 1300 and 1302 that the mount itself sends."""
        if self._baker:
            return b"".join(self._baker.fit.frames if self._baker.fit else ())
        return b"".join(self.config.announce.frames() if self.config.announce else ())

    @property
    def baked(self) -> BakeStatus | None:
        if self._baker is None or self._baker.fit is None:
            return None
        error = self._baker.fit.error
        return BakeStatus(horizontal_mm=error.horizontal_mm, vertical_mm=error.vertical_mm)

    @property
    def can_bake(self) -> bool:
        """Whether there is a fit for today, and any ephemeris has ever come."""
        return bool(self._baker and self._baker.fit and self._baker.ephemeris_time_s is not None)

    @property
    def fit_warnings(self) -> tuple[str, ...]:
        return self._baker.fit.warnings if self._baker and self._baker.fit else ()

    @property
    def baking_problem(self) -> str | None:
        return self._baker.problem if self._baker else None

    def add_ephemerides(self, frames: Iterable[bytes]) -> None:
        if self._baker:
            self._baker.add_ephemerides(frames)

    def new_source(self) -> None:
        if self._baker:
            self._baker.new_source()

    def live(self, frames: Iterable[bytes]) -> list[bytes]:
        passed = [frame for frame in frames if self._passes(content_of(frame))]
        return self._baker.bake(passed) if self._baker else passed

    def again(self, frames: Iterable[bytes]) -> list[bytes]:
        """As `live`, for frames that have been through it."""
        passed = [frame for frame in frames if self._passes(content_of(frame))]
        return self._baker.bake_cached(passed) if self._baker else passed

    def cached(self, kept: Sequence[CachedFrame]) -> tuple[CachedFrame, ...]:
        if self._baker is None:
            return tuple(each for each in kept if self._passes(content_of(each.frame)))
        return tuple(each._replace(frame=f) for each in kept for f in self.again([each.frame]))

    def allows(self, number: int) -> bool:
        """Whether `only_types` and `drop_types` let this type through."""
        only = self.config.only_types
        return number not in self.config.drop_types and (only is None or number in only)

    def _passes(self, content: Content) -> bool:
        if self.without_ssr and content.is_ssr:
            return False
        if content.kind is Kind.TRANSFORMATION and self.config.on_conflict == "replace":
            return False
        if content.kind is Kind.FRAME_NAME and self.config.announce:
            return False
        return self.allows(content.number)
