import json

import numpy as np
import pytest
from scipy import signal
from support.emulators import running

from creamino_ros import Block, Channel, Recording, StreamInfo, write_recording
from creamino_ros.cli import main
from creamino_ros.devices import bench
from creamino_ros.sim.emulators.creamino import CreaminoEmulator
from creamino_ros.sim.emulators.ironbci import IronbciEmulator

RNG = np.random.default_rng(0)


@pytest.fixture
def creamino(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*words):
        status = main([*map(str, words), "--json"])
        out, error = capsys.readouterr()
        return json.loads(out) if status < 2 else error

    return run


def recording_of(values, rate, names=None):
    names = names or [f"CH{n + 1}" for n in range(values.shape[1])]
    return Recording.from_array(values, StreamInfo(rate, tuple(map(Channel, names))))


def test_check_measures_an_emulated_creamino(creamino):
    hum = 12 * np.sqrt(2) * np.sin(2 * np.pi * 60 * np.arange(5000) / 500)[:, None] + RNG.normal(0, 3, (5000, 8))
    with running(CreaminoEmulator, recording=recording_of(hum, 500)) as board:
        ports = ["--port", board.ports["port"].path, "--trigger-port", board.ports["trigger_port"].path]
        found = creamino("check", *ports, "--duration", 2.5)
    assert found["rate"]["measured"] == pytest.approx(500, rel=0.2)
    assert (found["mains"]["frequency_hz"], found["mains"]["rms_uv"]["C3"]) == (60, pytest.approx(12, rel=0.1))
    # The emulator's 1 uV is white up to 250 Hz, so 0.5 to 100 Hz hold the root of 99.5 / 250.
    assert np.mean(list(found["noise"]["rms_uv"].values())) == pytest.approx(0.63, rel=0.1)
    assert "0.55" in found["noise"]["reference"]
    assert found["test_signal"]["amplitude_uv"]["C3"] == pytest.approx(2000, rel=0.01)
    assert found["trigger"]["returned"] > 0 and found["trigger"]["median_ms"] > 0


def test_check_fails_a_board_that_loses_packets_or_has_a_dead_channel(creamino):
    dead_last = recording_of(RNG.normal(0, 10, (5000, 7)), 250)
    with running(IronbciEmulator, recording=dead_last, losses=((100, 9),), speed=4) as board:
        found = creamino(
            "check", "--device", "ironbci", "--port", board.ports["port"].path, "--duration", 4, "--set", "speed=4"
        )
    assert not found["ok"]
    assert (found["loss"]["samples_lost"], found["contact"]["flags"]) == (9, {"O2": "flat"})
    assert found["noise"]["ok"] is None and "not measured" in found["noise"]["text"]


def test_the_true_rate_shows_through_bursts_and_lead_off_and_impedance_are_reported():
    samples = np.arange(10, 5000, 10)
    arrivals = samples / 485 + RNG.exponential(0.01, len(samples))
    block = Block(0, np.zeros((10, 1), np.float32), np.uint8([8]))
    taken = bench.Capture(
        StreamInfo(500, (Channel("C3", impedance_ohms=8e3),)), [block], list(zip(samples, arrivals, strict=True))
    )
    assert (bench.rate(taken).values["measured"], bench.rate(taken).ok) == (pytest.approx(485, abs=0.1), False)
    assert bench.contact(taken).text == "C3 lead off"
    assert "8 kOhm" in bench.impedance(taken).text


def test_check_lists_the_ports(creamino):
    from serial.tools.list_ports import comports

    assert [port["port"] for port in creamino("check")["ports"]] == [port.device for port in sorted(comports())]


def test_match_gains_finds_known_gains_and_its_file_undoes_them(creamino, tmp_path):
    gains = np.array([1.0, 1.001, 0.999, 1.0])
    sine = 20_000 * np.sin(2 * np.pi * 47.3 * np.arange(5000) / 500)[:, None]
    write_recording(recording_of(sine * gains + RNG.normal([0, 9000, 0, -500], 1, (5000, 4)), 500), "sine.fif")
    found = creamino("match-gains", "sine.fif", "-o", "Calibration.csv")
    assert found["frequency_hz"] == pytest.approx(47.3, abs=0.01)
    assert list(found["factors"].values()) == pytest.approx(1 / gains, abs=1e-5)
    assert found["cmrr_before_db"] == pytest.approx(53.98, abs=0.1)  # 1 / 0.002
    assert 100 < found["cmrr_after_db"] < 130
    assert (tmp_path / "Calibration.csv").read_text().splitlines()[2].startswith("CH3;1.00")
    again = creamino("match-gains", "sine.fif", "--gain-factors", "Calibration.csv")
    assert again["cmrr_with_gain_factors_db"] == pytest.approx(found["cmrr_after_db"], abs=0.5)
    creamino("convert", "sine.fif", "matched", "--gain-factors", "Calibration.csv")
    assert creamino("match-gains", "matched")["cmrr_before_db"] > 100
    assert "exists" in creamino("match-gains", "sine.fif", "-o", "Calibration.csv")


def test_match_gains_names_an_input_without_the_sine(creamino):
    values = 20_000 * np.sin(np.arange(2000))[:, None] * [1, 1, 0] + RNG.normal(0, 5, (2000, 3))
    with running(IronbciEmulator, recording=recording_of(values, 250), channels=3, speed=5) as board:
        device = ["--device", "ironbci", "--port", board.ports["port"].path, "--channels", 3, "--set", "speed=5"]
        assert "no clean sine wave on C3;" in creamino("match-gains", *device, "--duration", 3)


def test_compare_finds_the_lag_and_the_correlation_across_rates_and_a_gap(creamino):
    brain, noise = signal.sosfilt(
        signal.butter(4, (4, 25), "band", fs=1000, output="sos"), RNG.normal(0, 99, (2, 60_000))
    )
    write_recording(recording_of(brain[1200::4, None] + 5000, 250, ["Cz"]), "a")
    other = np.c_[brain, 3 * (brain + 0.75 * noise)][::2]  # a correlation of 1 / sqrt(1 + 0.75^2) = 0.8
    info = StreamInfo(500, (Channel("Pz"), Channel("EEG CZ")))
    write_recording(Recording.from_blocks([Block.of(other[:9000]), Block.of(other[9777:], 9777)], info), "b")
    found = creamino("compare", "a", "b")
    assert (found["correlation"], found["lag_s"]) == (pytest.approx(0.8, abs=0.02), 1.2)
    assert creamino("compare", "a", "b", "--pair", "Cz=Pz")["correlation"] > 0.99
    assert "choose from Pz" in creamino("compare", "a", "b", "--pair", "Cz=Oz")
