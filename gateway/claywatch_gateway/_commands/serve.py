"""`claywatch serve`: run the gateway."""

from pathlib import Path
from typing import Annotated

import typer

from claywatch_gateway._commands.config import DEFAULT_CONFIG

app = typer.Typer()


@app.command()
def serve(
    config: Annotated[Path, typer.Argument(help="The gateway's settings file.")] = DEFAULT_CONFIG,
) -> None:
    """Run the gateway: store readings, fit tests and sites, send alerts and serve the dashboard."""
    from claywatch_node._logs import start_logging
    from claywatch_node._service import run_until, stop_on_signals

    stop = stop_on_signals()
    start_logging()

    from claywatch_gateway._settings import GatewaySettings
    from claywatch_node._settings_file import load_settings

    settings = load_settings(GatewaySettings, config)

    from claywatch_gateway._serving import serving

    with serving(settings) as gateway:
        run_until(stop, lambda: not gateway.stuck())
