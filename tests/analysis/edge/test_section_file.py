import pytest

from claywatch_analysis import InputError
from claywatch_analysis.edge import Layer, Section, read_section

TEXT = '# Böschung\nbarrier_m = 1\nslab = "bonded"\n[[layers]]\ntop_m = 1.5\nalpha_ratio = 0.2\n'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, encoding, newline):
    (tmp_path / "road.toml").write_text(TEXT, encoding, newline=newline)
    expected = Section(barrier_m=1, slab="bonded", layers=[Layer(top_m=1.5, alpha_ratio=0.2)])
    assert read_section(tmp_path / "road.toml") == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("barier_m = 1", 'no setting "barier_m". Use one of: barrier_m'),
        ("[[layers]]\ntop_m = 1\ngama_h = 0.1", 'layers, number 1: there is no setting "gama_h"'),
        ("[[layers]]\ngamma_h = 0.1", "top_m is missing"),
        ("[layers]\ntop_m = 1", "two brackets"),
        ("[[layers]]\ntop_m = 2\n[[layers]]\ntop_m = 1", "from the top down"),
        ("\nbarrier_m = 1,5", "line 2.*decimal point"),
        ("barrier_m = 150", "in metres"),
        ("barrier_m = true", "cannot be true or false"),
        ("soil_depth_m = nan", "soil_depth_m is nan, but should be a finite number"),
        ('slab = "glued"', "'free', 'sliding' or 'bonded'"),
    ],
)
def test_a_fault_is_named(tmp_path, text, cause):
    (tmp_path / "road.toml").write_text(text)
    with pytest.raises(InputError, match=f"road.toml: .*{cause}"):
        read_section(tmp_path / "road.toml")
