"""Scenario files out. Saving over a hand-written file changes only the values that changed."""

import contextlib
import re
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from engine.errors import InputError
from engine.files import write_atomically
from engine.scenario.fields import FIELDS
from engine.scenario.model import FORMAT, Scenario, Zone
from engine.scenario.reading import parse_scenario


def save_scenario(scenario: Scenario, path: Path | str, original_text: str = "") -> str:
    """Write the file and return its text. `original_text` is what the scenario was read from."""
    text = scenario_text(scenario, original_text)
    write_atomically(Path(path), text)
    return text


def scenario_text(scenario: Scenario, original_text: str = "") -> str:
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


def _zone_table(zone: Zone) -> Any:
    table = tomlkit.table()
    for name, value in zone:
        if value:
            table[name] = _plain(value)
            if isinstance(value, tuple):
                table[name].multiline(True)
    return table


def _table_of(document: tomlkit.TOMLDocument, name: str) -> Any:
    if name and name not in document:
        document[name] = tomlkit.table()
    return document[name] if name else document


def _fresh_text(scenario: Scenario) -> str:
    document = tomlkit.document()
    document["format"] = FORMAT
    for key, field in FIELDS.items():
        value = scenario.value(key)
        if value != field.default or (value not in (None, "") and field.applies(scenario)):
            _table_of(document, field.table)[field.name] = _plain(value)
    if scenario.no_fly_zones:
        document["no_fly_zones"] = [_zone_table(zone) for zone in scenario.no_fly_zones]
    return tomlkit.dumps(document)


def _edited_text(scenario: Scenario, original_text: str) -> str:
    original = parse_scenario(original_text)
    document = tomlkit.parse(original_text)
    for key, field in FIELDS.items():
        value = scenario.value(key)
        if value == original.value(key):
            continue
        table = _table_of(document, field.table)
        if value is None or (value == field.default and not field.applies(scenario)):
            del table[field.name]
        else:
            table[field.name] = _plain(value)
    if scenario.no_fly_zones != original.no_fly_zones:
        written = dict(zip(original.no_fly_zones, document.pop("no_fly_zones", []), strict=True))
        if scenario.no_fly_zones:
            document["no_fly_zones"] = [written.get(zone) or _zone_table(zone) for zone in scenario.no_fly_zones]
    return tomlkit.dumps(document)


_STRING_OR_COMMENT = re.compile(r'"""[\s\S]*?"""|\'\'\'[\s\S]*?\'\'\'|"(?:\\.|[^"\\\n])*"|\'[^\'\n]*\'|(#.*)')


def _with_lost_comments(text: str, original_text: str) -> str:
    """Comments whose key or zone has gone move to the end of the file."""
    kept = set(_STRING_OR_COMMENT.findall(text))
    lost = [comment for comment in _STRING_OR_COMMENT.findall(original_text) if comment and comment not in kept]
    return "\n".join([text, *lost, ""]) if lost else text
