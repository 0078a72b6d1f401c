import time

import pytest
from twisted.logger import globalLogPublisher

from receivers.streams._blocking import private_reactor


@pytest.fixture
def reactor():
    """A private reactor whose clock can be moved. An exception that it catches fails the test."""
    failures = []

    def observe(event):
        if "log_failure" in event:
            failures.append(event["log_failure"].getTraceback())

    globalLogPublisher.addObserver(observe)
    with private_reactor() as reactor:
        reactor.skipped_s = 0
        reactor.seconds = lambda: time.time() + reactor.skipped_s
        yield reactor
    globalLogPublisher.removeObserver(observe)
    assert not failures, failures[0]
