"""Sets the time that live samples take to receive against the time that they last."""

from receivers.e6b._options import IqOptions

_BUFFER_S, _BUFFER_BYTES = 5.0, 400e6
_LEAST_EFFORT = 0.1
_RATE_AFTER_S = 10
_RATE_TOLERANCE = 0.15


class Pace:
    def __init__(self, options: IqOptions) -> None:
        self.buffer_s = min(_BUFFER_S, _BUFFER_BYTES / options.bytes_per_s)
        """So many seconds of samples can wait. Beyond that the recorder has to, and loses some."""
        self._options = options
        self._lag_s = 0.0
        self._is_behind = self._was_behind = False
        self._first_s: float | None = None
        self._passed_s = self._samples_s = 0.0

    def add(self, size: int, began_s: float, ended_s: float) -> None:
        """So many bytes were received between these times."""
        lasted_s = size / self._options.bytes_per_s
        self._lag_s = min(max(self._lag_s + ended_s - began_s - lasted_s, 0), 1.5 * self.buffer_s)
        if self._lag_s > self.buffer_s:
            self._is_behind = self._was_behind = True
        elif self._lag_s == 0:
            self._is_behind = False
        if self._first_s is None:
            self._first_s = began_s
        else:
            self._passed_s, self._samples_s = began_s - self._first_s, self._samples_s + lasted_s

    @property
    def search_effort(self) -> float:
        """The search gives way first, long before samples are lost."""
        return max(1 - 3 * self._lag_s / self.buffer_s, _LEAST_EFFORT)

    def warnings(self, *, has_satellites: bool) -> tuple[str, ...]:
        if self._is_behind:
            return (
                "this computer cannot keep up with the samples, so the recorder will lose some: "
                "lower the rate, or stop other programs",
            )
        if has_satellites or self._was_behind or self._passed_s < _RATE_AFTER_S:
            return ()
        share = self._samples_s / self._passed_s
        if abs(share - 1) < _RATE_TOLERANCE:
            return ()
        side = "slower" if share < 1 else "faster"
        return (f"the samples come {side} than their format and rate say: check both",)
