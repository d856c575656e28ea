"""Reads a TOML file into a model, and words every mistake with its key and its cure."""

import difflib
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Self, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, ValidationError, model_validator
from pydantic_core import ErrorDetails

from tebed.errors import InputError
from tebed.network.model import id_problem
from tebed.text import decode, read_bytes

MAX_FILE_BYTES = 1 << 20
FORMAT = 1
_MOST_MISTAKES_SHOWN = 8
_TOP_LEVEL_KEYS = ("format", "links", "beacons", "algorithm")  # easily appended to the last table by mistake
_IN_TOML_TERMS = {
    "missing": "missing. Add it",
    "model_type": "should be a table",
    "dict_type": "should be a table",
    "string_type": "should be text. Put it in quotes",
    "tuple_type": "should be a list: [1, 2] for values, or [[double brackets]] above each of several tables",
}


def _as_text(value: object) -> object:
    return str(value) if type(value) is int else value


def _checked_id(text: str) -> str:
    problem = id_problem(text)
    if problem:
        raise ValueError(problem)
    return text


def _known_format(version: int) -> int:
    if version != FORMAT:
        raise ValueError(
            f"this tebed reads format {FORMAT}, not {version}. Upgrade tebed, or correct the number"
        )
    return version


NodeId = Annotated[str, BeforeValidator(_as_text), AfterValidator(_checked_id)]
Format = Annotated[int, AfterValidator(_known_format)]


class Table(BaseModel):
    """A TOML table in which an unknown key is a mistake."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, hide_input_in_errors=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_misfits(cls, table: object) -> object:
        if isinstance(table, Mapping):
            for key, value in table.items():
                if key not in cls.model_fields:
                    raise ValueError(f"unknown key '{key}'. {cls._cure_for(key)}")
                if isinstance(value, bool) and cls.model_fields[key].annotation is not bool:
                    raise ValueError(f"'{key}' cannot be true or false. Give it a value, or leave it out")
        return table

    @classmethod
    def _cure_for(cls, key: str) -> str:
        if "pass" in key.lower():
            return "Passwords belong in secrets.toml or the environment"
        if key in _TOP_LEVEL_KEYS and "format" not in cls.model_fields:
            return "It must stand above the first [table] of the file"
        return suggestion(key, list(cls.model_fields))

    def changed(self, **values: object) -> Self:
        return self.model_copy(update=values)


T = TypeVar("T", bound=BaseModel)


def suggestion(word: str, known: list[str]) -> str:
    close = difflib.get_close_matches(word.lower(), known, n=1)
    return f"Did you mean '{close[0]}'?" if close else f"Use one of: {', '.join(known)}."


def read_toml(path: Path) -> dict[str, Any]:
    text = decode(read_bytes(path, MAX_FILE_BYTES), str(path))
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        hint = "Use straight quotes." if "\u201c" in text else "Correct the syntax there."
        raise InputError(f"{path}: not valid TOML: {error}. {hint}") from None
    except RecursionError:
        raise InputError(f"{path}: not valid TOML: brackets are nested too deeply.") from None


def validated(model: type[T], data: object, source: object) -> T:
    try:
        return model.model_validate(data)
    except ValidationError as error:
        mistakes = error.errors(include_input=False)[:_MOST_MISTAKES_SHOWN]
        raise InputError("\n".join(f"{source}: {_describe(mistake)}" for mistake in mistakes)) from None


def _describe(mistake: ErrorDetails) -> str:
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in mistake["loc"])
    message = _IN_TOML_TERMS.get(mistake["type"], mistake["msg"])
    message = message.removeprefix("Value error, ").replace("Input should be", "should be")
    return (f"{key.lstrip('.')}: " if key else "") + message + ("" if message[-1] in ".?" else ".")
