"""Deciding: what becomes of each position of an epoch, and which of them stands for the epoch."""

from collections.abc import Callable
from datetime import date
from typing import NamedTuple

from receivers.rover._age import mismatch
from receivers.rover._core._epoch import Epoch, Report, Unreadable
from receivers.rover._core._solver import NeedsHeight, Solution, Solver
from receivers.rover._core._source import Source
from receivers.rover._options import GatewayOptions
from transforms import NoResult


class Result(NamedTuple):
    """A report with its transformed position, or with the reason why there is none."""

    report: Report
    solution: Solution | None
    reason: str
    datum: str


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
        self._solver = Solver(source)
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
        for record in epoch.records[self._done :]:
            if isinstance(record, Report):
                result = self._result(record, epoch)
                if result is None:
                    return None
                self._results.append(result)
                self._choose_row(result)
            elif isinstance(record, Unreadable):
                self._say(record.notice)
            self._done += 1
        results, self._results, self._done = self._results, [], 0
        return results

    def end_epoch(self) -> None:
        """Settle the row of an epoch in which no result had a height."""
        if self._best:
            self._on_row(self._best)
        self._best = None
        self._has_row = self._has_solution = False
        self._solver.begin_epoch()

    def _result(self, report: Report, epoch: Epoch) -> Result | None:
        if report.fix is None:
            return self._no_fix(report, "the receiver reports no position")
        if report.receiver_datum:
            return self._no_fix(
                report,
                "the receiver's DTM says that it applies a datum itself "
                f"({report.receiver_datum}); set it to WGS 84",
            )
        if report.fix.h_m is None:
            self._look_for_height(epoch)
        try:
            solution = self._solver.solve(report.fix, report.day, report.time_s)
        except NeedsHeight as lack:
            return self._no_fix(report, str(lack))
        except NoResult as lack:
            if self._recorded and self._source.worth_waiting(lack):
                return None
            return self._no_fix(report, str(lack))
        self._has_solution = True
        self._compare_days(report.day, solution)
        return Result(report, solution, "", self._source.name)

    def _no_fix(self, report: Report, reason: str) -> Result:
        # GNS without a position may only carry a constellation's correction age.
        if report.fix or not self._has_solution:
            self._say(f"no fix: {reason}")
        return Result(report, None, reason, self._source.name)

    def _look_for_height(self, epoch: Epoch) -> None:
        """An RMC or GLL may come before the GGA of its epoch."""
        for later in epoch.records[self._done + 1 :]:
            if isinstance(later, Report) and later.fix and later.fix.h_m is not None:
                self._solver.note_height(later.fix.h_m, later.time_s)
                return

    def _compare_days(self, day: date | None, solution: Solution) -> None:
        if day is None and self._needs_dates:
            self._say("warning: no RMC or ZDA dates the log, so today is assumed")
        elif (day, solution.position.mjd) != self._compared:
            self._compared = day, solution.position.mjd
            made = self._source.made_on(solution.position)
            # Live, the receiver and the caster do not pass midnight at the same instant.
            allowed_days = 0 if self._recorded else 1
            if day and made and abs((day - made).days) > allowed_days:
                self._say(f"warning: {mismatch(day, made)}")

    def _choose_row(self, result: Result) -> None:
        if self._has_row:
            return
        if _has_height(result):
            self._on_row(result)
            self._best, self._has_row = None, True
        elif self._best is None or _worth(result) > _worth(self._best):
            self._best = result


def _has_height(result: Result) -> bool:
    return result.solution is not None and result.solution.after.h_m is not None


def _worth(result: Result) -> tuple[bool, int]:
    return result.solution is not None, result.report.rank
