"""The `claywatch` command."""

import importlib
import pkgutil
import sys

import typer

import claywatch_analysis
import claywatch_analysis._commands
import claywatch_gateway._commands
from claywatch_node._errors import UserError, run_command

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


@app.callback()
def claywatch() -> None:
    """Log soil suction, fit drying diffusion, and warn before a pavement's subgrade cracks."""


for package in (claywatch_gateway._commands, claywatch_analysis._commands):
    for found in pkgutil.iter_modules(package.__path__, f"{package.__name__}."):
        try:
            module = importlib.import_module(found.name)
        except ImportError as error:
            print(f"{found.name}: {error}", file=sys.stderr)
            continue
        if hasattr(module, "app"):
            app.add_typer(module.app)


def main() -> None:
    run_command(app, UserError, claywatch_analysis.InputError)


if __name__ == "__main__":
    main()
