"""Short signals at a low rate, and what the receiver makes of them."""

import random
from functools import cache

from receivers.e6b import IqOptions
from receivers.e6b._generator import Transmitter, generate
from receivers.e6b._receiver import Receiver
from receivers.has._page import page_bits
from tests.receivers.has.captures import G5, excerpt, pages_in

LOW_RATE = IqOptions("cs8", 4e6)
PAGES = [page_bits(random.Random(seed).randbytes(56)) for seed in range(40)]
G5_START = "2026-06-10T23:59:00"
G5_DOPPLERS_HZ = {11: 2310, 16: -1220, 25: 640, 29: -2870}


def receive(chunks, options=LOW_RATE, **settings):
    """The numbers in `PAGES` of each satellite's pages, and the reception at the end."""
    receiver = Receiver(options, **settings)
    pages = [page for chunk in chunks for page in receiver.feed(chunk)] + receiver.finish()
    numbers = {}
    for page in pages:
        numbers.setdefault(page.prn, []).append(PAGES.index(page.bits))
    return numbers, receiver.reception


def states(reception):
    return {each.prn: each.state for each in reception.satellites}


def g5_sky(seconds):
    """Satellites that send their real pages of these seconds of the capture."""
    pages = pages_in(excerpt(G5))
    wanted = [page for page in pages if page.gps_s - pages[0].gps_s in seconds]
    return [
        Transmitter(prn, [page_bits(p.content) for p in wanted if p.prn == prn], 47, doppler_hz)
        for prn, doppler_hz in G5_DOPPLERS_HZ.items()
    ]


@cache
def g5_signal():
    """The shortest that gives the capture's first epoch: three seconds of orbits, one of clocks."""
    return b"".join(generate(g5_sky([0, 1, 2, 7]), IqOptions("cs16", 4e6), 4.2))
