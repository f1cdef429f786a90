import numpy as np
import pytest
from support.heads import NAMES, dipole_signal, stream, voxel_near

from creamino_ros.errors import CreaminoError
from creamino_ros.recordings import Recording
from creamino_ros.signals.filter_settings import FilterSettings
from creamino_ros.sources.backend import choose_backend
from creamino_ros.sources.channels import select_channels, shared_channels
from creamino_ros.sources.live import InverseSettings
from creamino_ros.sources.offline import mean_power, usable_channels
from creamino_ros.sources.sloreta import Sloreta

CAP = NAMES[:16]


def localise(head, samples):
    recording = Recording.from_array(samples, stream(CAP))
    selection = usable_channels(recording, head, InverseSettings())
    inverse = Sloreta(head, selection.electrodes, 3.0, choose_backend("cpu"))
    return selection, mean_power(recording, FilterSettings(8, 12), selection, inverse)


def test_dead_channels_are_left_out_whole_and_brief_faults_only_while_they_last(head):
    voxel = voxel_near(head, 40, -20, 55)
    samples = dipole_signal(head, CAP, voxel, 2000)
    samples[:, 0] = 17
    samples[:, 1] = np.nan
    samples[510, 2] = np.inf
    samples[1500:] = 0
    selection, power = localise(head, samples)
    assert selection.left_out == {"FC3": "flat", "FC4": "not finite"}
    assert power.seconds == 14.75
    assert power.voxels.argmax() == voxel


def test_a_recording_with_no_signal_is_refused(head):
    with pytest.raises(CreaminoError, match="every sample is flat"):
        localise(head, np.zeros((500, 16)))


def test_recordings_are_compared_on_the_electrodes_of_both_in_one_order(head):
    infos = [stream(CAP[:8]), stream(CAP[8:0:-1])]
    first, second = shared_channels([select_channels(head, info, (), {}) for info in infos], infos)
    assert first.columns == (1, 2, 3, 4, 5, 6, 7)
    assert second.columns == (7, 6, 5, 4, 3, 2, 1)
    assert (list(first.left_out), list(second.left_out)) == (["FC3"], ["Fp1"])
