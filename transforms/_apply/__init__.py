"""From RTCM messages to a transformation, as a receiver does it."""
