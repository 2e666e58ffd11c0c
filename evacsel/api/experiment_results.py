"""What an experiment returns: its result, with the methods of `Findings`."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

from evacsel.api import QUIET, File
from evacsel.api.files import Files
from evacsel.api.results import Findings
from evacsel.experiment.profile import Profile
from evacsel.experiment.result import ExperimentResult
from evacsel.report.experiment_files import write_experiment, write_profile
from evacsel.report.experiment_warnings import list_experiment_warnings, list_profile_warnings
from evacsel.report.json.experiment import encode_experiment, encode_profile
from evacsel.report.terminal.experiment import render_experiment, render_profile


@dataclass(frozen=True, eq=False, repr=False)
class ExperimentFindings(ExperimentResult, Findings):
    """An experiment's result, with every key of `evacsel experiment --json`."""

    def __post_init__(self) -> None:
        page = partial(_write_report, self, (self,))
        vars(self).update(vars(Findings(encode_experiment, render_experiment, self, page=page)))

    @property
    def tables(self) -> list[str]:
        return self.table.names

    @property
    def warnings(self) -> list[str]:
        """The doubts about the truth."""
        return list_experiment_warnings(self)

    def write_folder(self, folder: File) -> list[str]:
        """Write what the command's `--out` does. Returns the names of the files replaced."""
        return write_experiment(self, Path(folder))


@dataclass(frozen=True, eq=False, repr=False)
class ProfileFindings(Profile, Findings):
    """The results on several scenarios, and the profile across them."""

    def __post_init__(self) -> None:
        page = partial(_write_report, self, self.scenarios)
        vars(self).update(vars(Findings(encode_profile, render_profile, self, page=page)))

    @property
    def tables(self) -> list[str]:
        return self.table.names

    @property
    def warnings(self) -> list[str]:
        """The doubts about each scenario's truth."""
        return list_profile_warnings(self)

    def write_folder(self, folder: File) -> list[str]:
        """Write what the command's `--out` does. Returns the names of the files replaced."""
        return write_profile(self, Path(folder))


def write_page(found: ExperimentResult | Profile, files: Files) -> None:
    """Write the page, if it was asked for."""
    if files.report:
        from evacsel.report.html.experiment import write_experiment_page

        files.write((files.report, "the page", partial(write_experiment_page, found)))


def _write_report(
    found: ExperimentResult | Profile, results: tuple[ExperimentResult, ...], path: File
) -> None:
    files = Files(QUIET, report=path)
    for result in results:
        files.check(result.scenario)
    write_page(found, files)
