"""Messages that name the frame of a stream: 1300 and 1302."""

from dataclasses import dataclass
from typing import Annotated

from rtcm._codes import Anchor, Plate
from rtcm._fields import Code, Number, Repeated, Scalar, Text
from rtcm._message import Message
from rtcm._parameters import PlateNumber


@dataclass(frozen=True, kw_only=True)
class Message1300(Message, number=1300):
    """The frame of a service. Without an epoch, coordinates hold at the time of observation."""

    name: Annotated[str, Text(562, 563)]
    epoch_year: Annotated[
        float | None, Number(564, "u16", "0.01", offset="1900", zero_is_none=True)
    ] = None


@dataclass(frozen=True, kw_only=True)
class Message1302(Message, number=1302):
    """A frame, what it is fixed to, and its keys in registries."""

    name: Annotated[str, Text(565, 566)]
    anchor: Annotated[Anchor, Code(567, "u1", Anchor)]
    plate: PlateNumber = Plate.UNKNOWN
    links: Annotated[tuple[str, ...], Repeated(Scalar(568, "u3"), Text(569, 570))] = ()
