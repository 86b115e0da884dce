"""Run analysis commands in this process, which spares each test the start of Python."""

import json

import typer
from typer.testing import CliRunner

from claywatch_analysis import InputError


class Commands:
    def __init__(self, *modules):
        self._app = typer.Typer()
        for module in modules:
            self._app.add_typer(module.app)

    def invoke(self, *arguments):
        return CliRunner().invoke(self._app, [str(each) for each in arguments])

    def text(self, *arguments):
        result = self.invoke(*arguments)
        assert result.exit_code == 0, result.exception
        return result.stdout

    def document(self, *arguments):
        return json.loads(self.text(*arguments, "--json"))

    def refused(self, *arguments):
        error = self.invoke(*arguments).exception
        assert isinstance(error, InputError), error
        return str(error)
