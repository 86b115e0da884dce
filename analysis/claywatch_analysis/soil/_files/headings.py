"""What a column of soil tests holds, by the names and units that laboratories give it."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass

from claywatch_analysis.readers import Column, Row, Table
from claywatch_analysis.readers._columns import listed
from claywatch_analysis.readers._units import SECONDS_PER_UNIT
from claywatch_analysis.soil._files.sieves import MM_PER_UNIT

# Other spellings, in lower case, without spaces, units or the words in _NOISE. Those in -r are SSURGO's.
_SPELLINGS = {
    "liquid_limit": "ll wl llr llplll liquid",
    "plastic_limit": "pl wp llplpl plastic",
    "plasticity_index": "pi ip pir llplpi plasticindex",
    "oven_dried_liquid_limit": "liquidlimitovendried liquidlimitovendry llovendried llovendry ovendriedll "
    "ovendryll ovendryliquidlimit llod",
    "organic": "isorganic",
    "peat": "ispeat",
    "gravel": "",
    "sand": "",
    "silt": "",
    "clay": "clayfraction cf claysize",
    "fines": "fc finesfraction siltandclay siltclay",
    "usda_sand": "sandusda sandtotalr totalsand sandtotal",
    "usda_silt": "siltusda silttotalr totalsilt silttotal",
    "usda_clay": "clayusda claytotalr totalclay claytotal",
    "d10_mm": "d10 effectivesize",
    "d30_mm": "d30",
    "d60_mm": "d60",
    "cu": "uniformitycoefficient coefficientuniformity",
    "cc": "cz curvaturecoefficient coefficientcurvature coefficientgradation",
    "cole": "coefficientlinearextensibility",
    "lep": "lepr linearextensibility",
    "gamma_0": "gamma100 \u03b30",
    "mineral": "claymineral mineralogy",
    "origin": "geologicorigin geologicalorigin",
    "water_content_pct": "w wn wc mc nmc water moisture naturalwater naturalmoisture",
    "cec_meq_per_100g": "cec cec7r cationexchangecapacity",
    "latitude": "lat",
    "longitude": "lon long lng",
    "optimum_moisture_pct": "omc wopt optimum optimumwater optmoisture",
    "max_dry_density_pcf": "mdd maxdrydensity maximumdrydensity maxdryunitweight maximumdryunitweight",
    "friction_angle_deg": "phi \u03c6 frictionangle anglefriction angleinternalfriction",
    "cohesion_tsf": "cohesion",
    "gamma_h": "\u03b3h suctioncompressionindex",
    "tensile_strength_kpa": "tensilestrength",
}
_NAME_SPELLINGS = (
    "sample sampleid sampleno samplenumber samplename sampleref specimen specimenid specimenno labno labid "
    "labnumber id name observation soil test no borehole boreholeid boring boringno hole holeid bh testpit "
    "location site point station county"
)
_NOISE = frozenset({"pct", "percent", "percentage", "content", "value", "of", "the"})
_BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]")

_PERCENT = {"fraction": 100.0, "decimal": 100.0, "g_per_kg": 0.1}
_FRACTION = {"pct": 0.01}
_PCF = {"pcf": 1.0, "lb_per_ft3": 1.0, "kg_per_m3": 0.062428, "kn_per_m3": 6.36588}
_KPA = {"kpa": 1.0, "mpa": 1000.0, "psi": 6.89476, "psf": 0.0478803, "tsf": 95.7605, "kn_per_m2": 1.0}
# The factor from each unit to the field's own. Fields not named here are in percent, or have one unit only.
_FACTORS: dict[str, Mapping[str, float]] = {
    **dict.fromkeys(("d10_mm", "d30_mm", "d60_mm"), MM_PER_UNIT),
    **dict.fromkeys(("cole", "gamma_0", "gamma_h"), _FRACTION),
    "lep": {"": 0.01, "pct": 0.01, "fraction": 1.0},
    "max_dry_density_pcf": _PCF | dict.fromkeys(("mg_per_m3", "g_per_cm3", "g_per_cc", "t_per_m3"), 62.428),
    "cohesion_tsf": {unit: kpa / _KPA["tsf"] for unit, kpa in _KPA.items()},
    "tensile_strength_kpa": _KPA,
}
_NEEDS_A_UNIT = ("max_dry_density_pcf", "cohesion_tsf", "tensile_strength_kpa")
_NO_RESULT = frozenset({"nv", "nd", "nt", "nr", "nm", "nottested", "notdetermined", "novalue", "notrun"})
_NON_PLASTIC = frozenset({"np", "nonplastic", "notplastic"})


def letters(text: str) -> str:
    """A heading or a cell without its case, punctuation and idle words."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", unicodedata.normalize("NFKC", text[:300]))
    return "".join(word for word in re.findall(r"[^\W_]+", spaced.casefold()) if word not in _NOISE)


_FIELDS = {
    spelling: field for field, others in _SPELLINGS.items() for spelling in (letters(field), *others.split())
}
EXPECTED = (*_SPELLINGS, "sample", "ll", "pl", "pi", "passing", "ll_r", "pi_r")


def field_named(name: str, key: str = "") -> str | None:
    """The field that a heading means. `key` is the heading without its unit."""
    outside = _BRACKETED.sub(" ", name)
    for spelling in (name, key, outside, outside.partition(",")[0]):
        if field := _FIELDS.get(letters(spelling)):
            return field
    return None


def field_of(column: Column) -> str | None:
    """The field that a column holds, unless its unit shows that it is something else of the same name."""
    # What looks like a unit of time is a range's end, as in "ll_h" or "PI min".
    field = field_named(column.name, "" if column.unit in SECONDS_PER_UNIT else column.key)
    is_organic_content = field == "organic" and (column.unit == "pct" or "content" in column.words)
    is_stress = column.unit in _KPA and field not in _NEEDS_A_UNIT  # As cu is, in kPa.
    return None if is_organic_content or is_stress or is_mass(column) else field


def is_mass(column: Column) -> bool:
    return not {"g", "kg", "lb", "grams"}.isdisjoint((column.unit, column.words[-1]))


def fields_of(table: Table) -> dict[str, list[Column]]:
    found: dict[str, list[Column]] = {}
    for column in table.columns:
        if field := field_of(column):
            found.setdefault(field, []).append(column)
    return found


def only_column(table: Table, columns: list[Column], field: str) -> Column:
    """Of the columns that could hold a field, the one with the field's own name."""
    chosen = [column for column in columns if letters(column.name) == letters(field)] or columns
    if len(chosen) > 1:
        raise table.error(
            f'{listed(chosen)} could each be {field}. Set one aside: --rename "{chosen[-1].name}=other".'
        )
    return chosen[0]


def name_column(table: Table) -> Column | None:
    """The column that best tells one sample from another."""
    spelled = {letters(column.name): column for column in reversed(table.columns)}
    return next((spelled[name] for name in _NAME_SPELLINGS.split() if name in spelled), None)


def is_non_plastic(cell: str) -> bool:
    return cell[:1] in ("N", "n", "(") and letters(cell) in _NON_PLASTIC


def is_no_result(cell: str) -> bool:
    return cell[:1] in ("N", "n") and letters(cell) in _NO_RESULT


@dataclass(frozen=True, slots=True)
class Quantity:
    """A column of numbers, read in its field's unit."""

    column: Column
    factor: float = 1.0
    percent_factor: float = 1.0

    @classmethod
    def of(cls, table: Table, column: Column, field: str = "percent") -> "Quantity":
        factors = _FACTORS.get(field, _PERCENT)
        last_words = (column.unit, column.words[-1], "_per_".join(column.words[-2:]))
        unit = next((word for word in last_words if word and word in factors), "")
        if field in _NEEDS_A_UNIT and not unit:
            units = ", ".join(name.replace("_per_", "/") for name in factors)
            raise table.error(
                f'{listed([column])} names no known unit. Give --unit "{column.name}=UNIT": one of {units}.'
            )
        return cls(column, factors.get(unit, 1.0), factors.get("pct", 1.0))

    def read(self, row: Row) -> float | None:
        text = row.text(self.column)
        if not text or is_no_result(text):
            return None
        value = row.number(self.column)
        factor = self.percent_factor if text[-1] == "%" else self.factor
        return value if value is None or factor == 1 else round(value * factor, 9)
