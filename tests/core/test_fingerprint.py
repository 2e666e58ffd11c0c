"""The caches' keys cover all the code that their contents depend on."""

import ast

import pytest

from evacsel.core.files import PACKAGE
from evacsel.core.fingerprint import source_files


def names(module):
    return {file.stem for file in source_files(module)}


def test_the_search_depends_on_the_simulator_and_the_streams_but_not_on_reports():
    found = source_files("evacsel.planning.shortlist")
    assert {"exploration", "loader", "streams", "routes"} <= {file.stem for file in found}
    assert not [file for file in found if "report" in file.relative_to(PACKAGE).parts]


def test_the_selector_depends_on_every_policy():
    policies = {file.stem for file in PACKAGE.glob("selection/policies/*.py")}
    assert {"aoam", "regret"} <= policies <= names("evacsel.selection")


def test_a_name_that_has_moved_is_an_error():
    with pytest.raises(ModuleNotFoundError):
        source_files("evacsel.no_such_module")


@pytest.mark.slow
def test_no_import_is_relative_since_those_are_not_followed():
    for file in PACKAGE.rglob("*.py"):
        imports = ast.walk(ast.parse(file.read_text("utf-8")))
        assert not [node for node in imports if isinstance(node, ast.ImportFrom) and node.level]
