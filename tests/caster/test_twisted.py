"""What the caster relies on in Twisted and CPython, beyond what they document.

If one of these fails after an upgrade, it names the module to look at.
"""

import socket
import sys

import pytest
from twisted.internet.defer import Deferred

from caster._coroutines import start
from caster._front._listeners import bind
from caster._front._transport import limit_backlog


def test_coroutines_start_may_hand_twisted_a_coroutine_that_is_already_waiting():
    steps, waits = [], [Deferred(), Deferred()]

    async def work():
        steps.append("begun")
        for wait in waits:
            steps.append(await wait)

    start(work())
    assert steps == ["begun"]
    waits[0].callback(1)
    waits[1].callback(2)
    assert steps == ["begun", 1, 2]


@pytest.mark.skipif(sys.platform != "linux", reason="needs TCP_USER_TIMEOUT")
def test_listeners_get_a_bare_descriptor_with_the_listeners_options():
    with bind("127.0.0.1", 0, listen=True) as listener:
        limit_backlog(listener, 7)
        with socket.create_connection(listener.getsockname()) as client:
            descriptor, peer = listener._accept()
            with socket.socket(fileno=descriptor) as accepted:
                assert peer == client.getsockname()
                assert accepted.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)
                assert accepted.getsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT) == 7000
                assert accepted.getsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF) == 2 * 16384
