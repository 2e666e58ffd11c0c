"""The scenarios and stored runs on the start screen: evacuations first, and then experiments."""

import os
from collections.abc import Mapping
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import ClassVar

from textual.binding import Binding, BindingType
from textual.widgets import OptionList
from textual.widgets.option_list import Option

from evacsel.core.errors import InputError
from evacsel.scenario.reading import read_document
from evacsel.scenario.schema import Document
from evacsel.storage.run_file import is_stored
from evacsel.tui.widgets.text import styled

_MOST_LOOKED_AT = 500  # entries of a folder


def list_local_files() -> list[str]:
    """List the scenarios and saved runs in the current folder."""
    names = []
    with suppress(OSError):
        for path in sorted(islice(Path().iterdir(), _MOST_LOOKED_AT)):
            if (path.suffix == ".toml" and path.name != "pyproject.toml") or is_stored(path):
                names.append(path.name)
            elif os.path.isfile(path / "scenario.toml"):
                names.append(str(path / "scenario.toml"))
    return names


def group_scenarios(bundled: Mapping[str, Document]) -> dict[str, list[str]]:
    """Group the folder's own files, and after them the bundled scenarios, under headings."""
    groups: dict[str, list[str]] = {"Simulators": [], "Evacuations": [], "Experiments": []}
    for name in [*list_local_files(), *bundled]:
        document = bundled.get(name)
        if document is None and not is_stored(Path(name)):
            with suppress(InputError):  # its preview will say what is wrong
                document = read_document(name).document
        if document is not None and document.simulator and name not in bundled:
            groups["Simulators"].append(name)
        elif document is not None and document.network is None:
            groups["Experiments"].append(name)
        else:
            groups["Evacuations"].append(name)
    return {heading: names for heading, names in groups.items() if names}


class ScenarioList(OptionList):
    """The list of scenarios. A click only highlights one, so that it can be read about."""

    BINDINGS: ClassVar[list[BindingType]] = [Binding("enter", "screen.start", "Start")]

    def __init__(self, groups: Mapping[str, list[str]], chosen: str) -> None:
        options = []
        self._names: list[str | None] = []
        for heading, names in groups.items():
            options.append(Option(styled(heading, "bold road"), disabled=True))
            options += [Option(styled(f" {name}")) for name in names]
            self._names += [None, *names]
        super().__init__(*options, compact=True)
        self.border_title = "Scenario"
        self.highlighted = self._names.index(chosen) if chosen in self._names else None

    @property
    def chosen(self) -> str:
        """The scenario that is highlighted, or else the first."""
        return self._names[self.highlighted or 0] or next(filter(None, self._names))
