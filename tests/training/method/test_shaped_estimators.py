"""scikit-learn's checks on the estimators that cannot take its small random tables as they are."""

import re

import numpy as np
import pytest
from sklearn.utils.estimator_checks import check_estimator

from edgeaffect.training.recipes.koelstra import SpatialPatterns
from edgeaffect.training.recipes.wavelet_svm import SubtrialStatistics
from edgeaffect.training.recipes.wavelet_svm.statistics import FEWEST_SAMPLES


class OnLongEpochs(SubtrialStatistics):
    """Each row of a table is repeated until it is long enough for the Meyer filter."""

    def _measure(self, signals):
        return super()._measure(np.tile(signals, FEWEST_SAMPLES))


@pytest.mark.filterwarnings("ignore")
def test_subtrial_statistics_pass_given_epochs_that_are_long_enough():
    check_estimator(OnLongEpochs())


@pytest.mark.filterwarnings("ignore")
def test_spatial_patterns_fail_only_by_refusing_tables_that_are_not_covariances():
    results = check_estimator(SpatialPatterns(), on_fail=None, on_skip=None)
    for result in results:
        if result["status"] == "failed":
            error = result["exception"]
            refusal = "not covariances|need two channels"
            assert re.search(refusal, str(error.__cause__ or error)), result["check_name"]
    assert sum(result["status"] == "passed" for result in results) >= 20
