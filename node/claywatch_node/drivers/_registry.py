"""Find a driver by its name, importing none but that one."""

from importlib import import_module
from typing import Annotated, Any

from pydantic import PlainValidator, ValidationInfo

from claywatch_node.drivers._driver import Driver, InstrumentSettings

ENTRY_POINT_GROUP = "claywatch.drivers"
BUILT_IN = {
    "cr7": "_cr7.driver:Cr7",
    "wp4": "_wp4:Wp4",
    "sdi12": "_sdi12.driver:Sdi12",
    "modbus": "_modbus:Modbus",
    "line": "_line:Line",
}


def driver_class(name: object) -> type[Driver[Any]]:
    """Raises ValueError, in words for the user, if there is no such driver."""
    if isinstance(name, str) and name in BUILT_IN:
        module, _, attribute = BUILT_IN[name].partition(":")
        found: type[Driver[Any]] = getattr(import_module(f"{__package__}.{module}"), attribute)
        return found
    return _added_driver(name)


def _added_driver(name: object) -> type[Driver[Any]]:
    from importlib.metadata import entry_points

    added = {point.name: point for point in entry_points(group=ENTRY_POINT_GROUP)}
    if not isinstance(name, str) or name not in added:
        raise ValueError(_unknown_driver(name, [*BUILT_IN, *added]))
    try:
        found = added[name].load()
    except Exception as error:
        raise ValueError(f'the driver "{name}" cannot be loaded: {error}. Install it again') from None
    if not (isinstance(found, type) and issubclass(found, Driver) and hasattr(found, "settings_model")):
        raise ValueError(f'the driver "{name}" is not a Driver with a settings_model. Tell its author')
    return found


def _unknown_driver(name: object, known: list[str]) -> str:
    from difflib import get_close_matches

    if name is None:
        return f'names no driver. Add driver = "...", with one of: {", ".join(known)}'
    near = get_close_matches(str(name).lower(), known, n=1)
    guess = f' Did you mean "{near[0]}"?' if near else ""
    return f'unknown driver "{str(name)[:64]}".{guess} The drivers are: {", ".join(known)}'


def _validated(table: object, info: ValidationInfo) -> InstrumentSettings:
    if isinstance(table, InstrumentSettings):
        return table
    if not isinstance(table, dict):
        raise ValueError("should be a table, written [[instruments]]")
    return driver_class(table.get("driver")).settings_model.model_validate(table, context=info.context)


Instrument = Annotated[InstrumentSettings, PlainValidator(_validated)]
