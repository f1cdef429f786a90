import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.heads import NAMES

from creamino_ros.errors import CreaminoError
from creamino_ros.sources import template
from creamino_ros.sources.montage import fitted_electrodes

STANDARD = template.standard_electrodes()
PLACES = np.array([STANDARD[name] for name in NAMES])
NUMBERED = [f"E{number}" for number in range(64)]


def table(names, places, separator=","):
    return "".join(separator.join([name, *map(str, place)]) + "\n" for name, place in zip(names, places, strict=True))


def fit(tmp_path, text, encoding="utf-8"):
    (tmp_path / "cap.csv").write_text(text, encoding=encoding)
    return np.array(list(fitted_electrodes(str(tmp_path / "cap.csv")).values()))


def digitised(places):
    return Rotation.from_euler("zx", [90, 20], degrees=True).apply(places) * 1000 + (5, 300, -40)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (table(NAMES, digitised(PLACES)), "utf-8-sig"),
        ("Kappe für Jo\n\nName;X;Y;Z\n;;;\n" + table(NAMES, digitised(PLACES), ";").replace(".", ","), "cp1252"),
        ("name\tx\ty\tz\n" + table(NAMES, digitised(PLACES), "\t") + "EOG\tn/a\tn/a\tn/a\n", "utf-16"),
        ("label z y x\n" + table(NAMES, digitised(PLACES)[:, ::-1], "  "), "utf-8"),
        (table(NAMES, digitised(PLACES)) + "Total,3,-87.5,231.7\n", "utf-8"),
    ],
    ids=["plain", "spreadsheet", "bids", "columns-reordered", "total-row"],
)
def test_standard_names_fix_the_unit_and_the_axes(tmp_path, text, encoding):
    np.testing.assert_allclose(fit(tmp_path, text, encoding), PLACES, atol=1e-6)


def test_fiducials_do_so_for_other_names(tmp_path):
    known = template.standard_montage().get_positions()
    places = np.vstack([[known["nasion"], known["lpa"], known["rpa"]], PLACES])
    text = table(["Nasion", "LPA", "RPA", *NUMBERED], digitised(places))
    np.testing.assert_allclose(fit(tmp_path, text), PLACES, atol=1e-6)


def test_without_landmarks_the_cap_is_centred_and_scaled(tmp_path):
    fitted = fit(tmp_path, table(NUMBERED, PLACES * 100 + 7))
    assert np.linalg.norm(fitted - PLACES, axis=1).max() < 0.01


def test_a_cap_makers_table_of_angles_is_read(tmp_path):
    angles = {"Cz": (0, 0), "T7": (-92, 0), "T8": (92, 0), "Fpz": (92, 90), "Oz": (92, -90)}
    (tmp_path / "cap.txt").write_text("Site\tTheta\tPhi\n" + table(angles, angles.values(), "\t"))
    fitted = fitted_electrodes(str(tmp_path / "cap.txt"))
    assert max(np.linalg.norm(fitted[name] - STANDARD[name]) for name in angles) < 0.025


def test_one_of_mnes_montages_can_be_named():
    fitted = fitted_electrodes("GSN-HydroCel-129")
    # The maker's own equivalents.
    for name, standard in {"E36": "C3", "E104": "C4", "E75": "Oz", "E11": "Fz"}.items():
        assert np.linalg.norm(fitted[name] - STANDARD[standard]) < 0.03


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no electrodes"),
        (table(NAMES, PLACES) + "X,1,two,3\n", "line 65"),
        (table(NAMES, PLACES) + "cz,1,2,3\n", "cz appears twice"),
        (table(NAMES, PLACES * (-1, 1, 1)), "mirrored"),
        (table(NAMES, PLACES * (1, 1, 0)), "one plane"),
    ],
    ids=["empty", "word", "twice", "mirrored", "flat"],
)
def test_a_bad_table_is_refused_with_its_cause(tmp_path, text, cause):
    with pytest.raises(CreaminoError, match=cause):
        fit(tmp_path, text)
