"""The runners for raw observations, whose positions are computed here."""

from dataclasses import replace

from receivers._positions import Reader
from receivers._ppp._engine import SSR_INTERVAL_S
from receivers._ppp._process import PppError
from receivers._ppp._reader import PppReader
from receivers.rover._caster import CasterSource
from receivers.rover._context import Context
from receivers.rover._live import LiveRunner
from receivers.rover._log import LogRunner
from receivers.rover._runner import Runner


class _RawRunner(Runner):
    def _make_reader(self, context: Context) -> Reader:
        options = context.options
        self._caster = self._source if isinstance(self._source, CasterSource) else None
        if options.caster and options.datum:  # The caster gives only the corrections.
            uncached = replace(context, options=replace(options, cache_dir=None))
            self._caster = CasterSource(uncached, options.caster, self._forward)
        self._ppp = PppReader(
            static=options.static,
            waits=context.recorded and self._caster is not None,
            frame_fault=self._frame_fault,
        )
        return self._ppp

    def _frame_fault(self, is_regional: bool, from_caster: bool) -> str:
        """Why a solution cannot be used: it is national already, and would be transformed again."""
        baked_frame = self._caster.baked_frame if self._caster and from_caster else ""
        if baked_frame and self._caster is self._source:
            return ""
        if baked_frame:
            return f"the corrections lead to {baked_frame} already; leave out --datum"
        if is_regional:
            return "the corrections are in a regional datum that the stream has not named"
        return ""

    def received(self, data: bytes) -> None:
        try:
            super().received(data)  # type: ignore[safe-super]
        except PppError as error:
            self._end(error)

    def _forward(self, corrections: bytes) -> None:
        self._ppp.feed_corrections(corrections)
        super()._forward(corrections)

    def _end(self, error: Exception | None) -> None:
        if not self._ended:
            self._ppp.close()
            if self._caster and self._caster is not self._source:
                self._caster.close()
        super()._end(error)


class RawLiveRunner(_RawRunner, LiveRunner):
    pass


class RawLogRunner(_RawRunner, LogRunner):
    async def _convert(self) -> None:
        while self._caster and not self._caster.has_answered:
            await self._sleep()
        await super()._convert()

    async def _write_what_was_read(self) -> None:
        await super()._write_what_was_read()
        while self._ppp.is_waiting:
            await self._wait_for_corrections()
            await super()._write_what_was_read()

    async def _wait_for_corrections(self) -> None:
        """Until an epoch is solved, with the caster's corrections or at last without them."""
        assert self._caster
        deadline_s = self._reactor.seconds() + SSR_INTERVAL_S + self._options.wait_s
        lag_s = self._ppp.caster_lag_s
        self._pipeline.hurry()
        while not self._pipeline.has_work:
            now_s = self._reactor.seconds()
            if self._ppp.caster_lag_s != lag_s:  # It is catching up.
                lag_s = self._ppp.caster_lag_s
                deadline_s = now_s + SSR_INTERVAL_S + self._options.wait_s
            if now_s >= deadline_s or self._caster.state == "file read":
                self._ppp.stop_waiting()
            else:
                await self._sleep(deadline_s - now_s)
            self._pipeline.hurry()
