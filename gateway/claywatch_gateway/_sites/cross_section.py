"""A site's cross-section now, and what a moisture barrier would have made of it."""

from dataclasses import replace

from pydantic import BaseModel

from claywatch_analysis import FitWarning
from claywatch_analysis.edge import BarrierEffect, EdgeAssessment, Section, assess_edge_site
from claywatch_analysis.site import SiteAssessment
from claywatch_gateway._sites.definition import Site
from claywatch_node._errors import UserError

_OPEN_GROUND = FitWarning(
    "offsets_assumed",
    "The site is judged by depth alone, so this picture takes its sensors to stand in open ground, clear "
    "of the pavement. Its stress comes from the two-dimensional model, and is not the one that alerts.",
)


class CrossSection(BaseModel):
    """Matric suction and stress, indexed [depth][offset]. Offsets run outward from the pavement's edge."""

    section: Section
    offset_m: list[float]
    depth_m: list[float]
    suction_pf: list[list[float]]
    stress_kpa: list[list[float]]
    warnings: list[FitWarning]
    simulated: bool


class WhatIf(BaseModel):
    """The edge now, as it is built and had a barrier of the width asked lain there all along."""

    as_built: BarrierEffect
    with_barrier: BarrierEffect
    warnings: list[FitWarning]
    simulated: bool


def cross_section(site: Site, assessment: SiteAssessment, *, simulated: bool) -> CrossSection:
    state = _in_two_dimensions(site, assessment).state
    assert state is not None
    grid = state.picture()
    arrays = {name: getattr(grid, name).round(3).tolist() for name in ("offset_m", "depth_m", "suction_pf")}
    return CrossSection(
        section=state.section,
        stress_kpa=grid.stress_kpa.round(1).tolist(),
        warnings=[] if site.at_edge else [_OPEN_GROUND],
        simulated=simulated,
        **arrays,
    )


def what_if(site: Site, assessment: SiteAssessment, barrier_m: float, *, simulated: bool) -> WhatIf:
    edge = _in_two_dimensions(site, assessment)
    assert edge.state is not None
    return WhatIf(
        as_built=edge.with_barrier(edge.state.section.barrier_m),
        with_barrier=edge.with_barrier(barrier_m),
        warnings=[] if site.at_edge else [_OPEN_GROUND],
        simulated=simulated,
    )


def _in_two_dimensions(site: Site, assessment: SiteAssessment) -> EdgeAssessment:
    if assessment.unknown_reason:
        raise UserError(f"There is no cross-section to show. {assessment.unknown_reason}")
    if isinstance(assessment, EdgeAssessment):
        return assessment
    section = site.section or Section(soil_width_m=20, sides="fixed")
    return assess_edge_site(
        [replace(one.series, offset_m=section.side_m - section.edge_m) for one in assessment.sensors],
        assessment.soil,
        section,
        now=assessment.time_s,
        assessment_depth_m=site.assessment_depth_m,
        stale_after_s=site.stale_after_s,
        fit=assessment.fit,
    )
