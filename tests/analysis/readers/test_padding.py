"""Zero bytes that pad a name, and those that break off a number."""

from claywatch_analysis.soil import read_samples


def test_a_padded_name_keeps_its_row_and_a_broken_number_does_not(tmp_path):
    path = tmp_path / "samples.csv"
    path.write_text("sample,liquid_limit,plastic_limit\nB-1\0\0,55,22\nclay\0,60,25\nB-3,5\0\0,20\n")
    limits = {sample.name: sample.liquid_limit for sample in read_samples(path).samples}
    assert {name: limit for name, limit in limits.items() if limit} == {"B-1": 55, "clay": 60}
