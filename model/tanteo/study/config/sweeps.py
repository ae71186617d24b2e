"""A scenario with lists in it, expanded into one scenario for each combination of their values."""

import math
import re
from collections.abc import Iterator
from copy import deepcopy
from itertools import product
from typing import Any

from tanteo.common.errors import InputError
from tanteo.study.config.schema import Config

MOST_SCENARIOS = 2000

Scenario = dict[str, Any]


def expand(config: Config) -> dict[str, Scenario]:
    """Each has the keys of its section with no list left, its `group`, and what was `swept`."""
    expanded: dict[str, Scenario] = {}
    folders = set()
    for group, section in config.scenarios.items():
        given = section.model_dump(mode="json") | {"voll": section.voll or config.voll}
        lists = dict(_lists({key: given[key] for key in ("theta", "scale", "add_cost")}))
        if len(expanded) + math.prod(map(len, lists.values())) > MOST_SCENARIOS:
            raise InputError(f"The sweeps make more than {MOST_SCENARIOS:,} scenarios.")
        for choice in product(*map(enumerate, lists.values())):
            scenario: Scenario = deepcopy(given) | {"group": group, "swept": {}}
            name = group
            for path, (position, value) in zip(lists, choice, strict=True):
                _put(scenario, path, value)
                key = " ".join(reversed(path[path[0] == "scale" :]))  # such as `gas cost`
                is_number = isinstance(value, float)
                scenario["swept"][key] = value if is_number else f"no{position + 1}"
                shown = f"{value:.12g}" if is_number else scenario["swept"][key]
                name += "-" + re.sub(r"[^\w.=+-]", "_", f"{key[:30]}={shown}")
            if name.casefold() in folders or len(name.encode()) > 200:
                raise InputError(f"The scenario '{name}' appears twice, or its name is too long.")
            folders.add(name.casefold())
            expanded[name] = scenario
    return expanded


def _lists(section: dict[str, Any], *above: str) -> Iterator[tuple[tuple[str, ...], list[Any]]]:
    for key, value in section.items():
        if isinstance(value, list):
            yield (*above, key), value
        elif isinstance(value, dict):
            yield from _lists(value, *above, key)


def _put(section: dict[str, Any], path: tuple[str, ...], value: Any) -> None:
    for key in path[:-1]:
        section = section[key]
    section[path[-1]] = value
