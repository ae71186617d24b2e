"""Files to a checked configuration, with each fault named by its key."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from tanteo.common.errors import InputError
from tanteo.common.names import suggestion
from tanteo.inputs.text.yaml_text import read_yaml
from tanteo.study.config.schema import Config, Section

AnySection = TypeVar("AnySection", bound=Section)

_EXPECTED = {
    "float_parsing": "a number",
    "float_type": "a number",
    "finite_number": "a finite number",
    "int_parsing": "a whole number",
    "int_from_float": "a whole number",
    "bool_parsing": "true or false",
    "bool_type": "true or false",
    "string_type": "text",
    "dict_type": "keys with values",
    "model_type": "keys with values",
    "too_short": "at least one entry",
}


def load_config(files: Sequence[Path], overrides: Mapping[str, Any] | None = None) -> Config:
    """Later files, and then the overrides, are laid over earlier ones."""
    given: Any = {}
    for path in files:
        content = read_yaml(path)
        if not isinstance(content, dict):
            raise InputError(f"{path.name}: expected the keys study, case and scenarios.")
        given = _merged(given, content)
    return checked(Config, _merged(given, overrides or {}), ", ".join(path.name for path in files))


def checked(section: type[AnySection], given: Any, source: str) -> AnySection:
    try:
        return section.model_validate(given)
    except ValidationError as error:
        faults = (f"{source}: {_in_words(details)}" for details in error.errors())
        raise InputError("\n".join(dict.fromkeys(faults))) from None


def _merged(under: Any, over: Any) -> Any:
    if not isinstance(over, Mapping):
        return over
    under = under if isinstance(under, dict) else {}
    return under | {str(key): _merged(under.get(str(key)), value) for key, value in over.items()}


def _in_words(error: ErrorDetails) -> str:
    keys = [key for key in error["loc"] if isinstance(key, str) and key[:1] not in (" ", "[")]
    where, kind, given = ".".join(keys), error["type"], error["input"]
    if kind == "extra_forbidden":
        return f"there is no key '{where}'. {suggestion(keys[-1], _keys_within(keys[:-1]))}"
    if kind == "missing":
        return f"the key '{where}' is required."
    if kind == "literal_error":
        choices = error["ctx"]["expected"].replace(" or ", ", ").replace("'", "").split(", ")
        return f"{where} is '{given}'. {suggestion(str(given), choices)}"
    expected = _EXPECTED.get(kind) or error["msg"]
    for prefix in ("Value error, ", "Input should be "):
        expected = expected.removeprefix(prefix)
    if isinstance(given, dict) and given:
        return f"{where or 'the file'}: expected {expected}."
    return f"{where} is {'blank' if given in (None, '', {}) else repr(given)}; expected {expected}."


def _keys_within(keys: list[str]) -> list[str]:
    section: type[Section] = Config
    for key in keys:
        if field := section.model_fields.get(key):
            section = next(_sections_in(field.annotation), section)
    return [field.alias or name for name, field in section.model_fields.items()]


def _sections_in(annotation: Any) -> Iterator[type[Section]]:
    if isinstance(annotation, type) and issubclass(annotation, Section):
        yield annotation
    for part in get_args(annotation):
        yield from _sections_in(part)
