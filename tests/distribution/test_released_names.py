"""A program written against a release keeps working. Each line of the list is a module and its public names."""

import importlib
import inspect

import pytest

from tests.support import ROOT

RELEASED = [line.split() for line in (ROOT / "tests" / "formats" / "released-names.txt").read_text().splitlines()]


def fault(module, entry):
    path, _, arguments = entry.rstrip(")").partition("(")
    *owner, name = path.split(".")
    holder = getattr(module, owner[0], None) if owner else module
    fields = {key for each in getattr(holder, "__mro__", ()) for key in inspect.get_annotations(each)}
    if not (hasattr(holder, name) or name in fields):
        return "is gone"
    if entry.endswith(")"):
        old = list(filter(None, arguments.split(",")))
        new = [each for each in inspect.signature(getattr(holder, name)).parameters.values() if each.name != "self"]
        new = [each for each in new if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)]
        if [each.name for each in new[: len(old)]] != old or any(
            each.default is each.empty for each in new[len(old) :]
        ):
            return f"now takes {[each.name for each in new]}"
    return ""


@pytest.mark.parametrize("line", RELEASED, ids=[line[0] for line in RELEASED])
def test_released_names_and_arguments_are_still_there(line):
    module = importlib.import_module(line[0])
    assert [f"{entry} {found}" for entry in line[1:] if (found := fault(module, entry))] == []
