"""The options of every command that reads a table."""

import functools
import inspect
from collections.abc import Callable, Iterable
from typing import Annotated, Any

import typer

from claywatch_analysis._findings import InputError
from claywatch_analysis.readers import ReadOptions


def _option(name: str, metavar: str, description: str, kind: object = str | None) -> inspect.Parameter:
    option = typer.Option(
        f"--{name.replace('_', '-')}",
        metavar=metavar,
        help=description,
        rich_help_panel="Reading the file (needed only when a message asks)",
    )
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[kind, option]
    )


_OPTIONS = (
    _option(
        "unit",
        "COLUMN=UNIT",
        "A column's unit, such as time=min; * in COLUMN stands for any text. A unit alone, such as hPa, "
        "is for every suction column that names none. May be repeated.",
        list[str] | None,
    ),
    _option(
        "timezone",
        "ZONE",
        "The zone of the file's clock times, such as America/Chicago, or UTC-06:00 for a clock that stays "
        "on standard time.",
    ),
    _option("date_order", "dmy|mdy|ymd", "Whether dates have the day, the month or the year first."),
    _option("decimal", "point|comma", "The decimal mark, where a number such as 1,234 reads both ways."),
    _option("sheet", "NAME", "The workbook's sheet, by name or number."),
    _option(
        "rename",
        "COLUMN=NAME",
        "Read a column under another name, such as 'Probe 2=suction'. May be repeated.",
        list[str] | None,
    ),
    _option("header", "NAME,NAME", "The column names of a file that has no header row."),
    _option("separator", "NAME", "What divides the cells: comma, semicolon, tab, bar or space."),
    _option("encoding", "NAME", "The text encoding, if it is not Unicode or Western European."),
)


def split_pairs(flag: str, pairs: Iterable[str] | None, *, bare: bool = False) -> dict[str, str]:
    """Repeated `COLUMN=VALUE` options by column. Where `bare`, a lone value goes under the empty name."""
    values: dict[str, str] = {}
    for pair in pairs or ():
        column, _, value = (part.strip() for part in pair.rpartition("="))
        if not value or not (column or bare):
            raise InputError(f'{flag} "{pair}" is incomplete. Give a column, then =, then its value.')
        if values.setdefault(column, value) != value:
            raise InputError(f'{flag} "{pair}" contradicts an earlier {flag}. Give one of them.')
    return values


def with_table_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the shared options, gathered into its parameter `reading: ReadOptions`.

    Put it below `@app.command()`.
    """

    @functools.wraps(command)
    def gathering(**arguments: Any) -> None:
        given = {option.name: arguments.pop(option.name, None) for option in _OPTIONS}
        units = split_pairs("--unit", given.pop("unit"), bare=True)
        renames = split_pairs("--rename", given.pop("rename"))
        header = given.pop("header")
        names = tuple(name.strip() for name in header.split(",")) if header else ()
        command(**arguments, reading=ReadOptions(**given, units=units, renames=renames, header=names))

    own = inspect.signature(command, eval_str=True).parameters.values()
    parameters = [
        *(each.replace(kind=each.KEYWORD_ONLY) for each in own if each.name != "reading"),
        *_OPTIONS,
    ]
    gathering.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    gathering.__annotations__ = {each.name: each.annotation for each in parameters}
    return gathering
