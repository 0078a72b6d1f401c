"""Deciding: what becomes of each position of an epoch, and which of them stands for the epoch."""

from collections.abc import Callable
from datetime import date
from typing import NamedTuple

from receivers._positions import Epoch, Notice, Quality, Report
from receivers.rover._age import mismatch
from receivers.rover._core._frame import FrameRule
from receivers.rover._core._solver import Solution, Solver
from receivers.rover._core._source import Source, Unsuitable
from receivers.rover._options import GatewayOptions
from transforms import NoResult


class Result(NamedTuple):
    """A report with its transformed position, or with the reason why there is none."""

    report: Report
    solution: Solution | None
    reason: str
    datum: str
    quality: Quality


class Decider:
    """`on_row` gets the best result of each epoch, as soon as none can be better."""

    def __init__(
        self,
        source: Source,
        options: GatewayOptions,
        say: Callable[[str], None],
        on_row: Callable[[Result], None],
    ) -> None:
        self._source, self._say, self._on_row = source, say, on_row
        self._recorded = options.nmea.is_file
        self._needs_dates = self._recorded and options.epoch is None
        self._max_sigma_m = options.max_sigma_m
        self._solver, self._frame_rule = Solver(source), FrameRule(options, say)
        self._compared: tuple[date | None, int | None] = None, None
        self._results: list[Result] = []
        self._done = 0
        """How many records of the epoch in hand `_results` covers."""
        self._best: Result | None = None
        self._has_row = self._has_solution = False

    def decide(self, epoch: Epoch) -> list[Result] | None:
        """A result for each report, in order.

        None if a log should wait for the source's messages. Then offer the same epoch again.
        """
        if not (epoch.continues or self._done):
            self.end_epoch()
        self._frame_rule.note(epoch.quality)
        for record in epoch.records[self._done :]:
            if isinstance(record, Report):
                result = self._result(record, epoch)
                if result is None:
                    return None
                self._results.append(result)
                self._choose_row(result, epoch)
            elif isinstance(record, Notice):
                self._say(record.text)
            self._done += 1
        if self._best and epoch.quality.sigmas and not self._best.quality.sigmas:
            quality = self._best.quality._replace(sigmas=epoch.quality.sigmas)
            self._best = self._best._replace(quality=quality)
        self._write_row_if_final(epoch)
        results, self._results, self._done = self._results, [], 0
        return results

    def end_epoch(self) -> None:
        """Settle the row of an epoch in which no result had a height, or whose GST never came."""
        if self._best:
            self._on_row(self._best)
        self._best = None
        self._has_row = self._has_solution = False
        self._solver.begin_epoch()

    def _result(self, report: Report, epoch: Epoch) -> Result | None:
        if report.fix is None:
            return self._no_fix(report, epoch, epoch.fault or "the receiver reports no position")
        self._source.locate(report)
        try:
            self._require_usable(epoch)
            national = self._frame_rule.is_national(epoch.quality, self._source.baked_frame)
        except NoResult as refusal:
            return self._no_fix(report, epoch, str(refusal))
        if report.fix.h_m is None:
            self._look_for_height(epoch)
        try:
            solution = self._solver.solve(report.fix, report.day, report.time_s, national=national)
        except Unsuitable as lack:
            return self._no_fix(report, epoch, str(lack))
        except NoResult as lack:
            if self._recorded and self._source.worth_waiting(lack):
                return None
            return self._no_fix(report, epoch, str(lack))
        self._has_solution = True
        if not national:
            self._compare_days(report.day, solution)
        return Result(report, solution, "", self._source.name, epoch.quality)

    def _require_usable(self, epoch: Epoch) -> None:
        if epoch.fault:
            raise NoResult(epoch.fault)
        if self._max_sigma_m is None:
            return
        if epoch.quality.sigmas is None:
            raise NoResult("--max-sigma needs the receiver's sigma; turn on its GST")
        if epoch.quality.sigmas.horizontal_m > self._max_sigma_m:
            raise NoResult(f"the horizontal sigma is above {self._max_sigma_m:g} m (--max-sigma)")

    def _no_fix(self, report: Report, epoch: Epoch, reason: str) -> Result:
        # GNS without a position may only carry a constellation's correction age.
        if report.fix or not self._has_solution:
            self._say(f"no fix: {reason}")
        return Result(report, None, reason, self._source.name, epoch.quality)

    def _look_for_height(self, epoch: Epoch) -> None:
        """An RMC or GLL may come before the GGA of its epoch."""
        for later in epoch.records[self._done + 1 :]:
            if isinstance(later, Report) and later.fix and later.fix.h_m is not None:
                self._solver.note_height(later.fix.h_m, later.time_s)
                return

    def _compare_days(self, day: date | None, solution: Solution) -> None:
        if day is None and self._needs_dates:
            self._say("warning: no RMC, ZDA or other record dates the log, so today is assumed")
        elif (day, solution.position.mjd) != self._compared:
            self._compared = day, solution.position.mjd
            made = self._source.made_on(solution.position)
            # Live, the receiver and the caster do not pass midnight at the same instant.
            allowed_days = 0 if self._recorded else 1
            if day and made and abs((day - made).days) > allowed_days:
                self._say(f"warning: {mismatch(day, made)}")

    def _choose_row(self, result: Result, epoch: Epoch) -> None:
        if not self._has_row and (self._best is None or _worth(result) > _worth(self._best)):
            self._best = result
            self._write_row_if_final(epoch)

    def _write_row_if_final(self, epoch: Epoch) -> None:
        if self._best and _has_height(self._best) and not epoch.awaits_sigma:
            self._on_row(self._best)
            self._best, self._has_row = None, True


def _has_height(result: Result) -> bool:
    return result.solution is not None and result.solution.after.h_m is not None


def _worth(result: Result) -> tuple[bool, bool, int]:
    return result.solution is not None, _has_height(result), result.report.rank
