import numpy as np
import pytest

from claywatch_analysis import InputError
from claywatch_analysis.suction import kpa_from_humidity, kpa_from_pf, pf_from_kpa, solution_suction_mpa

# kJ/kg at 15, 20, 25 and 30 C, from a separate implementation of Pitzer's model.
SOLUTIONS = {
    ("NaCl", 0.1): (0.447, 0.455, 0.463, 0.470),
    ("NaCl", 0.5): (2.203, 2.246, 2.287, 2.328),
    ("NaCl", 1.0): (4.448, 4.542, 4.635, 4.725),
    ("nacl", 1.5): (6.800, 6.954, 7.103, 7.248),
    ("KCl", 0.5): (2.151, 2.191, 2.231, 2.270),
}
WATER_KG_PER_L = {15: 0.9991, 20: 0.9982, 25: 0.9970, 30: 0.9957}


def test_pf_is_the_logarithm_of_the_head_in_centimetres():
    assert pf_from_kpa([0.980665, 98.0665, 1500]) == pytest.approx([1, 3, 4.1846], abs=1e-4)
    assert kpa_from_pf(pf_from_kpa(1234.5)) == pytest.approx(1234.5)


def test_anything_wetter_than_a_centimetre_is_pf_0_and_nan_stays_nan():
    assert pf_from_kpa([-5, 0, 0.05]).tolist() == [0, 0, 0]
    assert np.isnan(pf_from_kpa(np.nan))


def test_air_at_half_humidity_and_25_c_is_5_99_pf_and_saturated_air_has_no_suction():
    assert pf_from_kpa(kpa_from_humidity(50, 25)) == pytest.approx(5.99, abs=0.005)
    assert kpa_from_humidity(100, 25) == 0


@pytest.mark.parametrize(("humidity", "celsius"), [(0, 25), (101, 25), (np.nan, 25), (50, 298)])
def test_impossible_air_is_refused(humidity, celsius):
    with pytest.raises(InputError, match="Give it in"):
        kpa_from_humidity(humidity, celsius)


@pytest.mark.parametrize(("solution", "energies"), SOLUTIONS.items())
def test_solutions_agree_with_the_table_within_0_7_percent(solution, energies):
    for (celsius, density), energy in zip(WATER_KG_PER_L.items(), energies, strict=True):
        assert solution_suction_mpa(*solution, celsius) == pytest.approx(energy * density, rel=0.007)


@pytest.mark.parametrize("solution", [("LiCl", 1, 25), ("NaCl", 58, 25), ("NaCl", -1, 25), ("KCl", 1, 77)])
def test_a_solution_beyond_the_model_is_refused(solution):
    with pytest.raises(InputError):
        solution_suction_mpa(*solution)
