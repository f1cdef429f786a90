import numpy as np
import pytest
from support.heads import NAMES, dipole_signal, stream, voxel_near

from creamino_ros.errors import CreaminoError
from creamino_ros.signals.filter_settings import FilterSettings
from creamino_ros.signals.stream import Block, ChannelFlag
from creamino_ros.sources.backend import choose_backend
from creamino_ros.sources.live import Localiser, LocaliserSettings

CAP = NAMES[:16]
NOISE = np.random.default_rng(0).normal(0, 10, (600, 16))


def localiser(head, names=CAP, **settings):
    return Localiser(LocaliserSettings(**settings), head, stream(names), choose_backend("cpu"))


def feed(localiser, data, first=0, size=10, flagged=()):
    estimates = []
    for start in range(0, len(data), size):
        block = Block.of(data[start : start + size], first + start, stamp_ns=(first + start) * 10_000_000)
        block.flags[list(flagged)] = ChannelFlag.RAILED
        estimates += localiser.process(block, with_voxels=True)
    return estimates


@pytest.mark.parametrize("size", [1, 7, 150])
def test_each_step_gives_the_last_seconds_power_whatever_the_block_size(head, size):
    estimates = feed(localiser(head), NOISE[:150], size=size)
    assert [estimate.stream_time for estimate in estimates] == [0.99, 1.09, 1.19, 1.29, 1.39, 1.49]
    assert estimates[-1].stamp_ns == 1_490_000_000
    (alone,) = feed(localiser(head, step_s=1.0), NOISE[50:150])
    np.testing.assert_allclose(estimates[-1].regions, alone.regions, rtol=1e-4)


def test_no_window_spans_a_gap(head):
    live = localiser(head)
    feed(live, NOISE[:125] * 100)
    (after,) = feed(live, NOISE[130:230], first=130)
    np.testing.assert_allclose(after.regions, feed(localiser(head), NOISE[130:230])[0].regions, rtol=1e-5)


def test_a_flagged_channel_is_left_out_until_it_has_been_good_for_a_while(head):
    voxel = voxel_near(head, -40, -20, 55)
    clean = dipole_signal(head, CAP, voxel, 600)
    spoilt = clean.copy()
    spoilt[:200, 4] = 1e5
    live = localiser(head)
    during = feed(live, spoilt[:100], flagged=[4]) + feed(live, spoilt[100:290], first=100)
    assert live.selection.left_out == {"C4": "railed"}
    after = feed(live, spoilt[290:], first=290)
    assert live.selection.left_out == {}
    assert during and after
    assert {estimate.voxels.argmax() for estimate in during + after} == {voxel}


def test_a_channel_that_is_not_a_number_is_left_out_even_if_nobody_flagged_it(head):
    live = localiser(head)
    (estimate,) = feed(live, np.where(np.arange(16) == 2, np.nan, NOISE[:100]))
    assert live.selection.left_out == {"C3": "not finite"}
    assert np.isfinite(estimate.regions).all()


def test_too_many_bad_channels_stop_the_results_until_they_recover(head):
    live = localiser(head)
    assert feed(live, NOISE[:200], flagged=range(11)) == []
    assert "at least 6 EEG channels and has 5" in live.fault
    assert feed(live, NOISE[200:], first=200)[0].stream_time == 4.99
    assert not live.fault


def test_spellings_of_a_name_are_alike_and_the_rest_are_named(head):
    plain = ["FC5", "T7", "T8", "Cz", "O1", "O2", "Fp1"]
    odd = ["Fc5.", "T3", "EEG T4-Ref", "cz", "O1..", "EEG O2", "FP1", "Elbow", "T7", "Pz"]
    live = localiser(head, odd, exclude="pz")
    assert live.selection.left_out == {"Elbow": "position unknown", "T7": "same electrode as T3", "Pz": "excluded"}
    expected = feed(localiser(head, plain), NOISE[:100, :7])[0].regions
    np.testing.assert_allclose(feed(live, NOISE[:100, :10])[0].regions, expected, rtol=1e-5)


def test_too_few_known_electrodes_is_an_error_that_names_the_others(head):
    with pytest.raises(CreaminoError, match=r"has 4 \(left out X1, X2: position unknown\)"):
        localiser(head, [*CAP[:4], "X1", "X2"])


def test_a_laplacian_is_refused_since_the_head_model_does_not_describe_it(head):
    info = stream(CAP, processing=("by another program", FilterSettings(reference="Laplacian").describe()))
    with pytest.raises(CreaminoError, match="Laplacian"):
        Localiser(LocaliserSettings(), head, info, choose_backend("cpu"))
