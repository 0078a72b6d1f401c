import hashlib

from hypothesis import given
from hypothesis import strategies as st

from receivers.has._collector import Collector
from receivers.has._page import Header, checked_content_of, page_bits, read_header
from receivers.has._reed_solomon import encode, generator_matrix
from tests.receivers.has.captures import json_lines
from tests.support import data

A, B = bytes(range(106)), bytes(range(100, 206))


def offer(collector, message, page_id, *, at=0, message_id=4, status=1):
    header = Header(status, 1, message_id, len(message) // 53, page_id)
    return collector.add(header, encode(message, page_id), at)


def test_the_matrix_is_that_of_annex_b():
    digest = hashlib.sha256(generator_matrix().tobytes()).hexdigest()
    assert digest == "5f68406ebd9f64c63b83ddc7975b30244ff8d508874747fbd81ed74b651f0f22"


def test_the_encoder_makes_the_pages_of_annex_d():
    for example in json_lines(data("has/icd/annex_d_decoded.jsonl")):
        message, pages = bytes.fromhex(example["hex"]), example["encoded_pages"]
        assert {n: encode(message, int(n)).hex() for n in pages} == pages


def test_a_real_page():
    bits = int(
        "fffd112bd28cce7958b5aee618e477e4942fc44e5b81dc0e8f9940c9ac8ba"
        "4fa92195cc8bb9a188de61fdcfff4b2f9e1f7490a3beb281606ae06cc05f8",
        16,
    )
    content = checked_content_of(bits, 488)
    assert read_header(content) == Header(1, 1, 2, 11, 244)
    assert page_bits(content) == bits >> 2
    assert all(checked_content_of(bits ^ 4 << n, 488) is None for n in range(486))
    assert checked_content_of(0, 488) is None


@given(size=st.integers(1, 32), random=st.randoms(use_true_random=True))
def test_any_k_distinct_pages_recover_the_message_once(size, random):
    message = random.randbytes(53 * size)
    usable = {*range(1, size + 1), *range(33, 256)}
    survivors = random.sample(sorted(usable), size + random.randint(0, 10))
    order = survivors + random.choices(survivors, k=size) + random.choices(range(33), k=5)
    random.shuffle(order)
    collector, seen = Collector(), set()
    for page_id in order:
        completes = page_id in usable - seen and len(seen) == size - 1
        seen |= {page_id} & usable
        assert offer(collector, message, page_id) == (message if completes else None)


def test_messages_may_interleave():
    collector = Collector()
    pages = [(A, 1, 40), (B, 2, 40), (B, 2, 41), (A, 1, 41)]
    results = [offer(collector, m, page_id, message_id=n) for m, n, page_id in pages]
    assert results == [None, None, B, A]


def test_the_id_of_a_finished_message_may_be_reused_at_once():
    collector = Collector()
    pages = [(A, 40), (A, 41), (A, 42), (B, 43), (B, 44)]
    assert [offer(collector, *page) for page in pages] == [None, A, None, None, B]


def test_the_id_of_an_unfinished_message_may_be_reused():
    for stale in [
        {"message": A, "page_id": 50},
        {"message": A * 2, "page_id": 40},
        {"message": A, "page_id": 40, "at": -151},
        {"message": A, "page_id": 40, "at": 151},
        {"message": A, "page_id": 40, "status": 0},
    ]:
        collector = Collector()
        offer(collector, **stale)
        assert [offer(collector, B, 50), offer(collector, B, 51)] == [None, B], stale


def test_pages_are_kept_for_150_seconds():
    collector = Collector()
    assert [offer(collector, A, 40), offer(collector, A, 41, at=150)] == [None, A]
