"""`claywatch soil`: from routine soil tests to classes, and to the parameters that a site needs."""

import typer

from claywatch_analysis._commands.soil import describe, identify, lab, mapping, regress, swell

app = typer.Typer(
    name="soil",
    help="Classify soils, reduce index tests, and estimate gamma_h and tensile strength.",
    no_args_is_help=True,
)
for module in (describe, lab, swell, regress, mapping, identify):
    app.add_typer(module.app)
