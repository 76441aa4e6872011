import numpy as np
import pytest

from edgeaffect.errors import DatasetError
from edgeaffect.recording import Recording
from edgeaffect.recordings.names import kind_of
from edgeaffect.training.report.scalp import scalp_maps
from edgeaffect.training.signals.channels import channels_of, rows_of
from edgeaffect.training.signals.positions import (
    mirror_of,
    region_of,
    standard_name,
    template_head,
)


def named(*channels):
    return Recording(np.zeros((len(channels), 4)), 100.0, channels, ("uV",) * len(channels))


def test_kinds_follow_the_names_that_devices_use():
    kinds = {
        "eeg": ["C3..", "EEG Fpz-Cz", "raw", "ch7", "Temporal left", "EXG Channel 0"],
        "eog": ["vEOG", "EOG horizontal", "LOC"],
        "emg": ["zEMG", "EMG submental"],
        "ecg": ["ECG", "EKG II"],
        "gsr": ["GSR1", "EDA", "eda_raw", "Skin conductance"],
        "bvp": ["Plet", "PPG", "BVP"],
        "respiration": ["Resp oro-nasal", "RSP"],
        "temperature": ["Temp", "SKT"],
        "other": [
            "Status",
            "STI 014",
            "EXG3",
            "Photosensor",
            "Accel X",
            "Response",
            "CQ_AF3",
            "HSI_TP9",
        ],
    }
    for kind, names in kinds.items():
        assert {kind_of(name) for name in names} == {kind}


def test_spellings_of_an_electrode_agree():
    spelt = ["C3..", "Fcz.", "EEG FP1-REF", "T3", "eeg_o2", "ch1"]
    assert list(map(standard_name, spelt)) == ["C3", "FCz", "Fp1", "T7", "O2", None]


def test_mirrors_and_regions_match_the_template_head():
    places = template_head()
    depths = {}
    for name, (x, y, z) in places.items():
        assert places[mirror_of(name)] == pytest.approx((-x, y, z), abs=0.012)
        depths.setdefault(region_of(name), []).append(y)
    assert min(depths["frontal"]) > 0 > max(depths["parietal-occipital"])
    assert region_of("T7") == region_of("Cz") == "central-temporal"
    assert region_of("ch1") is mirror_of("ch1") is None


def test_eeg_channels_leave_out_auxiliaries_but_not_unnamed_caps_or_bipolar_leads():
    assert channels_of(named("C3..", "Cz..", "C4..", "X1", "ECG"), "eeg") == ("C3", "Cz", "C4")
    assert channels_of(named("ch1", "ch2", "Status"), "eeg") == ("ch1", "ch2")
    assert channels_of(named("Fp1-F3", "Fp1-F7"), "eeg") == ("Fp1-F3", "Fp1-F7")


def test_channels_are_found_in_another_order_and_spelling():
    assert rows_of(named("gsr", "EEG C4-REF", "c3.."), ["C3", "C4", "GSR"]) == [2, 1, 0]
    with pytest.raises(DatasetError, match="lacks the channels Oz; it has C3"):
        rows_of(named("C3"), ["C3", "Oz"])


def test_bipolar_leads_from_one_electrode_stay_apart_in_another_spelling():
    assert rows_of(named("EEG FP1-F7", "EEG FP1-F3"), ["Fp1-F3", "Fp1-F7"]) == [1, 0]


@pytest.mark.parametrize(
    ("present", "wanted"),
    [
        (("C3", "C3"), ["C3"]),
        (("Fp1-F3", "Fp1-F7"), ["Fp1"]),
        (("Fp1", "F3"), ["Fp1-F3", "Fp1-F7"]),
    ],
)
def test_no_channel_is_taken_by_a_guess(present, wanted):
    with pytest.raises(DatasetError, match="Cannot tell which"):
        rows_of(named(*present), wanted)


def test_a_scalp_map_puts_a_value_where_its_electrode_is():
    values = dict.fromkeys(["Fp1", "Fp2", "C3", "Cz", "C4", "O2", "Pz", "GSR"], 0.0) | {"O1": 1.0}
    figure = scalp_maps({"$a^{ title": values}, "scale", centre=0)
    figure.draw_without_rendering()
    image = figure.axes[0].images[0].get_array()
    row, column = np.unravel_index(np.nanargmax(image), image.shape)
    assert row < image.shape[0] / 3, "the back of the head"
    assert column < image.shape[1] / 2, "the left"
    assert scalp_maps({"unplaced": {f"ch{n}": 1.0 for n in range(8)}}, "scale") is None
