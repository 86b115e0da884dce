import json
import math

import pytest

from claywatch_analysis.soil import FlowExponent, Gradation, one_point_liquid_limit


def trials(**lines):
    """Trials that lie exactly on w = LL (25 / N)^b, for each sample's (LL, b)."""
    rows = (f"{name},{n},{ll * (25 / n) ** b:.4f}\n" for name, (ll, b) in lines.items() for n in (10, 20, 30))
    return "sample,blows,water content (%)\n" + "".join(rows)


@pytest.mark.parametrize(("blows", "factor"), [(15, 0.939), (20, 0.973), (25, 1), (31, 1.027), (41, 1.063)])
def test_one_point_follows_kilpatricks_factors(blows, factor):
    assert one_point_liquid_limit(blows, 50).value == pytest.approx(50 * factor, abs=0.03)


@pytest.mark.parametrize(("blows", "percent"), [(15, 3.8), (41, 3.8), (20, 1.7), (31, 1.7)])
def test_one_points_range_is_the_error_that_kilpatrick_gives(blows, percent):
    found = one_point_liquid_limit(blows, 50)
    assert 100 * (found.high / found.value - 1) == pytest.approx(percent, abs=0.1)


def test_one_point_warns_outside_kilpatricks_blows():
    codes = [[each.code for each in one_point_liquid_limit(n, 50).warnings] for n in (14, 15, 20, 31, 42)]
    assert codes == [["blows_outside_range"], ["classification_only"], [], [], ["blows_outside_range"]]
    assert one_point_liquid_limit(20, 50, FlowExponent(0.2)).value == pytest.approx(47.82, abs=0.01)


def test_astms_exponent_gives_its_tabled_factor(soil):
    found = soil.json("liquid-limit", "--blows", 30, "--water-content-pct", 100, "--exponent", "ASTM")
    assert found["samples"][0]["liquid_limit"] == pytest.approx(102.2, abs=0.05)


def test_a_flow_line_is_read_at_25_blows_from_masses(soil, saved, tmp_path):
    rows = "".join(f"{n},20,{40 + 0.2 * (45 - 12 * math.log10(n / 25))},40\n" for n in (15, 22, 34))
    path = saved("Blows,Tare (g),Wet + tare (g),Dry + tare (g)\n" + rows)
    (found,) = soil.json("liquid-limit", path, "--plot", tmp_path / "flow.svg")["samples"]
    assert (found["liquid_limit"], found["flow_index"]) == pytest.approx((45, 12))
    assert "LL 45.0" in (tmp_path / "flow.svg").read_text()


def test_a_laboratorys_own_exponent_is_the_mean_slope_of_its_flow_lines(soil, saved):
    path = saved(trials(a=(40, 0.14), b=(55, 0.16), c=(70, 0.18)) + "d,20,50\n")
    found = soil.json("liquid-limit", path, "--exponent", "own")
    assert found["own_exponent"]["value"] == pytest.approx(0.16, abs=0.002)
    assert found["samples"][-1]["liquid_limit"] == pytest.approx(50 * 0.8**0.16, abs=0.03)
    assert "three sound flow lines" in soil.refusal(
        "liquid-limit", saved(trials(a=(40, 0.1))), "--exponent=own"
    )


@pytest.mark.parametrize(
    ("rows", "cause"), [("b,15,30\nb,30,40\n", "must fall"), ("b,25,x\n", "line 5"), ("b,250,40\n", "line 5")]
)
def test_a_bad_samples_trials_stop_no_other_sample(soil, saved, rows, cause):
    done = soil.run("liquid-limit", saved(trials(a=(40, 0.12)) + rows), "--json")
    assert [each["sample"] for each in json.loads(done.stdout)["samples"]] == ["a"]
    assert cause in str(done.exception)


def test_trials_without_names_are_said_to_be_taken_as_one_sample(soil, saved):
    assert "taken as one sample" in soil.text("liquid-limit", saved("blows,w\n15,44\n25,42\n35,40\n"))
    assert "taken as one sample" not in soil.text("liquid-limit", saved(trials(a=(40, 0.12))))


def test_sizes_are_read_on_a_log_scale_and_never_extrapolated():
    curve = Gradation([0.01, 0.1, 1, 10], [0, 20, 60, 100])
    assert [curve.size_at(percent) for percent in (10, 30, 60)] == pytest.approx([10**-1.5, 10**-0.75, 1])
    assert (curve.cu, curve.cc) == pytest.approx((10**1.5, 1))
    assert Gradation([0.075, 2], [20, 100]).cu is None


def test_retained_masses_and_percent_passing_give_the_same_gradation(soil, saved):
    masses = saved(
        "sieve,retained_g\nNo. 4,50\n#10,150\nNo. 40,150\nNo. 200,100\nPan,50\nTotal,500\n", "m.csv"
    )
    passing = saved("Size (mm);% passing\n4,75;90\n2;60\n0,425;30\n0,075;10\n", "p.csv")
    cumulative = saved(
        "Sieve No.,Opening (mm),Cumulative mass retained (g)\n4,4.75,50\n10,2,200\n40,0.425,350\n"
        "200,0.075,450\nPan,,500\n",
        "c.csv",
    )
    expected = {
        "gravel_pct": 10,
        "fines_pct": 10,
        "d10_mm": 0.075,
        "d30_mm": 0.425,
        "cu": 26.667,
        "cc": 1.2042,
    }
    for path in (masses, passing, cumulative):
        (found,) = soil.json("gradation", path)["samples"]
        assert {key: found[key] for key in expected} == pytest.approx(expected, rel=1e-4)
    assert "26.7" in soil.text("gradation", masses)
    assert '"pan"' in soil.refusal("gradation", saved("sieve,retained_g\nNo. 4,50\nNo. 200,100\n"))


def test_cole_is_on_the_dry_length(soil):
    found = soil.json("cole", "--moist-length-mm", 107, "--dry-length-mm", 100)
    assert (found["cole"], found["expansion"]) == (0.07, "high")
    assert "exchanged" in soil.refusal("cole", "--moist-length-mm", 100, "--dry-length-mm", 107)


@pytest.mark.parametrize(
    ("paper", "water_pct", "log_kpa"),
    [
        ("whatman-42", 30, 2.990), ("whatman-42", 60, 1.602), ("ss-589", 30, 2.992), ("ss-589", 60, 1.270),
        ("bulut-2001", 30, 2.9505),
    ],
)  # fmt: skip
def test_filter_paper_follows_each_calibration(soil, paper, water_pct, log_kpa):
    found = soil.json("filter-paper", "--water-content-pct", water_pct, "--calibration", paper)
    assert math.log10(found["suction_kpa"]) == pytest.approx(log_kpa, abs=1e-3)
    assert found["suction_pf"] == pytest.approx(log_kpa + 1.0085, abs=1e-3)


def test_gamma_h_is_the_volume_strain_for_each_tenfold_suction(soil, saved):
    path = saved("sample,suction_kpa,volume_cm3\na,100,200\na,1000,192\na,10000,184\nb,100,50\nb,1000,49\n")
    three, two = soil.json("gamma-h", path)["samples"]
    assert (three["gamma_h"], two["gamma_h"]) == pytest.approx((0.04, 0.02))
    assert two["ci95"] == [None, None]
    assert "unknown from two readings" in soil.text("gamma-h", path)
    assert "does not fall" in soil.refusal("gamma-h", saved("suction_pf,volume\n3,50\n4,51\n"))


def test_a_profile_moves_by_the_sum_of_its_layers(soil, saved):
    path = saved("thickness_cm,gamma_h,initial_pf,final_pf\n50,0.04,3.5,4.5\n100,0.02,3.5,3.0\n")
    found = soil.json("swell", path)
    assert [layer["movement_mm"] for layer in found["layers"]] == pytest.approx([-20, 10])
    assert "falls 5.0 mm" in soil.text("swell", path, "--vertical-share", 0.5)
    corrected = -20 * math.exp(-0.04) + 10 * math.exp(0.02)
    assert soil.json("swell", path, "--pti")["surface_mm"] == pytest.approx(corrected)


def test_a_tenfold_load_compresses_a_layer_by_gamma_sigma(soil, saved):
    path = saved("thickness_m,gamma_h,initial_pf,final_pf,gamma_sigma,stress_ratio\n1,0.04,4,4,0.03,10\n")
    assert soil.json("swell", path)["surface_mm"] == pytest.approx(-30)
