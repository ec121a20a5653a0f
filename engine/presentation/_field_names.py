"""A message names a field by its key, which suits a file and a terminal. The window and the report use its label."""

import re
from collections.abc import Iterator

from engine.scenario.declarations import Choice
from engine.scenario.fields import FIELDS, TARGET_FIELDS, ZONE_FIELDS
from engine.wording import capitalised

# A key, and perhaps the option that it is to be set to. Within a longer word, such as a file's name, it is none.
_KEY = re.compile(
    rf"(?<![\w./\\-])({'|'.join(re.escape(key) for key in FIELDS if '.' in key)})(?!\w|\.\w)"
    r'((?: is set)? to "[\w-]+"(?: or "[\w-]+")?)?'
)


def named_parts(text: str) -> Iterator[tuple[str, str]]:
    """The text in pieces, with each key as its field's title. Each piece comes with that key, or with an empty text."""
    start = 0
    for found in _KEY.finditer(text):
        field, setting = FIELDS[found[1]], found[2] or ""
        if isinstance(field.declaration, Choice):
            for option, label in field.declaration.options.items():
                setting = setting.replace(f'"{option}"', f"“{label}”")
        yield from ((text[start : found.start()], ""), (field.title, field.key), (setting, ""))
        start = found.end()
    yield text[start:], ""


def without_keys(text: str) -> str:
    """The text with each key as its field's title, in quotes."""
    return "".join(f"“{piece}”" if key else piece for piece, key in named_parts(text))


def item_fault(message: str) -> str:
    """The error of a zone or a target, with its field's label in place of the key that it begins with."""
    place, _, cause = message.partition(": ")
    field = (ZONE_FIELDS | TARGET_FIELDS).get(place.partition(" ")[0])  # the item's number follows the key
    return f"{field.declaration.label}: {cause}" if field else capitalised(message)
