import json
import re
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from claywatch_node._simulators.cr7 import Cr7Simulator, psychrometer_values
from claywatch_node.drivers import InstrumentError
from tests.node.drivers.rig import PATIENT_S, Scripted, poll_once, samples_in, settings_for
from tests.node.drivers.test_cr7_replies import PRINTED

NOW = datetime(2026, 1, 12, 12, tzinfo=UTC)
SHORT = {"id": 101, "channels": ["core"], "sensor": ["signal_uv"]}


def us(when):
    return round(when.timestamp() * 1e6)


def logger(now=NOW, **options):
    return Cr7Simulator(clock=lambda: now, **options)


def collect(cr7, cursor=None, now=NOW, **table):
    table = {"timezone": "UTC", "arrays": [SHORT], "timeout_s": PATIENT_S, **table}
    return poll_once(settings_for("cr7", cr7.port, **table), cursor, lambda: now and us(now))


def fill(cr7, numbers):
    for number in numbers:
        cr7.store(101, NOW - timedelta(minutes=5000 - number), [number])


def signals(polls):
    return [sample.values["signal_uv"] for sample in samples_in(polls)]


@pytest.mark.parametrize("prompt", [b"\r\n*", b"*", b"\r\n"])
def test_the_manuals_array_is_collected_from_a_scripted_logger(prompt):
    def reply(command, text):
        sent = f"{command}\r\n{text}".encode()
        return sent + b"C%04d" % (sum(sent) % 8192) + prompt

    dumps = iter([PRINTED + "\r\nA1 L+00013 ", "\r\nA1 L+00013 "])
    script = {
        b"\r": b"\r\n*\r\n*",
        b"A\r": reply("A", "R+00013 F00012 V05 E00 00 M96 A1 L+00013 "),
        b"C\r": reply("C", "Y:26 D0012 T06:00:30 "),
        b"13G\r": reply("13G", "A1 L+00013 "),
        b"9999B\r": reply("9999B", "A1 L+00001 "),
        b"50D\r": lambda: reply("50D", next(dumps)),
    }
    with Scripted(script) as cr7:
        polls = collect(cr7, timezone="-06:00", arrays=[{"id": 101, "channels": ["core"], "curve_points": 6}])
    (sample,) = samples_in(polls)
    assert sample.values == {"temperature_c": -0.1, "zero_offset_uv": 2.041}
    assert sample.curve_uv == (0, 0, -0.001, 0.00001, None, None)
    assert (sample.instrument, sample.flags) == ("psychrometer", ("out_of_range",))
    assert sample.time_us == us(datetime(2026, 1, 12, 4, 3, tzinfo=UTC))
    assert polls[-1].clock_drift_s == 30


@pytest.mark.parametrize("options", [{}, {"commas": True}, {"checksum_counts_letter": True}])
def test_each_sensor_of_each_array_goes_to_its_own_channel(options):
    arrays = [{"id": 101, "channels": list("abcd")}, {"id": 102, "channels": ["e"], "skip_after": 1}]
    with logger(**options) as cr7:
        cr7.store(101, NOW, [x for t in (21, 22, 23, 24) for x in psychrometer_values(5, temperature_c=t)])
        cr7.store(60, NOW, [12.6])
        cr7.store(102, NOW, [*psychrometer_values(5), 12.6])
        polls = collect(cr7, arrays=arrays)
    found = {one.channel: (one.values["temperature_c"], len(one.curve_uv)) for one in samples_in(polls)}
    assert found == {"a": (21, 29), "b": (22, 29), "c": (23, 29), "d": (24, 29), "e": (25, 29)}
    assert not polls[-1].problems


def test_a_node_that_was_off_catches_up_from_any_commit_and_alters_nothing():
    with logger() as cr7:
        fill(cr7, range(2000))
        polls = collect(cr7)
        fill(cr7, range(2000, 2100))
        assert signals(polls) == list(range(2000))
        assert signals(collect(cr7, polls[35].cursor)) == list(range(1800, 2100))
        later = collect(cr7, polls[-1].cursor)
        assert signals(later) == list(range(2000, 2100))
        assert signals(collect(cr7, later[-1].cursor)) == []
    assert re.fullmatch(rb"(\r|[ACE]\r|[0-9]+[BDG]\r)+", cr7.heard)


@pytest.mark.parametrize("locations", [100, 101, 103])
def test_collection_follows_the_ring_round(locations):
    found, cursor = [], None
    with logger(locations=locations) as cr7:
        for start in range(0, 180, 18):
            fill(cr7, range(start, start + 18))
            polls = collect(cr7, cursor)
            found, cursor = found + signals(polls), polls[-1].cursor
            assert not polls[-1].notes
    assert found == list(range(180))


@pytest.mark.parametrize("more", [20, 33, 101])
def test_a_ring_that_was_overwritten_gives_all_it_holds_and_says_so(more):
    with logger(locations=101) as cr7:
        fill(cr7, range(10))
        cursor = collect(cr7)[-1].cursor
        fill(cr7, range(10, 10 + more))
        polls = collect(cr7, cursor)
    assert signals(polls) == list(range(10 + more))[-20:]
    assert "overwritten" in polls[-1].notes[0]


@pytest.mark.parametrize("more", [0, 3, 10, 30])
def test_a_memory_that_was_cleared_is_collected_from_its_start(more):
    with logger() as cr7:
        fill(cr7, range(10))
        cursor = collect(cr7)[-1].cursor
        cr7.clear()
        fill(cr7, range(50, 50 + more))
        assert signals(collect(cr7, cursor)) == list(range(50, 50 + more))


def test_arrays_that_come_after_an_empty_first_call_are_collected():
    with logger() as cr7:
        cursor = collect(cr7)[-1].cursor
        fill(cr7, range(3))
        assert signals(collect(cr7, cursor)) == [0, 1, 2]


@pytest.mark.parametrize(
    ("sent", "arrives"),
    [(b"05+0007.", b"05+0008."), (b"05+0007.", b"05+0\xff7."), (b"05+0007.", b"05+0*07."), (b"L+", b"L"),
     (b"9999B", b"999B"), (b"T12", b"T13"), (b"05+0007.", b"50+0007.")],
)  # fmt: skip
def test_a_damaged_reply_is_asked_for_again(sent, arrives):
    with logger() as cr7:
        fill(cr7, range(60))
        cr7.damage.append(lambda reply: reply.replace(sent, arrives))
        polls = collect(cr7)
    assert not cr7.damage
    assert (signals(polls), polls[-1].clock_drift_s) == (list(range(60)), 0)


def test_a_line_that_damages_every_dump_gives_no_number():
    with logger() as cr7:
        fill(cr7, range(3))
        cr7.damage.extend([lambda reply: reply.replace(b"01+0101", b"01+0102")] * 100)
        with pytest.raises(InstrumentError, match="wrong checksum"):
            collect(cr7)


def test_an_unreadable_array_in_memory_does_not_block_the_rest():
    with logger(commas=True) as cr7:
        fill(cr7, [1])
        cr7.store(101, NOW, [float("nan")])
        fill(cr7, [2])
        polls = collect(cr7)
    assert signals(polls) == [1, 2]
    assert "unreadable" in polls[0].notes[0]


@pytest.mark.parametrize(
    ("wrong", "said"),
    [({"skip_after": 1}, "has 5 values, and the settings describe 6"), ({"id": 7}, "no such")],
)
def test_a_wrong_layout_gives_no_number_and_correcting_it_loses_nothing(wrong, said):
    with logger() as cr7:
        fill(cr7, range(3))
        polls = collect(cr7, arrays=[SHORT | wrong])
        assert not samples_in(polls)
        assert said in polls[-1].problems[0]
        assert signals(collect(cr7, polls[-1].cursor)) == [0, 1, 2]


def test_a_renamed_channel_does_not_inherit_old_arrays():
    with logger() as cr7:
        fill(cr7, range(3))
        assert signals(collect(cr7, collect(cr7)[-1].cursor, arrays=[SHORT | {"channels": ["next"]}])) == []


def test_arrays_with_no_year_are_dated_across_new_year():
    times = [NOW - timedelta(days=days) for days in (300, 12, 11, 0)]
    with logger() as cr7:
        for when in times:
            cr7.store(101, when, [1])
        polls = collect(cr7, now=None)
    assert [sample.time_us for sample in samples_in(polls)] == list(map(us, times))
    assert polls[-1].clock_drift_s is None


@pytest.mark.parametrize("start", ["2025-11-02T05:00Z", "2025-03-09T06:00Z"])
def test_a_clock_that_follows_daylight_saving_keeps_every_hour(start):
    times = [datetime.fromisoformat(start) + timedelta(minutes=20 * step) for step in range(12)]
    fields, found, cursor = ["year", "day", "hhmm"], [], None
    with logger(zone=ZoneInfo("America/Chicago"), time_fields=fields) as cr7:
        for when in times:
            cr7.store(101, when, [1])
            polls = collect(cr7, cursor, timezone="America/Chicago", arrays=[SHORT | {"time": fields}])
            found, cursor = found + samples_in(polls), polls[-1].cursor
    assert [(sample.time_us, sample.flags) for sample in found] == [(us(when), ()) for when in times]


def test_arrays_that_share_a_timestamp_get_times_of_their_own_and_the_same_ones_again():
    with logger() as cr7:
        for number in range(5):
            cr7.store(101, NOW - timedelta(minutes=number % 2), [number])
        first, again = ([sample.time_us for sample in samples_in(collect(cr7))] for _ in range(2))
    assert first == again
    assert len(set(first)) == 5
    assert all(0 <= time_us % 60_000_000 < 100_000 for time_us in first)


def test_an_array_with_an_impossible_time_is_kept_and_flagged():
    with logger() as cr7:
        cr7.store_values([101, 400, 1200, 0, 7])
        (sample,) = samples_in(collect(cr7))
    assert (sample.values, sample.time_us, sample.flags) == ({"signal_uv": 7}, None, ("time_uncertain",))


@pytest.mark.parametrize(("hours", "flags"), [(1, ()), (48, ("time_uncertain",))])
def test_drift_is_reported_and_the_loggers_time_still_rules(hours, flags):
    with logger() as cr7:
        cr7.store(101, NOW, [1])
        polls = collect(cr7, now=NOW + timedelta(hours=hours))
    assert [(sample.time_us, sample.flags) for sample in samples_in(polls)] == [(us(NOW), flags)]
    assert polls[-1].clock_drift_s == -3600 * hours
    assert "min slow" in polls[-1].notes[0]


def test_a_damaged_cursor_starts_again_and_a_newer_one_is_refused():
    with logger() as cr7:
        fill(cr7, range(3))
        assert signals(collect(cr7, "{damaged")) == [0, 1, 2]
        with pytest.raises(InstrumentError, match="newer claywatch"):
            collect(cr7, json.dumps({"v": 2}))
