"""Keeping up with live samples, and saying so when we cannot."""

from receivers.e6b._pace import Pace
from receivers.e6b._search import Search
from receivers.e6b._signal import PRNS
from tests.receivers.e6b.signals import LOW_RATE

TENTH_BYTES = 800_000


def run(pace, pieces, *, takes_s, every_s=0.1):
    for index in range(pieces):
        pace.add(TENTH_BYTES, index * every_s, index * every_s + takes_s)
    return pace.warnings(has_satellites=False)


def test_a_slow_computer_searches_less_and_then_says_so():
    pace = Pace(LOW_RATE)
    assert (run(pace, 50, takes_s=0.09), pace.search_effort) == ((), 1)
    assert (run(pace, 20, takes_s=0.2), pace.search_effort) == ((), 0.1)
    assert "cannot keep up" in run(pace, 31, takes_s=0.2)[0]
    assert (run(pace, 70, takes_s=0.02), pace.search_effort) == ((), 1)


def test_samples_at_another_pace_than_declared_are_named_as_a_cause():
    assert run(Pace(LOW_RATE), 120, takes_s=0.01) == ()
    assert "come slower" in run(Pace(LOW_RATE), 60, takes_s=0.01, every_s=0.2)[0]
    assert "come faster" in run(Pace(LOW_RATE), 240, takes_s=0.01, every_s=0.05)[0]


def spent(search, blocks, tracked=()):
    """What the search asks for in each block."""
    return [list(search.queries(block / 10, set(tracked))) for block in range(blocks)]


def cost(blocks):
    return sum(query.cost for block in blocks for query in block) / len(blocks)


def test_a_live_search_is_rationed_and_reaches_everything():
    blocks = spent(Search(LOW_RATE, PRNS, live=True), 2000)
    assert cost(blocks) < 510
    deepest = [query for block in blocks for query in block if query.periods == 54]
    widest = {(query.prn, query.q_sign) for query in deepest if query.high_hz > 29_600}
    assert widest == {(prn, sign) for prn in PRNS for sign in (1, -1)}


def test_with_enough_satellites_the_search_goes_on_slowly_around_their_doppler():
    search = Search(LOW_RATE, PRNS, live=True)
    search.guide([24_000, 25_000, 26_000, 27_000], useful=4, weakest_dbhz=45)
    blocks = spent(search, 600, tracked=range(1, 5))[100:]
    assert 5 < cost(blocks) < 12
    queries = [query for block in blocks for query in block]
    assert {(query.low_hz, query.high_hz) for query in queries} == {(19_000, 32_000)}
    assert min(query.prn for query in queries) > 4


def test_a_recording_is_searched_at_once_and_as_deep_as_its_satellites_are_weak():
    def depths(weakest_dbhz):
        search = Search(LOW_RATE, PRNS, live=False)
        search.guide([0, 1000, 2000, 3000], useful=4, weakest_dbhz=weakest_dbhz)
        return [query.periods for query in spent(search, 1)[0] if query.prn == 36]

    assert [depths(45), depths(40), depths(34)] == [[6], [6, 18], [6, 18, 54, 54]]
