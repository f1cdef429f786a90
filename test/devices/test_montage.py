import numpy as np
import pytest

from creamino_ros import Channel, CreaminoError, open_device
from creamino_ros.devices.gain_factors import read_factors
from creamino_ros.devices.montage import parse_montage
from creamino_ros.paths import package_share
from creamino_ros.signals.electrodes import standard_name

CHANNELS = [Channel("C3"), Channel("CO2", "aux", "ppm"), Channel("C4")]


def test_every_shipped_montage_has_real_electrodes():
    files = list((package_share() / "config/montages").glob("*.csv"))
    assert len(files) >= 6
    for file in files:
        channels = [entry.channel for entry in parse_montage(file.stem)]
        assert channels and all(standard_name(c.name) for c in channels if c.kind == "eeg")
    assert [entry.channel.name for entry in parse_montage("mccrimmon-2017")] == ["C1", "C3", "C5", "CP3"]


@pytest.mark.parametrize(
    "saved",
    [
        b"name,kind,unit,scale\nC3,eeg,,\nT,aux,\xb0C,0.5\n",
        "My cap\r\n\r\nKIND;Name;Scale;Unit\r\nEEG;C3;;\r\n;;;\r\nAux;T;0,5;°C\r\n".encode("utf-16"),
        "Channel\tLabel\tType\tUnit\tScale\n1\tC3\teeg\n2\tT\taux\t°C\t0.5".encode("utf-8-sig"),
        "1,C3\n2,T,aux,°C,0.5\n".encode(),
    ],
)
def test_a_montage_reads_however_it_was_saved(tmp_path, saved):
    (tmp_path / "cap.csv").write_bytes(saved)
    assert parse_montage(str(tmp_path / "cap.csv")) == parse_montage("C3,T:aux:°C:0.5")


@pytest.mark.parametrize(
    ("montage", "words"),
    [
        ("C3,c3", "twice"),
        ("T3,T7", "twice"),
        ("C3:brain", "unknown kind"),
        ("cap.csv", "no such"),
        ("petersen", "peterson"),
    ],
)
def test_a_bad_montage_is_named(montage, words):
    with pytest.raises(CreaminoError, match=words):
        parse_montage(montage)


@pytest.mark.parametrize(
    "saved",
    [
        b"CH1;2.0\nCH2;0.5\nCH3;1.0\n",
        "Calibration 2024\r\n\r\nch1;2,0\r\n;\r\nch2;0,5\r\n".encode("utf-16"),
        b"\xef\xbb\xbfFactor,Channel\n0.5,c4\n2,C3",
    ],
)
def test_a_calibration_reads_however_it_was_saved(tmp_path, saved):
    (tmp_path / "c.csv").write_bytes(saved)
    assert read_factors(tmp_path / "c.csv", CHANNELS).tolist() == [2, 1, 0.5]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("CH1;2", "no factor for CH2"),
        ("CH1;0\nCH2;1", "line 1"),
        ("CH1,1,02\nCH2,1,0", "decimal comma"),
        ("CH1;1\nC3;1", "already"),
    ],
)
def test_a_bad_calibration_is_named(tmp_path, text, words):
    (tmp_path / "c.csv").write_text(text)
    with pytest.raises(CreaminoError, match=words):
        read_factors(tmp_path / "c.csv", CHANNELS)


def test_a_code_page_that_cannot_be_told_is_not_guessed(tmp_path):
    (tmp_path / "cap.csv").write_bytes("name\nЮля".encode("cp1251"))
    with pytest.raises(CreaminoError, match="save it as UTF-8"):
        parse_montage(str(tmp_path / "cap.csv"))


def test_a_calibration_multiplies_the_live_stream(tmp_path):
    (tmp_path / "c.csv").write_text("CH1;2\nCH2;0.5")
    (tmp_path / "a.csv").write_text("time (s),C3 (uV),C4 (uV)\n0,10,10\n0.01,20,20\n0.02,30,30\n")
    with open_device("replay", recording=tmp_path / "a.csv", gain_factors=tmp_path / "c.csv") as stream:
        assert np.concatenate([block.data for block in stream]).tolist() == [[20, 5], [40, 10], [60, 15]]
