"""Which frame an epoch's position is in: the global one, or the national one already."""

from collections.abc import Callable

from receivers._positions import Quality, SolutionType
from receivers.rover._options import GatewayOptions
from transforms import NoResult

_CHOOSE = "give --rtk national if it is in the national GNSS frame, or --rtk global if in the ITRF"
_PLAIN = (SolutionType.SINGLE, SolutionType.SBAS)


class FrameRule:
    def __init__(self, options: GatewayOptions, say: Callable[[str], None]) -> None:
        self._rtk, self._say = options.rtk, say
        self._is_strict = options.receiver is not None
        """Whether a base's frame may no longer be assumed to be the global one."""
        self._has_assumed = False

    def note(self, quality: Quality) -> None:
        """Learn from every epoch, also from those that give no fix."""
        if quality.is_ppp or quality.names_national_datum:
            self._is_strict = True
        if quality.is_ppp and self._has_assumed:
            self._has_assumed = False
            self._say(
                "warning: the receiver has gone from RTK to PPP; if its base is in the national "
                "datum, the RTK positions so far were transformed wrongly (see --rtk)"
            )

    def is_national(self, quality: Quality, baked_frame: str) -> bool:
        """Raises NoResult if that is not known. `baked_frame` is as in `Source`."""
        if quality.receiver_datum:
            return self._of_receivers_datum(quality)
        if quality.on_base:
            return self._of_base(baked_frame)
        return bool(baked_frame) and self._of_baked_stream(quality, baked_frame)

    def _of_receivers_datum(self, quality: Quality) -> bool:
        claim = f"the receiver says that it applies a datum itself ({quality.receiver_datum})"
        if self._rtk == "global":
            self._say(f"warning: {claim}, but is transformed as --rtk global says")
            return False
        if not quality.names_national_datum:
            raise NoResult(
                f"{claim}; set it to WGS 84, or give --ignore-dtm if its positions are WGS 84 "
                "all the same, as on Android phones"
            )
        if quality.is_classical:
            raise NoResult(f"{claim}, whose shift is that of a classical datum; set it to WGS 84")
        if self._rtk == "refuse":
            raise NoResult(f"{claim}, which --rtk refuse rules out")
        if self._rtk is None:
            raise NoResult(f"{claim}; set it to WGS 84, or {_CHOOSE}")
        return True

    def _of_base(self, baked_frame: str) -> bool:
        if self._rtk == "refuse":
            raise NoResult("the position rests on a base, which --rtk refuse rules out")
        if self._rtk:
            return self._rtk == "national"
        if self._is_strict or baked_frame:
            raise NoResult(f"the position rests on a base whose frame is not known; {_CHOOSE}")
        self._has_assumed = True
        self._say(
            "warning: positions that rest on a base are transformed as if it were global, "
            f"which is wrong for a national RTK network; {_CHOOSE}"
        )
        return False

    def _of_baked_stream(self, quality: Quality, frame: str) -> bool:
        """Only a solution made with the stream's corrections is in their frame."""
        mount = f"the mountpoint's corrections lead to {frame} and it sends no transformation"
        if quality.stream_ssr:
            self._say(f"{mount}, so PPP positions pass unchanged")
            return True
        if quality.solution in _PLAIN:
            raise NoResult(f"{mount}, but the receiver does not use them yet")
        if quality.solution is SolutionType.HAS or (quality.is_ppp and quality.station):
            raise NoResult(
                f"{mount}, but the receiver takes its own from the satellites and so is global; "
                "use a mountpoint that is not baked, or --datum"
            )
        if self._rtk != "national":
            raise NoResult(
                f"{mount}, and the receiver does not say whether it uses them; "
                "give --rtk national if it does"
            )
        return True
