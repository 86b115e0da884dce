import numpy as np
import pytest
from scipy.stats import linregress, t

from claywatch_analysis import InputError
from claywatch_analysis.suction import fit_psychrometer, plateau_uv, psychrometer_suction_mpa

AT = np.arange(29)


def curve(level_uv, *, ends_at=22, overshoot=0.4):
    """Simulated: it settles, drifts down 0.4% a reading while the droplet lasts, and falls to zero."""
    settling = 1 + overshoot * np.exp(-1.5 * AT)
    return level_uv * (1 - 0.004 * AT) * settling * np.exp(-0.7 * np.maximum(AT - ends_at, 0))


def test_the_nominal_sensor_gives_4_7_uv_for_each_mpa_at_25_c():
    assert psychrometer_suction_mpa(9.4, 25) == pytest.approx(2)


def test_temperature_intercept_and_slope_apply_in_the_makers_order():
    # At 15 C the divisor is 0.73, so 7.3 uV is 10 uV at 25 C.
    assert psychrometer_suction_mpa(7.3, 15, slope_uv_per_mpa=4, intercept_uv=1) == pytest.approx(2.25)


@pytest.mark.parametrize("level_uv", [1, 5, 30])
@pytest.mark.parametrize("ends_at", [10, 22, 40])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_plateau_is_extended_back_to_the_end_of_cooling(level_uv, ends_at, sign):
    assert plateau_uv(sign * curve(level_uv, ends_at=ends_at)) == pytest.approx(level_uv, rel=0.015)


def test_noise_leaves_the_plateau_unbiased():
    noisy = curve(10) + np.random.default_rng(1).normal(0, 0.05, (200, AT.size))
    found = np.array([plateau_uv(each) for each in noisy], dtype=float)
    assert found.mean() == pytest.approx(10, rel=0.01)
    assert np.abs(found - 10).max() < 0.4


@pytest.mark.parametrize(
    "readings",
    [20 * np.exp(-0.2 * AT), curve(20, ends_at=1), 5 + 4 * (-1.0) ** AT, [3.0, 2.0], []],
    ids=["decay", "droplet gone at once", "noise", "short and falling", "empty"],
)
def test_a_curve_without_a_level_stretch_has_no_plateau(readings):
    assert plateau_uv(readings) is None


def test_a_calibration_is_the_least_squares_line_of_the_corrected_signals():
    suction, at_25c = np.array([0.5, 1, 2.3, 4.6, 7.1]), np.array([2.5, 4.4, 9.9, 19.8, 30.0])
    line, fit = linregress(suction, at_25c), fit_psychrometer(suction, -0.73 * at_25c, 15)
    margin = t.ppf(0.975, 3) * line.stderr
    assert (fit.slope_uv_per_mpa, fit.intercept_uv) == pytest.approx((line.slope, line.intercept))
    assert fit.slope_ci95_uv_per_mpa == pytest.approx((line.slope - margin, line.slope + margin))
    assert fit.warnings == ()


@pytest.mark.parametrize(
    ("suction", "signal", "code"),
    [
        ([1, 4], [4, 16], "few_solutions"),
        ([0.5, 1, 1.5], [2, 4, 6], "narrow_range"),
        ([1, 4, 9], [4, 16, 36], "beyond_range"),
        ([1, 3, 5], [4, 14, 20], "poor_fit"),
        ([1, 3, 5], [2, 6, 10], "unusual_sensor"),
    ],
)
def test_each_weakness_of_a_calibration_has_its_warning(suction, signal, code):
    assert [warning.code for warning in fit_psychrometer(suction, signal, 25).warnings] == [code]


@pytest.mark.parametrize(
    ("suction", "signal", "celsius", "says"),
    [
        ([2, 2.01], [8, 8.1], 25, "two solutions"),
        ([1, 4], [0.004, 0.016], 25, "microvolts"),
        ([1, 4], [16, 4], 25, "beside its own solution"),
        ([1, 4], [4, 16], 77, "Celsius"),
        ([1, 4], [4, np.nan], 25, "Each point"),
        ([1, 4], [4], 25, "differ in number"),
    ],
)
def test_points_that_cannot_be_a_calibration_are_refused(suction, signal, celsius, says):
    with pytest.raises(InputError, match=says):
        fit_psychrometer(suction, signal, celsius)
