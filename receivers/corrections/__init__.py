"""A source of corrections as RTCM frames, whether it carries RTCM or Galileo E6-B pages."""

from receivers.corrections._content import EPHEMERIS_TYPES, Content, Epoch, Kind, content_of
from receivers.corrections._reader import Burst, CorrectionReader

__all__ = ["EPHEMERIS_TYPES", "Burst", "Content", "CorrectionReader", "Epoch", "Kind", "content_of"]
