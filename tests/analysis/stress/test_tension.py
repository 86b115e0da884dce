"""Tables 5.10 to 5.13 of Bulut et al. (2014). Each row runs down from the surface in steps of 0.1 m."""

import numpy as np
import pytest
from pytest import approx

from claywatch_analysis import InputError
from claywatch_analysis.ground import step_profile
from claywatch_analysis.stress import stress_per_pf, tensile_stress

SOIL = {"modulus_kpa": 5000, "gamma_h": 0.02}


def check_column(printed_kpa, *, k=300, m_cm2=250, surface_pf=4.5):
    """The report's k is stress for each pF, and its m is alpha times time. 7,800 kPa gives k = 300."""
    depth_m = 0.1 * np.arange(len(printed_kpa))
    suction_pf = step_profile(
        depth_m, m_cm2 / 5e-5, alpha_cm2_per_s=5e-5, initial_pf=3.5, surface_pf=surface_pf
    )
    stress_kpa = tensile_stress(suction_pf, initial_pf=3.5, modulus_kpa=7800 * k / 300, gamma_h=0.02)
    assert stress_kpa == approx(printed_kpa, abs=1.5)
    return stress_kpa


@pytest.mark.parametrize(
    ("surface_pf", "printed_kpa"),
    [
        (3.7, [60, 39, 22, 11, 4, 2, 0, 0, 0]),
        (3.9, [120, 79, 45, 22, 9, 3, 1, 0, 0]),
        (4.1, [180, 118, 67, 32, 13, 5, 1, 0, 0]),
        (4.3, [240, 157, 89, 43, 18, 6, 2, 1, 0]),
        (4.5, [300, 196, 111, 54, 22, 8, 2, 1, 0]),
    ],
)
def test_stress_by_surface_suction_is_table_5_10(surface_pf, printed_kpa):
    check_column(printed_kpa, surface_pf=surface_pf)


@pytest.mark.parametrize(
    "printed_kpa",
    [
        [50, 33, 19, 9, 4, 1, 0, 0, 0, 0],
        [100, 65, 37, 18, 7, 3, 1, 0, 0, 0],
        [250, 164, 93, 45, 18, 6, 2, 1, 0, 0],
        [500, 327, 186, 90, 37, 13, 4, 1, 0, 0],
        [1000, 654, 371, 180, 73, 25, 8, 2, 1, 0],
        [2300, 1505, 854, 414, 168, 58, 18, 5, 1, 0],
    ],
)
def test_stress_by_stiffness_is_table_5_11(printed_kpa):
    check_column(printed_kpa, k=printed_kpa[0])


@pytest.mark.parametrize(
    ("m_cm2", "printed_kpa"),
    [
        (0.25, [300] + [0] * 12),
        (25, [300, 47, 2] + [0] * 10),
        (150, [300, 169, 75, 25, 6, 1] + [0] * 7),
        (500, [300, 225, 158, 103, 62, 34, 17, 8, 4, 1, 1, 0, 0]),
        (2500, [300, 266, 233, 201, 171, 144, 119, 97, 78, 61, 47, 36, 27]),
        (16000, [300, 287, 273, 260, 247, 234, 221, 209, 196, 184, 173, 161, 151]),
    ],
)
def test_stress_by_spread_is_table_5_12(m_cm2, printed_kpa):
    check_column(printed_kpa, m_cm2=m_cm2)


def test_the_worked_case_is_table_5_13():
    printed_kpa = [192, 138, 90, 54, 29, 13, 6, 2, 0, 0, 0]
    stress_kpa = check_column(printed_kpa, k=300 * 5000 / 7800, m_cm2=5e-5 * 90 * 86_400)
    assert stress_kpa[:4] == approx([192.3, 138.4, 91.0, 54.2], abs=0.05)


@pytest.mark.parametrize("poisson", [0, 0.3, 0.45])
def test_the_elastic_model_obeys_hookes_law_with_no_sideways_strain(poisson):
    stress_kpa = tensile_stress(4.2, initial_pf=3.5, **SOIL, poisson=poisson, stress_model="elastic")
    stretch, shrinkage = (stress_kpa - poisson * stress_kpa) / 5000, 0.02 / 3 * 0.7
    assert stretch == approx(shrinkage)


def test_the_published_model_is_the_default_and_4_04_times_the_elastic():
    assert stress_per_pf(**SOIL) / stress_per_pf(**SOIL, stress_model="elastic") == approx(4.04, abs=0.005)


@pytest.mark.parametrize(
    ("slip", "mend"),
    [
        ({"modulus_kpa": 5}, "5 MPa is 5000"),
        ({"gamma_h": 2}, "not in percent"),
        ({"gamma_h": -0.02}, "positive"),
        ({"poisson": 0.5}, "about 0.3"),
        ({"initial_pf": 310}, "not kPa"),
        ({"gamma_h": float("nan")}, "gamma_h is nan"),
        ({"stress_model": "plastic"}, "published or elastic"),
    ],
)
def test_a_slip_is_refused_with_its_mend(slip, mend):
    with pytest.raises(InputError, match=mend):
        tensile_stress(4.0, **{"initial_pf": 3.5, **SOIL, **slip})
