"""Scenario files out. Saving over a hand-written file changes only the values that changed."""

import contextlib
import re
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from engine.errors import InputError
from engine.files import write_atomically
from engine.scenario.fields import FIELDS, LIST_TABLES, Field
from engine.scenario.links import seen_from
from engine.scenario.model import Scenario, Table
from engine.scenario.reading import parse_scenario

_FORMAT_WITH_TARGETS = 2


def save_scenario(scenario: Scenario, path: Path | str, original_text: str = "") -> str:
    """Write a scenario to a file atomically, and return the text written.

    `original_text` is what the scenario was read from; its layout and comments are kept where they can be.
    """
    text = scenario_text(scenario, original_text, Path(path).parent)
    write_atomically(Path(path), text)
    return text


def scenario_text(scenario: Scenario, original_text: str = "", folder: Path | None = None) -> str:
    """The scenario as TOML, keeping the layout and comments of `original_text` where it can.

    The files that it names are written as seen from `folder`, if one is given.
    """
    if folder is not None:
        scenario = seen_from(scenario, folder, original_text)
    if not original_text:
        return _fresh_text(scenario)
    with contextlib.suppress(InputError, TOMLKitError, ValueError):
        text = _edited_text(scenario, original_text)
        if parse_scenario(text) == scenario:
            return _with_lost_comments(text, original_text)
    # A layout that cannot be edited in place still must not cost the user their work.
    return _with_lost_comments(_fresh_text(scenario), original_text)


def _plain(value: Any) -> Any:
    return [_plain(item) for item in value] if isinstance(value, tuple) else value


def _array_text(value: tuple[Any, ...], indent: str = "") -> str:
    if not isinstance(value[0], tuple):
        return str(list(value))
    return "".join(["[\n", *(f"{indent}    {_array_text(item, indent + '    ')},\n" for item in value), indent, "]"])


def _entry_text(table: str, entry: Table) -> str:
    """A zone or a target as TOML. Corners are written directly, since tomlkit takes seconds over a few hundred."""
    lines = [
        f"{name} = {_array_text(value) if isinstance(value, tuple) else tomlkit.item(value).as_string()}"
        for name, value in entry
        if value != type(entry).model_fields[name].default
    ]
    return "\n".join(["", f"[[{table}]]", *lines, ""])


# From an entry's heading to the next heading, which a row of corners cannot be taken for.
_BLOCKS = {
    table: re.compile(rf"(?:^\n)?^\[\[{table}\]\].*\n(?:(?!\n?[ \t]*\[+\s*[a-z_]+\s*\]).*(?:\n|\Z))*", re.M)
    for table in LIST_TABLES
}


def _table_of(document: tomlkit.TOMLDocument, name: str) -> Any:
    if name and name not in document:
        document[name] = tomlkit.table()
    return document[name] if name else document


def _shows_its_default(field: Field, scenario: Scenario) -> bool:
    """A default is written out where it has an effect, unless that would close the file to older versions."""
    return field.applies(scenario) and field.declaration.file_format == 1


def _set_format(document: tomlkit.TOMLDocument, scenario: Scenario) -> None:
    """Set the document's format to the oldest that has all its keys and values."""
    present = (field for field in FIELDS.values() if field.name in document.get(field.table, ()))
    formats = [field.declaration.format_for(scenario.value(field.key)) for field in present]
    needed = max([_FORMAT_WITH_TARGETS if scenario.targets else 1, *formats])
    if needed != float(document.get("format", 1)):
        document["format"] = needed


def _fresh_text(scenario: Scenario) -> str:
    document = tomlkit.document()
    document["format"] = 1
    for key, field in FIELDS.items():
        value = scenario.value(key)
        if value != field.default or (value not in (None, "", ()) and _shows_its_default(field, scenario)):
            _table_of(document, field.table)[field.name] = _plain(value)
    _set_format(document, scenario)
    entries = (_entry_text(table, entry) for table in LIST_TABLES for entry in getattr(scenario, table))
    return tomlkit.dumps(document) + "".join(entries)


def _edited_text(scenario: Scenario, original_text: str) -> str:
    original = parse_scenario(original_text)
    blocks, rest = {}, original_text
    for name, pattern in _BLOCKS.items():
        blocks[name], rest = pattern.findall(rest), pattern.sub("", rest)
    document = tomlkit.parse(rest)
    for key, field in FIELDS.items():
        value = scenario.value(key)
        if value == original.value(key):
            continue
        table = _table_of(document, field.table)
        if value is None or (value == field.default and not _shows_its_default(field, scenario)):
            del table[field.name]
        else:
            table[field.name] = _plain(value)
    _set_format(document, scenario)
    parts = []
    for name in LIST_TABLES:
        if name in document and getattr(scenario, name) == getattr(original, name):  # written another way
            continue
        document.pop(name, None)
        written = dict(zip(getattr(original, name), blocks[name], strict=False))
        parts += [written.get(entry) or _entry_text(name, entry) for entry in getattr(scenario, name)]
    parts.insert(0, tomlkit.dumps(document))
    return "".join(part if part.endswith("\n") else f"{part}\n" for part in parts[:-1]) + parts[-1]


_STRING_OR_COMMENT = re.compile(r'"""[\s\S]*?"""|\'\'\'[\s\S]*?\'\'\'|"(?:\\.|[^"\\\n])*"|\'[^\'\n]*\'|(#.*)')


def _with_lost_comments(text: str, original_text: str) -> str:
    """Comments whose key, zone or target has gone move to the end of the file."""
    kept = set(_STRING_OR_COMMENT.findall(text))
    lost = [comment for comment in _STRING_OR_COMMENT.findall(original_text) if comment and comment not in kept]
    return "\n".join([text, *lost, ""]) if lost else text
