"""Which messages belong together."""

from contextlib import suppress
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

import rtcm
from rtcm.strategies import messages
from tests.support import data
from tests.transforms.oracle import applied, parameters, patch, received
from transforms import Assumptions, NoResult, Systems, load_datum

TODAY, TOMORROW = parameters(companions=1), parameters(companions=1, dx_m=0.001)
TODAYS, TOMORROWS = patch(mean_h_m=1), patch(mean_h_m=2, mjd=61001)


def lowered_by(systems, lat=56, lon=10):
    """Which patch is in use, by its `mean_h_m`."""
    return round(-systems.transformation().apply_point(lat, lon, 0).h_m)


def reason(systems, lat=56, lon=10):
    with pytest.raises(NoResult) as caught:
        lowered_by(systems, lat, lon)
    return str(caught.value)


def test_there_is_no_result_until_every_announced_message_is_in():
    systems = received()
    assert "waiting for transformation parameters" in reason(systems)
    assert systems.add(parameters(companions=5))
    assert reason(systems) == "waiting for the projection (1025)"
    origin = {"origin_lat_deg": 0, "origin_lon_deg": 9, "false_easting_m": 0, "false_northing_m": 0}
    assert systems.add(rtcm.Message1025(projection=1, scale_factor=1, **origin))
    assert reason(systems) == "waiting for a residual patch (1023)"
    assert systems.add(TODAYS)
    assert lowered_by(systems) == 1


def test_repeats_and_other_types_change_nothing():
    systems = received(TODAY, TODAYS)
    before = systems.transformation()
    assert not any(map(systems.add, (TODAY, TODAYS, rtcm.Opaque(b""))))
    assert systems.transformation() is before


def test_the_mask_is_read_in_both_bit_orders():
    mirrored = parameters(companions=512)
    assert "1023" in reason(received(mirrored))
    assert lowered_by(received(mirrored, TODAYS)) == 1
    strict = Assumptions(mirrored_companions=False)
    assert "reserved" in reason(received(mirrored, TODAYS, assumptions=strict))


def test_a_patch_that_is_not_announced_or_is_for_another_system_is_not_used():
    assert lowered_by(received(parameters(), TODAYS)) == 0
    assert "waiting" in reason(received(TODAY, patch(system_id=9)))


def test_a_real_stream_with_a_malformed_message_in_it_is_read():
    systems = Systems.from_bytes(data("rtcm/real-streams/at_bev_gpsd.log").read_bytes())
    position = systems.transformation().apply_point(48.0003, 15.9994, 400)
    assert position.h_m == pytest.approx(354.2087, abs=2e-4)


class TestPairing:
    def test_new_parameters_drop_the_patches(self):
        systems = received(TODAY, TODAYS, TOMORROW)
        assert "waiting for a residual patch" in reason(systems)
        systems.add(TOMORROWS)
        assert lowered_by(systems) == 2

    @pytest.mark.parametrize(
        "changes", [{"height_indicator": 1}, {"target_a_m": 6378136}, {"target_name": "other"}]
    )
    def test_so_does_any_change_of_meaning(self, changes):
        assert "waiting" in reason(received(TODAY, TODAYS, replace(TODAY, **changes)))

    def test_a_new_quality_code_does_not(self):
        assert lowered_by(received(TODAY, TODAYS, replace(TODAY, vertical_quality=2))) == 1

    def test_a_patch_from_before_any_parameters_is_never_used(self):
        assert "waiting for a residual patch" in reason(received(TODAYS, TOMORROW, TOMORROW))

    def test_a_file_may_have_its_only_parameters_last(self):
        def recorded(*held):
            return Systems.from_bytes(b"".join(map(rtcm.encode, held)))

        assert lowered_by(recorded(TODAYS, TODAY)) == 1
        assert "waiting for a residual patch" in reason(recorded(TODAY, TODAYS, TOMORROW))
        elsewhere = patch(57, mean_h_m=2, mjd=61001)
        assert "no residual patch covers" in reason(recorded(TODAYS, TOMORROW, elsewhere))

    def test_when_new_parameters_are_lost_their_patches_are_not_used(self):
        systems = received(TODAY, TODAYS, TOMORROWS, patch(57, mean_h_m=2, mjd=61001))
        assert lowered_by(systems) == 1
        assert "held back until the parameters are repeated" in reason(systems, lat=57)
        systems.add(TOMORROW)
        assert reason(systems) == "waiting for a residual patch (1023)"

    def test_nor_are_they_when_the_change_came_within_the_day(self):
        assert lowered_by(received(TODAY, TODAYS, patch(mean_h_m=2))) == 1

    def test_a_new_day_under_unchanged_parameters_is_taken_up_when_they_are_repeated(self):
        systems = received(TODAY, TODAYS, TODAY, TOMORROWS)
        assert systems.add(TODAY)
        assert lowered_by(systems) == 2
        assert systems.transformation().apply_point(56, 10, 0).mjd == 61001
        systems.add(patch(57, mean_h_m=3, mjd=61001))
        assert lowered_by(systems, lat=57) == 3

    def test_after_a_break_the_old_patches_serve_and_new_ones_wait_for_parameters(self):
        systems = received(TODAY, TODAYS)
        systems.interrupt()
        systems.add(TODAYS)
        systems.add(patch(57, mean_h_m=2))
        assert lowered_by(systems) == 1
        assert "held back" in reason(systems, lat=57)
        systems.add(TODAY)
        assert lowered_by(systems, lat=57) == 2

    def test_after_a_break_a_later_day_needs_no_second_repeat(self):
        systems = received(TODAY, TODAYS)
        systems.interrupt()
        systems.add(TODAY)
        systems.add(TOMORROWS)
        assert lowered_by(systems) == 2

    def test_malformed_parameters_in_a_file_count_as_lost(self):
        cut = rtcm.wrap(rtcm.encode(TOMORROW)[3:30])
        assert "waiting" in reason(
            Systems.from_bytes(rtcm.encode(TODAY) + cut + rtcm.encode(TODAYS))
        )

    def test_with_any_one_frame_lost_no_patch_meets_another_days_parameters(self):
        dango = load_datum("dango")
        days = [dango.broadcast(epoch) for epoch in (2026.0, 2027.0)]
        right = [day.apply_point(56, 10, 0) for day in days]
        frames = [frame for day in days for frame in day.frames(day.cell(56, 10)) * 2]
        for lost in range(len(frames)):
            systems, seen = Systems(), []
            for frame in frames[:lost] + frames[lost + 1 :]:
                systems.add(rtcm.decode(frame))
                with suppress(NoResult):
                    seen.append(systems.transformation().apply_point(56, 10, 0))
            for position in seen:
                expected = right[1] if position.mjd == right[1].mjd else right[0]
                assert position.lon_deg == pytest.approx(expected.lon_deg, abs=1e-11)
            assert seen[-1].mjd == right[1].mjd or lost == len(frames) - 2


class TestSeveralSystems:
    OTHER = (parameters(companions=1, system_id=7, target_name="B"), patch(system_id=7, mean_h_m=5))
    BOTH = (TODAY, TODAYS, *OTHER)

    @pytest.mark.parametrize(("choice", "expected"), [(0, 1), (7, 5), ("to", 1), ("B", 5)])
    def test_one_is_chosen_by_id_or_target_name(self, choice, expected):
        assert lowered_by(received(*self.BOTH, system=choice)) == expected

    def test_none_is_guessed(self):
        assert reason(received(*self.BOTH)).endswith("choose one of 0 ('to'), 7 ('B')")
        assert reason(received(*self.BOTH, system="b")).startswith("the stream has no system 'b'")

    def test_after_a_break_the_system_now_on_the_air_takes_over(self):
        for choice, expected in ((None, 5), ("to", 1)):
            systems = received(TODAY, TODAYS, system=choice)
            systems.interrupt()
            for message in self.OTHER:
                systems.add(message)
            assert lowered_by(systems) == expected

    @pytest.mark.parametrize("same_id", [True, False])
    def test_a_1021_is_preferred_to_a_1301(self, same_id):
        broadcast = load_datum("dango").broadcast(2026.5)
        moving = rtcm.decode(broadcast.time_dependent_frame())
        moving = replace(moving, system_id=broadcast.system_id) if same_id else moving
        transformation = applied(moving, *broadcast.frames(), moving)
        assert transformation.apply_point(56, 10, 0) == broadcast.apply_point(56, 10, 0)


class TestTiles:
    @staticmethod
    def tile(lat, size=2):
        return parameters(area_lat_deg=lat, area_lat_size_deg=size)

    def test_areas_that_lie_apart_add_up(self):
        found = applied(self.tile(50), self.tile(56)).apply([50, 53, 56], 10, 0)
        assert found.valid.tolist() == [True, False, True]

    def test_an_area_that_shrinks_is_replaced(self):
        assert not applied(self.tile(56, 8), self.tile(55, 1)).apply(58, 10, 0).valid


def test_the_messages_held_restore_the_same_state():
    systems = received(TODAY, TODAYS, patch(57, mean_h_m=2, mjd=61001), TODAY, patch(58, mjd=5))
    restored = received(*systems.messages())
    assert restored.messages() == systems.messages()
    assert (lowered_by(restored), lowered_by(restored, lat=57)) == (1, 2)
    assert "no residual patch" in reason(restored, lat=58)


def test_memory_is_bounded_and_keeps_what_is_in_use():
    systems = received(TODAY, system="to")
    for n in range(600):
        systems.add(patch(0, n / 4))
        systems.add(TODAYS)
        systems.add(parameters(system_id=1 + n % 255, target_name="other"))
    held = [message.type for message in systems.messages()]
    assert (held.count(1021), held.count(1023)) == (16, 512)
    assert lowered_by(systems) == lowered_by(systems, 0, 599 / 4) == 1


MODELS = [getattr(rtcm, f"Message{number}") for number in sorted(rtcm.TRANSFORMATION_TYPES)]


@given(
    st.lists(st.one_of([messages(model) for model in MODELS]), max_size=4),
    st.sampled_from([0, 1, 4, 5, 6, 8, 16]),
)
def test_any_messages_give_a_finite_result_or_a_reason(stream, mask):
    systems = received(parameters(companions=mask), *(replace(m, system_id=0) for m in stream))
    with suppress(NoResult):
        found = systems.transformation().apply(56, 10, 0, epoch=2026)
        try:
            one = systems.transformation().apply_point(56, 10, 0, epoch=2026)
        except NoResult as lack:
            one = str(lack)
        assert (
            found.reason(()) == one if isinstance(one, str) else found.h_m == pytest.approx(one.h_m)
        )
