import numpy as np
import pytest

from analysis import InputError, multiscale
from analysis.hrv import scales
from tests.analysis.hrv.series import as_it_is, sinus_rr


def test_intervals_are_analysed_as_the_public_function_does():
    rr_s = sinus_rr(3000)
    ours = scales.multiscale_of_intervals(as_it_is(rr_s))
    np.testing.assert_allclose(ours.C3, multiscale(rr_s).C3, atol=1e-6)
    assert ours.level_rows()[2]["scale"] == 8


def test_an_error_names_the_record():
    with pytest.raises(InputError, match="made: the series has no variability"):
        scales.multiscale_of_intervals(as_it_is(np.full(500, 0.8)))
