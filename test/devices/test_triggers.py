from dataclasses import replace

import pytest

from creamino_ros.devices.triggers import TriggerMatcher, WallClock
from creamino_ros.signals.stream import Marker, TimeSource

CUE = Marker(1.0, "left", 4, 2.0, TimeSource.SENDER)


def trigger(code, stream_time=1.004):
    return Marker(stream_time, str(code), code)


@pytest.fixture
def matcher():
    return TriggerMatcher(max_code=15, timeout_s=0.5)


def test_a_cue_takes_the_time_of_its_trigger_and_appears_once(matcher):
    assert matcher.sent(CUE, 4, 10.0) == []
    assert matcher.trigger(trigger(4), 10.004) == [Marker(1.004, "left", 4, 2.0, TimeSource.AMPLIFIER)]
    assert matcher.expire(99) == []


def test_a_large_code_travels_as_a_small_one_and_is_restored(matcher):
    cue = replace(CUE, code=770)
    code = matcher.wire_code(cue)
    matcher.sent(cue, code, 10.0)
    assert 1 <= code <= 15
    assert matcher.wire_code(replace(CUE, code=772)) != code
    assert matcher.trigger(trigger(code), 10.0)[0].code == 770


def test_an_unanswered_cue_keeps_its_time_and_a_late_answer_adds_nothing(matcher):
    matcher.sent(CUE, 4, 10.0)
    assert matcher.expire(10.4) == []
    assert matcher.expire(10.6) == [CUE]
    assert matcher.trigger(trigger(4), 10.004) == []


def test_a_lost_code_does_not_shift_the_cues_that_follow(matcher):
    matcher.sent(CUE, 4, 10.0)
    matcher.sent(replace(CUE, label="second"), 4, 10.2)
    first, second = matcher.trigger(trigger(4, 1.204), 10.204)
    assert (first, second.label, second.stream_time) == (CUE, "second", 1.204)


def test_a_display_keeps_its_own_time(matcher):
    cue = replace(CUE, time_source=TimeSource.DISPLAY)
    assert matcher.sent(cue, 4, 10.0) == [cue]
    assert matcher.trigger(trigger(4), 10.004) + matcher.expire(99) == []


def test_a_trigger_that_no_cue_asked_for_passes_through(matcher):
    assert matcher.trigger(trigger(9), 10.0) == [trigger(9)]


@pytest.mark.parametrize("step_s", [-3600, 5])
def test_a_step_of_the_wall_clock_does_not_move_a_stamp_made_just_before_it(step_s):
    clock, second = WallClock(), 10**9
    assert clock.monotonic_s(5000 * second, 5000 * second, 100.0) == 100.0
    stepped = round((5000.1 + step_s) * second)
    assert clock.monotonic_s(round(5000.05 * second), stepped, 100.1) == pytest.approx(100.05)
    assert clock.monotonic_s(stepped, stepped, 100.1) == pytest.approx(100.1)
