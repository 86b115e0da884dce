"""Texture classes of the US Department of Agriculture: today's, and those of the older triangle."""

from itertools import product

from claywatch_analysis.soil._sample import SoilSample


def classify_texture(sample: SoilSample) -> str | None:
    """A soil's USDA texture class, or None without its sand, silt and clay."""
    sand, silt, clay = sample.usda_sand, sample.usda_silt, sample.usda_clay
    return None if sand is None or silt is None or clay is None else _usda_class(sand, silt, clay)


def _usda_class(sand: float, silt: float, clay: float) -> str:
    # The order leaves no gap between classes for fractions that were rounded and miss 100.
    if round(silt + 1.5 * clay, 9) < 15:
        return "sand"
    if round(silt + 2 * clay, 9) < 30:
        return "loamy sand"
    if clay >= 35 and sand > 45:
        return "sandy clay"
    if clay >= 40:
        return "silty clay" if silt >= 40 else "clay"
    if clay >= 20 and silt < 28 and sand > 45:
        return "sandy clay loam"
    if clay >= 27:
        return "silty clay loam" if sand <= 20 else "clay loam"
    if silt >= 50:
        return "silt" if silt >= 80 and clay < 12 else "silt loam"
    return "loam" if clay >= 7 and sand <= 52 else "sandy loam"


def classify_old_texture(sample: SoilSample) -> str | None:
    """A soil's class on the older triangle (US Army soils manual, table 5-7), without "coarse" or "fine".

    It takes the whole soil, with clay under 0.005 mm, so it needs the percent passing 2, 0.05 and 0.005 mm.
    """
    corners = product(*(sample.passing_bounds(size_mm) for size_mm in (2.0, 0.05, 0.005)))
    name, *others = {
        _old_class(100 - under_2_mm, fines, min(clay, fines)) for under_2_mm, fines, clay in corners
    }
    return None if others else name


def _old_class(gravel: float, fines: float, clay: float) -> str:
    if fines < 15:
        classes = ((85, "gravel"), (50, "gravel and sand"), (25, "sand and gravel"))
        return next((name for least, name in classes if gravel >= least), "sand")
    silt = fines - clay
    if clay >= 20:
        prefix = "sandy " if fines < 50 else "silty " if silt >= 50 else ""
        name = prefix + ("clay" if clay >= 30 else "clay loam")
    elif fines < 50:
        name = "loamy sand" if fines < 20 else "sandy loam"
    else:
        name = "silt" if silt >= 80 else "silt loam" if silt >= 50 else "loam"
    return f"gravelly {name}" if gravel >= 25 else name
