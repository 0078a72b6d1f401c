"""Whatever faces a GNSS receiver: streams, NTRIP, NMEA, Galileo HAS pages and the rover."""

from receivers._reference_frames import plate_fixed_name

__all__ = ["plate_fixed_name"]
