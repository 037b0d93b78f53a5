"""The scenarios: each a robot, a route and the bars that it is to meet."""

import tomllib
from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

from judge import HERE
from judge.settings import Settings, settings


@dataclass(frozen=True)
class Scenario:
    """An entry of scenarios.toml."""

    name: str
    settings: Settings
    route: list[list[float]]  # legs of seconds, vx, vy and wz
    bars: dict[str, float]


def load(patterns: list[str], overrides: dict[str, Any], file: Path) -> list[Scenario]:
    """Return the file's scenarios whose names match a pattern, with some settings changed in each."""
    table = tomllib.loads(file.read_text())
    routes = tomllib.loads((HERE / "routes.toml").read_text()) | table.get("routes", {})
    for pattern in patterns:
        if not any(fnmatch(name, pattern) for name in table["scenarios"]):
            raise SystemExit(f"no scenario matches {pattern!r}; there are {', '.join(table['scenarios'])}")
    chosen = []
    for name, entry in table["scenarios"].items():
        if any(fnmatch(name, pattern) for pattern in patterns):
            values = entry | overrides
            if (route := values.pop("route", "tour")) not in routes:
                raise SystemExit(f"{name}: no route is named {route!r}; there are {', '.join(routes)}")
            bars = table["bars"]["all"] | table["bars"].get(name, {})
            chosen.append(Scenario(name, settings(**values), routes[route], bars))
    return chosen
