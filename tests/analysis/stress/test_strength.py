"""Tables 5.7 and 5.8 of Bulut et al. (2014): Norman, Lake Hefner, Ardmore and Idabel."""

from statistics import fmean

import pytest
from pytest import approx

from claywatch_analysis import InputError
from claywatch_analysis.stress import estimate_strength, tensile_strengths

# Table 5.7 calls the first row clay content, but it is the percent passing the No. 200 sieve.
FINES_PCT = (84.5, 63.3, 47.1, 66.3)
CLAY_PCT = (27, 20, 16.5, 48)
LIMITS_PCT = ((36.3, 18.8), (37.6, 14.2), (44.3, 19.0), (62.2, 26.8))
# The report takes pF 3.5 as 316 kPa, which is exactly this.
SUCTION_PF = 3.5082


def sites(clays_pct):
    return [
        {
            "clay_pct": clay,
            "liquid_limit_pct": ll,
            "plasticity_index_pct": pi,
            "cec": 7,
            "suction_pf": SUCTION_PF,
        }
        for clay, (ll, pi) in zip(clays_pct, LIMITS_PCT, strict=True)
    ]


@pytest.mark.parametrize(
    ("equation", "printed_kpa"),
    [
        ("5.3", [3862, 3052, 2432, 3166]),
        ("5.4", [22] * 4),
        ("5.5", [79] * 4),
        ("5.6", [41, 43, 52, 74]),
        ("5.7", [50, 40, 50, 67]),
        ("5.8", [106, 82, 63, 85]),
        ("5.10", [49, 46, 49, 54]),
        ("5.11", [78] * 4),
    ],
)
def test_each_equation_gives_its_row_of_table_5_8(equation, printed_kpa):
    assert [tensile_strengths(**site)[equation] for site in sites(FINES_PCT)] == approx(printed_kpa, abs=0.8)


def test_equation_5_9_follows_its_formula_and_not_its_printed_row():
    found_kpa = [tensile_strengths(**site)["5.9"] for site in sites(FINES_PCT)]
    assert found_kpa == approx([36.5, 23.7, 15.2, 25.4], abs=0.05)


@pytest.mark.parametrize(
    ("clays_pct", "means_kpa"), [(FINES_PCT, [57.8, 51.7, 51.1, 60.7]), (CLAY_PCT, [45.8, 43.0, 45.2, 56.8])]
)
def test_the_means_of_table_5_8_are_as_corrected(clays_pct, means_kpa):
    moist = [
        [kpa for name, kpa in tensile_strengths(**site).items() if name != "5.3"] for site in sites(clays_pct)
    ]
    assert list(map(fmean, moist)) == approx(means_kpa, abs=0.06)


def test_a_site_leaves_out_the_dry_and_the_cec_equations():
    estimate = estimate_strength(**sites(FINES_PCT)[0])
    assert list(estimate.equations_kpa) == ["5.5", "5.6", "5.7", "5.8", "5.9", "5.10"]
    assert estimate.strength_kpa == approx(fmean([79, 41, 50, 106, 36.5, 49]), abs=0.3)
    assert estimate.spread_kpa == approx((36.5, 106), abs=0.5)
    assert not estimate.warnings


def test_one_equation_alone_is_flagged():
    estimate = estimate_strength(liquid_limit_pct=62.2)
    assert estimate.strength_kpa == approx(74, abs=0.5)
    assert [warning.code for warning in estimate.warnings] == ["one_equation"]


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"cec": 30}, "cannot be estimated"),
        ({"liquid_limit_pct": 20, "plasticity_index_pct": 45}, "swapped"),
        ({"liquid_limit_pct": 0.45}, "in percent"),
        ({"clay_pct": 140}, "2 microns"),
    ],
)
def test_inputs_that_give_no_strength_are_refused(given, cause):
    with pytest.raises(InputError, match=cause):
        estimate_strength(**given)
