"""Tables 5.3 to 5.5 of Bulut et al. (2014). Each row runs down from the surface in steps of 0.1 m."""

import numpy as np
import pytest
from pytest import approx

from claywatch_analysis.ground import step_profile

MONTH_S = 30 * 86_400


def check_column(printed_pf, *, months=3, alpha=5e-5):
    depth_m = 0.1 * np.arange(len(printed_pf))
    found_pf = step_profile(
        depth_m, months * MONTH_S, alpha_cm2_per_s=alpha, initial_pf=3.5, surface_pf=printed_pf[0]
    )
    assert found_pf == approx(printed_pf, abs=0.01)


@pytest.mark.parametrize(
    "printed_pf",
    [
        [3.70, 3.64, 3.59, 3.56, 3.53, 3.51, 3.51, 3.50, 3.50],
        [3.90, 3.79, 3.69, 3.61, 3.56, 3.53, 3.51, 3.50, 3.50],
        [4.10, 3.93, 3.78, 3.67, 3.59, 3.54, 3.52, 3.51, 3.50],
        [4.30, 4.08, 3.88, 3.73, 3.62, 3.56, 3.52, 3.51, 3.50],
        [4.50, 4.22, 3.97, 3.78, 3.65, 3.57, 3.53, 3.51, 3.50],
    ],
)
def test_suction_by_surface_suction_is_table_5_3(printed_pf):
    check_column(printed_pf)


@pytest.mark.parametrize(
    ("months", "printed_pf"),
    [
        (1, [4.50, 4.03, 3.71, 3.56, 3.51, 3.50, 3.50, 3.50, 3.50, 3.50, 3.50, 3.50, 3.50]),
        (2, [4.50, 4.16, 3.88, 3.69, 3.58, 3.53, 3.51, 3.50, 3.50, 3.50, 3.50, 3.50, 3.50]),
        (3, [4.50, 4.22, 3.97, 3.78, 3.65, 3.57, 3.53, 3.51, 3.50, 3.50, 3.50, 3.50, 3.50]),
        (4, [4.50, 4.26, 4.03, 3.85, 3.71, 3.62, 3.56, 3.53, 3.51, 3.51, 3.50, 3.50, 3.50]),
        (5, [4.50, 4.28, 4.08, 3.90, 3.77, 3.66, 3.60, 3.55, 3.53, 3.51, 3.51, 3.50, 3.50]),
        (6, [4.50, 4.30, 4.11, 3.95, 3.81, 3.71, 3.63, 3.58, 3.54, 3.52, 3.51, 3.51, 3.50]),
    ],
)
def test_suction_by_time_is_table_5_4(months, printed_pf):
    check_column(printed_pf, months=months)


@pytest.mark.parametrize(
    ("alpha", "printed_pf"),
    [
        (1e-7, "4.50" + " 3.50" * 17),
        (1e-6, "4.50 3.51" + " 3.50" * 16),
        (1e-5, "4.50 3.92 3.61 3.52" + " 3.50" * 14),
        (1e-4, "4.50 4.30 4.11 3.95 3.81 3.71 3.63 3.58 3.54 3.52 3.51 3.51" + " 3.50" * 6),
        (1e-3, "4.50 4.44 4.37 4.31 4.25 4.19 4.13 4.07 4.02 3.97 3.92 3.88 3.84 3.80 3.76 3.73 3.70 3.67"),
    ],
)
def test_suction_by_alpha_is_table_5_5(alpha, printed_pf):
    check_column([float(value) for value in printed_pf.split()], alpha=alpha)


def test_at_the_first_instant_only_the_surface_has_changed():
    found_pf = step_profile([0, 0.001], 0, alpha_cm2_per_s=5e-5, initial_pf=3.5, surface_pf=4.5)
    assert found_pf.tolist() == [4.5, 3.5]
