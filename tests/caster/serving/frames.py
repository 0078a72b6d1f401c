"""Frames of bases and SSR services, packed by hand so that they owe nothing to the readers."""

import rtcm

WEEK_S = 604_800
_RECORD_BITS = {1057: 129, 1058: 70, 1059: 5, 1060: 199, 1240: 131, 1241: 70, 1259: 70}


def week_s(unix_s):
    return round(unix_s - 315_964_800 + 18) % WEEK_S


def packed(*fields):
    """From pairs of a value and its width in bits."""
    value = size = 0
    for field, bits in fields:
        value, size = value << bits | int(field) % (1 << bits), size + bits
    return rtcm.wrap((value << -size % 8).to_bytes((size + 7) // 8))


def position(station, x_m=3513638, y_m=778956, z_m=5248216):
    """By default in Copenhagen."""
    x, y, z = (10_000 * value for value in (x_m + station, y_m, z_m))
    return packed((1005, 12), (station, 12), (0, 10), (x, 38), (0, 2), (y, 38), (0, 2), (z, 38))


def msm(epoch_s, station=0, number=1074, *, satellites=1, signals=(2,), more=False):
    masks = ((1 << satellites) - 1, 64), (sum(1 << 32 - each for each in signals), 32)
    head = (number, 12), (station, 12), (epoch_s * 1000, 30), (more, 1), (0, 18)
    return packed(*head, *masks, (0, 67 * satellites))


def ssr(number, epoch_s, provider=1, *, prns=(1,), more=False, interval=2, regional=False):
    flag = [(regional, 1)] if number in (1057, 1060, 1240) else []
    head = (number, 12), (epoch_s, 20), (interval, 4), (more, 1), *flag
    labels = (1, 4), (provider, 16), (1, 4)
    records = [field for prn in prns for field in ((prn, 6), (0, _RECORD_BITS[number]))]
    return packed(*head, *labels, (len(prns), 6), *records)


def igs(subtype, epoch_s):
    head = (4076, 12), (1, 3), (subtype, 8), (epoch_s, 20), (2, 4), (0, 1)
    return packed(*head, (1, 4), (1, 16), (1, 4), (0, 1), (1, 6), (1, 6), (0, 199))
