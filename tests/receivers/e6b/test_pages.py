"""The codes, and the way between symbols and pages."""

import hashlib

import numpy as np
import pytest

from receivers.e6b._generator import page_symbols
from receivers.e6b._pages import PageFinder
from receivers.e6b._signal import code
from receivers.e6b._viterbi import decode, decode_clean
from tests.receivers.e6b.signals import PAGES

# A real page, and the symbols that GNSS-SDR and Pocket SDR read as that page.
PAGE_HEX = (
    "fffd112bd28cce7958b5aee618e477e4942fc44e5b81dc0e8f9940c9ac8ba"
    "4fa92195cc8bb9a188de61fdcfff4b2f9e1f7490a3beb281606ae06cc05f8"
)
PAGE = int(PAGE_HEX, 16) >> 2
SYMBOLS = bytes.fromhex(
    "b770be4161e7ea379e3abcdfb0aede3dfea003f54faf3248a1162dd38d9796803cc4876abec868f4f72f"
    "43ea122f45e6a3defe01cc1f64623411aa81558b167e47ab904f37b38524ea9c1df11fc27726a934b7f9"
    "9e519170ae1c1efd885799ea4b58322fcb45d9b3d1e5846ebba0559f5130f50991f3cc40107252914d"
)


def sent(pages):
    return 1 - 2.0 * np.concatenate([page_symbols(page) for page in pages])


def noisy(symbols, cn0_dbhz):
    noise = np.random.default_rng(1).standard_normal(2 * len(symbols)).view(complex)
    turning = np.exp(1j * (2 + 2 * np.pi * 0.001 * np.arange(len(symbols))))
    return symbols * turning * np.sqrt(2 * 10 ** (cn0_dbhz / 10) / 1000) + noise


def found(symbols):
    finder = PageFinder()
    return [page for i in range(0, len(symbols), 97) for page in finder.feed(symbols[i : i + 97])]


def test_the_codes_are_the_published_ones():
    digits = [np.packbits(code(prn) < 0).tobytes().hex().upper()[:-1] for prn in range(1, 51)]
    table = "".join(f"{prn} {line}\n" for prn, line in enumerate(digits, 1))
    assert hashlib.sha256(table.encode()).hexdigest() == (
        "713f4985886e866bc9edd4073817aa299d76a8ab90eaddfda4ff5155a14846e8"
    )


def test_the_generator_sends_the_known_symbols():
    assert np.packbits(page_symbols(PAGE)).tobytes() == SYMBOLS


@pytest.mark.parametrize("decoder", [decode, decode_clean])
def test_the_known_symbols_give_their_page(decoder):
    assert decoder(1 - 2.0 * np.unpackbits(np.frombuffer(SYMBOLS, np.uint8))[16:]) == PAGE


@pytest.mark.parametrize("sign", [1, -1])
def test_pages_are_found_wherever_they_begin(sign):
    assert found(noisy(sign * sent(PAGES[:4])[637:], 45)) == PAGES[1:4]


def test_no_page_is_lost_at_33_dbhz_once_the_first_is_found():
    assert found(noisy(sent(PAGES), 33))[-39:] == PAGES[1:]


def test_lost_symbols_cost_only_their_own_page():
    symbols = np.delete(sent(PAGES[:4]), range(1400, 1437))
    assert found(noisy(symbols, 45)) == [PAGES[0], *PAGES[2:4]]


def test_a_page_with_a_wrong_crc_is_left_out():
    assert found(noisy(sent([PAGES[0], PAGES[1] ^ 1 << 200, PAGES[2]]), 45)) == PAGES[0:3:2]


def test_noise_and_silence_give_no_page():
    assert found(noisy(np.zeros(5000), 45)) == found(np.zeros(3000, complex)) == []
