"""YAML with every value left as text, so that `1e-6`, `007` and `NO` mean what their key needs."""

import re
from pathlib import Path
from typing import Any

import yaml

from tanteo.common.errors import InputError
from tanteo.inputs.text.decoding import read_text
from tanteo.inputs.text.sheet import clean

_KEPT = ("tag:yaml.org,2002:null", "tag:yaml.org,2002:merge")
_TYPOGRAPHY = str.maketrans({"\xa0": " ", "“": '"', "”": '"', "\u200b": None})
_QUOTED_WINDOWS_PATH = re.compile(r'"([\w .:~-]+(?:\\(?![ux][0-9a-fA-F]{2})[\w .()-]+)+\\?)"')


class _TextLoader(yaml.SafeLoader):
    yaml_implicit_resolvers = {  # noqa: RUF012 (PyYAML's own class attribute)
        first: [(tag, pattern) for tag, pattern in resolvers if tag in _KEPT]
        for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }

    def compose_node(self, parent: yaml.Node | None, index: int) -> yaml.Node | None:
        node = super().compose_node(parent, index)
        if node and node.end_mark is None:  # an alias to a node that is still open
            problem = "an anchor is used inside the block that it names"
            raise yaml.MarkedYAMLError(problem=problem, problem_mark=node.start_mark)
        return node

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode) and key.tag != _KEPT[1]:
                key.tag, key.value = "tag:yaml.org,2002:str", clean(key.value)
                if key.value in seen:
                    problem = f"the key '{key.value}' appears twice"
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)


def read_yaml(path: Path) -> Any:
    text = read_text(path).translate(_TYPOGRAPHY).expandtabs(4)
    text = _QUOTED_WINDOWS_PATH.sub(r"'\1'", text)
    try:
        return yaml.load(text, _TextLoader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{path.name}{line}: this is not valid YAML: {error.problem}.") from error
    except (yaml.YAMLError, RecursionError) as error:
        raise InputError(f"{path.name} is not valid YAML: {error}") from error
