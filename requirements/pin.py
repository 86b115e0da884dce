"""Write the pinned lists in this folder from what is installed: `.venv/bin/python requirements/pin.py`."""

import tomllib
from importlib.metadata import distribution
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

HERE = Path(__file__).parent
NODE = ["minimalmodbus", "paho-mqtt", "pydantic", "pyserial", "rich", "typer", "tzdata"]
BUILD = ["editables", "hatchling"]


def pins(wanted: list[str]) -> set[str]:
    """These packages and all that they need, each at its installed version."""
    found, seen = set(), set()
    waiting = [Requirement(text) for text in wanted]
    while waiting:
        requirement = waiting.pop()
        name = canonicalize_name(requirement.name)
        for extra in {"", *requirement.extras}:
            if (name, extra) not in seen:
                seen.add((name, extra))
                package = distribution(name)
                found.add(f"{name}=={package.version}")
                needs = map(Requirement, package.requires or [])
                waiting += [one for one in needs if not one.marker or one.marker.evaluate({"extra": extra})]
    return found


def write(name: str, purpose: str, lines: set[str], includes: str = "") -> None:
    head = [f"# {purpose} Written by pin.py.", *([f"-r {includes}.txt"] if includes else [])]
    (HERE / f"{name}.txt").write_text("\n".join([*head, *sorted(lines)]) + "\n")


if __name__ == "__main__":
    project = tomllib.loads((HERE.parent / "pyproject.toml").read_text())["project"]
    node, gateway = pins(NODE), pins(project["dependencies"])
    write("node", "All that a node needs.", node)
    write("gateway", "The whole product.", gateway - node, "node")
    write("dev", "Tests and benchmarks.", pins(project["optional-dependencies"]["dev"]) - gateway, "gateway")
    write("build", "To install claywatch itself.", pins(BUILD))
