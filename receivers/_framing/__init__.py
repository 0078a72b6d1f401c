"""Framing and checksums of the makers' records, for every reader of a receiver's stream."""

from receivers._framing._checksums import novatel_crc32, sbf_crc16, sbf_intact, ubx_intact
from receivers._framing._scanner import Format, Scanner, head_pattern

__all__ = [
    "Format",
    "Scanner",
    "head_pattern",
    "novatel_crc32",
    "sbf_crc16",
    "sbf_intact",
    "ubx_intact",
]
