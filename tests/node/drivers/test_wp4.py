import socket
from contextlib import suppress

import pytest

from claywatch_node._simulators.wp4 import Wp4Simulator
from claywatch_node.drivers import InstrumentError
from claywatch_node.drivers._listening import listen
from claywatch_node.drivers._wp4 import parse_line
from tests.node.drivers.rig import PlayedPort, running, samples_in, settings_for

LINE = b"4.6, 24.9, -2.22, 4.35\r\n"
VALUES = {"elapsed_min": 4.6, "temperature_c": 24.9, "potential_mpa": -2.22, "suction_pf": 4.35}


def heard(*pieces, silence_s=None):
    port, polls = PlayedPort(pieces), []

    def parse(line):
        return (sample := parse_line(line, "bench")) and (sample,)

    with suppress(EOFError):
        for poll in listen(port, parse, silence_s=silence_s, clock=port.clock):
            polls.append(poll)
    return polls


@pytest.mark.parametrize("between", [", ", ",", "\t", " ", "   ", " , ", ",\t"])
@pytest.mark.parametrize("ending", ["\r", "\n", "\r\n", ",\r\n", " \n\r"])
def test_every_likely_layout_gives_the_same_reading(between, ending):
    line = (" " + between.join(["4.6", "24.9", "-2.22", "4.35"]) + ending).encode()
    assert [(one.values, one.flags, one.instrument) for one in samples_in(heard(line, line))] == [
        (VALUES, (), "wp4")
    ] * 2


def test_settings_change_the_order():
    sample = parse_line(
        "S1 -2.22 4.35 24.9", "bench", ("skip", "potential_mpa", "suction_pf", "temperature_c")
    )
    assert sample.values == {"potential_mpa": -2.22, "suction_pf": 4.35, "temperature_c": 24.9}


@pytest.mark.parametrize(
    ("mpa", "pf", "agree"),
    [
        (-2.22, 4.37, True),
        (-2.22, 4.40, False),
        (-22.2, 4.35, False),
        (2.22, 4.35, False),
        (-0.01, 2.17, True),  # 0.0145 MPa, printed with two decimals
        (-0.01, 2.30, False),
        (0.0, 0.0, True),
        (-300.0, 6.49, True),
    ],
)
def test_mpa_and_pf_check_each_other_and_the_value_is_kept(mpa, pf, agree):
    sample = parse_line(f"4.6, 24.9, {mpa:.2f}, {pf:.2f}", "bench")
    assert sample.flags == (() if agree else ("units_disagree",))
    assert sample.values["potential_mpa"] == mpa


@pytest.mark.parametrize(
    "line",
    [
        "WP4C v2.1 ready now",
        "4.6, 24.9, -2.22",
        "4.6, 24.9, -2.22, 4.35, 1",
        "4.6,, -2.22, 4.35",
        "4.6, 24.9, nan, 4.35",
        "4.6, 24.9, -1e999, 4.35",
        "4.6, 24.9, -2_2, 4.35",
        "4.6, 24.9, -2.\xb22, 4.35",
        "4,6 24,9 -2,22 4,35",
        "\xff1 2 3 4",
    ],
)
def test_what_is_not_a_reading_is_reported_and_gives_no_number(line):
    (poll,) = heard(line.encode("latin-1") + b"\r\n")
    assert not poll.samples
    assert "not a reading" in poll.problems[0]


def test_a_glitch_at_power_on_costs_only_the_first_value():
    (sample,) = samples_in(heard(b"\x00\xff" + LINE))
    assert sample.values == VALUES | {"elapsed_min": None}


@pytest.mark.parametrize("pause_s", [1, 3600])
def test_a_cut_line_does_not_spoil_the_next(pause_s):
    assert [sample.values for sample in samples_in(heard(LINE[:13], pause_s, LINE))] == [VALUES]


def test_a_line_that_stalls_part_way_is_still_read():
    assert [sample.values for sample in samples_in(heard(LINE[:13], 5, LINE[13:]))] == [VALUES]


def test_the_end_of_an_overlong_line_is_no_reading():
    first, second = heard(b" " * 4090, LINE, LINE)
    assert "over 4 KiB" in first.problems[0]
    assert second.samples[0].values == VALUES


def test_a_quiet_day_is_no_fault_unless_the_settings_say_so():
    assert heard(7200) == []
    with pytest.raises(InstrumentError, match="no reading for 600 s"):
        heard(7200, silence_s=600)


@pytest.mark.parametrize("pieces", [[b"\xfe\r\n", 100], [b"\xfe\x80", 100], [b"\xfe" * 1000] * 100])
def test_lasting_noise_has_the_port_reopened(pieces):
    with pytest.raises(InstrumentError, match="noise"):
        heard(*pieces)


def test_the_node_listens_and_never_transmits():
    with (
        Wp4Simulator() as wp4,
        running(settings_for("wp4", wp4.port, channel="bench", simulated=True)) as run,
    ):
        run.wait_for_state("ok")
        wp4.print_reading(-2.22, temperature_c=24.9)
        (sample,) = run.wait_for_samples(1)
    assert (sample.values, sample.raw, sample.simulated) == (VALUES, LINE.decode().strip(), True)
    assert not wp4.heard


def test_lines_that_a_device_server_sends_at_once_and_then_hangs_up_are_kept():
    with socket.create_server(("127.0.0.1", 0)) as server:
        url = f"socket://127.0.0.1:{server.getsockname()[1]}"
        with running(settings_for("wp4", url, channel="bench")) as run:
            for _ in range(2):
                with server.accept()[0] as link:
                    link.sendall(LINE * 100)
            assert [sample.values for sample in run.wait_for_samples(200)] == [VALUES] * 200
