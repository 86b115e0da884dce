import json

import pytest
import typer
from typer.testing import CliRunner

from claywatch_analysis import InputError
from claywatch_analysis._commands import soil as commands


class Soil:
    """`claywatch soil`, run in this process."""

    def __init__(self):
        self.app = typer.Typer()
        self.app.add_typer(commands.app)

    def run(self, *arguments, typed=None):
        return CliRunner().invoke(self.app, ["soil", *map(str, arguments)], input=typed)

    def text(self, *arguments, typed=None):
        done = self.run(*arguments, typed=typed)
        assert done.exit_code == 0, done.exception or done.output
        return done.stdout

    def json(self, *arguments, typed=None):
        return json.loads(self.text(*arguments, "--json", typed=typed), parse_constant=pytest.fail)

    def refusal(self, *arguments, typed=None):
        done = self.run(*arguments, typed=typed)
        assert isinstance(done.exception, InputError), done.exception or done.output
        return str(done.exception)


@pytest.fixture(scope="session")
def soil():
    return Soil()


@pytest.fixture
def saved(tmp_path):
    def save(text, name="samples.csv", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return save
