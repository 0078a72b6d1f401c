import pytest

import rtcm
from tests.caster.harness import numbered, types, upstream
from tests.caster.serving.rig import NOON_S
from tests.support import data

HOUR = "has/idd/idd_20230817_1h.rtcm3"


def mount(path, options=""):
    return f"[mounts.M]\nkeepalive_s = 0\nsource = {{ stream = '{path}'{options} }}\n"


def test_a_file_keeps_its_own_pace(start):
    rig = start(mount(data(HOUR)))
    rover = rig.rover()
    rig.wait(65)
    clocks = [
        (time_s, rtcm.ssr_header(frame).epoch_s)
        for time_s, sent in rover.writes[1:]
        for frame in rtcm.Framer().feed(sent)
        if rtcm.message_type(frame) == 1060
    ]
    assert len(clocks) == 7
    for time_s, epoch_s in clocks:
        assert time_s - NOON_S == pytest.approx(epoch_s - clocks[0][1], abs=0.4)


def test_the_first_rover_can_have_every_frame_and_stays_after_the_end(start, has_frames, caplog):
    rig = start(mount(data(HOUR), ", speed = 1000, wait_for_rover = true") + 'datum = "dango"')
    rig.wait(5)
    assert rig.mount_status()["sources"][0]["detail"] == "waiting for the first rover"
    rover = rig.rover(position=(55.7, 12.5))
    rig.wait(3)
    assert len(upstream(rover.frames)) < len(has_frames)
    rig.wait(2)
    assert upstream(rover.frames) == has_frames
    assert "has ended" in caplog.text
    assert rig.source_states() == ["down"]
    rover.forget()
    rig.wait(10)
    assert set(types(rover.frames)) == {1021, 1023}


def test_a_file_without_time_is_not_sent_in_one_heap(start, tmp_path):
    frames = [numbered(n, 400) for n in range(30)]
    (tmp_path / "frames").write_bytes(b"".join(frames))
    rig = start(mount(tmp_path / "frames", ", wait_for_rover = true"))
    rover = rig.rover()
    rig.wait(5)
    assert 14 <= len(rover.frames) <= 16
    rig.wait(5)
    assert rover.frames == frames


@pytest.mark.parametrize(
    ("name", "options", "hint"),
    [
        ("psdr_20230305_63s.psdr", "", "start"),
        ("psdr_20220930_testmode.psdr", ", has.start = 2022-09-30T11:56:36", "test"),
        ("psdr_20230305_63s.psdr", ", has.start = 2023-03-05T06:39:18", None),
    ],
)
def test_pages_become_ssr_or_the_log_says_why_not(start, caplog, name, options, hint):
    rig = start(mount(data(f"has/sis/{name}"), f", speed = 50, wait_for_rover = true{options}"))
    rover = rig.rover()
    rig.wait(3)
    told = [line.partition("no corrections")[2] for line in caplog.messages if "no corr" in line]
    if hint:
        assert (len(told), rover.frames) == (1, [])
        assert hint in told[0]
    else:
        assert (told, set(types(rover.frames))) == ([], {1059, 1060, 1242, 1243})
