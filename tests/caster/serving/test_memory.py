"""What has passed through the caster is let go of, without help from the garbage collector."""

import gc
import sys
import weakref

import pytest

from receivers.corrections import content_of
from tests.caster.serving.frames import msm, week_s

CONFIG = 'mounts.M = { upload_password = "pw", keepalive_s = 0, stale_s = 100 }\n'


@pytest.fixture(autouse=True)
def without_collector():
    """A running caster collects very seldom."""
    gc.disable()
    yield
    gc.enable()


def test_past_frames_are_not_kept(start):
    rig = start('mounts.M.source = "tcpcli://127.0.0.1:1"')

    def blocks_after(seconds):
        for _ in range(seconds):
            rig.streams[1].send(*(msm(week_s(rig.now), station) for station in range(50)))
            rig.wait(1)
        return sys.getallocatedblocks()

    content_of.cache_clear()
    before = blocks_after(15)
    assert blocks_after(40) - before < 2000  # Fewer than one for each frame.


def test_a_rover_that_resets_during_a_send_is_freed_at_once(start):
    rig = start(CONFIG)
    uploader, rover = rig.uploader(), rig.settled_rover()

    def reset(_data):
        raise ConnectionResetError

    rover.send = reset
    rover._connection.drained()
    uploader.say(msm(week_s(rig.now)))
    rover.hang_up()
    rig.wait(6)  # Until its repeats of the datum were due.
    transport = weakref.ref(rover)
    rover._connection = None
    del rover
    assert transport() is None
