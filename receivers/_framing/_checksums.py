"""The checksums of the makers' records."""

from collections.abc import Callable
from itertools import accumulate

import crcmod.predefined

novatel_crc32: Callable[[bytes], int] = crcmod.mkCrcFun(0x104C11DB7, initCrc=0, rev=True)
sbf_crc16: Callable[[bytes], int] = crcmod.predefined.mkCrcFun("xmodem")


def sbf_intact(block: bytes) -> bool:
    return sbf_crc16(block[4:]) == int.from_bytes(block[2:4], "little")


def ubx_intact(frame: bytes) -> bool:
    checked = frame[2:-2]
    return sum(checked) & 255 == frame[-2] and sum(accumulate(checked)) & 255 == frame[-1]
