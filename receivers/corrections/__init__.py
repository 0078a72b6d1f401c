"""A source of corrections as RTCM frames, whether it carries RTCM or Galileo E6-B pages."""

from receivers.corrections._reader import Burst, CorrectionReader

__all__ = ["Burst", "CorrectionReader"]
