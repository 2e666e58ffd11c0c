"""The files that a function can write beside its result: the page, tables and maps."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING

from evacsel.api import File, Listener, as_id, as_path, warn_of_new
from evacsel.core.errors import InputError
from evacsel.core.files import bundled_folder
from evacsel.core.outputs import can_write_in, check_writable, refuse_held_open, write_each
from evacsel.core.shell import format_command
from evacsel.core.words import listed

if TYPE_CHECKING:
    from evacsel.parallel.work import Work
    from evacsel.scenario.problem import Problem
    from evacsel.scenario.scenario import Scenario
    from evacsel.study.answer import Answer
    from evacsel.study.estimate.results import TimeEstimate


# A file if it was asked for, what it holds, and the function that writes it and returns warnings.
Output = tuple[Path | None, str, Callable[[Path], list[str] | None]]


class Files:
    """The files that were asked for. `plan` is for the maps and alerts, if not the best."""

    def __init__(
        self,
        listener: Listener,
        report: File | None = None,
        csv: File | None = None,
        geojson: File | None = None,
        gpkg: File | None = None,
        plan: str | int | None = None,
        alerts: File | None = None,
    ) -> None:
        self.listener = listener
        self.report = None if report is None else as_path("report", report)
        self.csv = None if csv is None else as_path("csv", csv)
        self.geojson = None if geojson is None else as_path("geojson", geojson)
        self.gpkg = None if gpkg is None else as_path("gpkg", gpkg)
        self.plan = None if plan is None else as_id("plan", plan)
        self.alerts = None if alerts is None else as_path("alerts", alerts)

    def check(self, scenario: "Scenario", run_file: Path | None = None) -> None:
        """Refuse before any work is done what could not be written after it."""
        of_a_plan = {"--geojson": self.geojson, "--gpkg": self.gpkg, "--alerts": self.alerts}
        mapping = next((flag for flag, path in of_a_plan.items() if path), "")
        if mapping and scenario.evacuation is None:
            kind = "is a simulator of your own" if scenario.document.simulator else "is synthetic"
            raise InputError(
                f"{mapping}: {scenario.name} {kind}, and has no roads. Leave the option out."
            )
        if self.plan is not None and not mapping:
            raise InputError(
                "--plan chooses the plan for --geojson, --gpkg or --alerts. Add one, or leave "
                "it out."
            )
        wanted = [path for path in (self.report, self.csv, self.geojson, self.gpkg) if path]
        if self.alerts and scenario.evacuation:
            from evacsel.report.alerts import check_alerts

            if any(_is_same_file(path, self.alerts) for path in filter(None, [*wanted, run_file])):
                raise InputError(f"{self.alerts}: is named for two outputs. Choose another name.")
            check_alerts(scenario.evacuation.network, self.alerts)
        if not wanted:
            return
        taken = [(path, "is an input of the scenario") for path in _list_inputs(scenario)]
        taken += [(run_file, "is the run's own file")] if run_file else []
        for path in wanted:
            if cause := next((why for p, why in taken if _is_same_file(p, path)), ""):
                raise InputError(f"{path}: cannot be written: it {cause}. Choose another name.")
            check_writable(path)
            taken.append((path, "is named for two outputs"))
        if self.gpkg and scenario.evacuation:
            from evacsel.report.geopackage import check_geopackage

            check_geopackage(scenario.evacuation.network, self.gpkg)
        from evacsel.report.own_files import refuse_foreign

        for path in filter(None, (self.report, self.csv, self.geojson)):
            refuse_foreign(path)

    def check_plan(self, problem: "Problem") -> None:
        """Refuse a `--plan` that the problem does not have."""
        if self.plan is not None and problem.plan_simulator:
            problem.plan_simulator.find_plan(self.plan)

    def write_answer(self, answer: "Answer", work: "Work | None" = None) -> None:
        """Write a run's files, the quick ones first, so that Ctrl-C during the page leaves them.

        `work` has the workers and the journal for the page's figures.
        """
        from evacsel.parallel.work import ALONE
        from evacsel.report.ranking_table import write_ranking_csv

        def write_page(path: Path) -> None:
            from evacsel.report.html import write_report

            with self.listener.working() as on_progress:
                answer.work = replace(work or ALONE, on_progress=on_progress)
                try:
                    write_report(answer, path)
                finally:
                    answer.work = ALONE

        self.write(
            (self.csv, "the ranking", partial(write_ranking_csv, answer)),
            *self.list_maps(answer.problem, self.plan or answer.result.selected[0].id),
            (self.report, "the report", write_page),
        )

    def write_estimate(self, estimate: "TimeEstimate") -> None:
        """Write an estimate's table, trigger lines and page."""
        from evacsel.report.estimate.tables import write_estimate_csv

        def write_page(path: Path) -> None:
            from evacsel.report.estimate.page import write_estimate_page

            write_estimate_page(estimate, path)

        def write_lines(path: Path) -> list[str]:
            from evacsel.report.estimate.triggers import write_estimate_geopackage

            return write_estimate_geopackage(estimate, path)

        self.write(
            (self.csv, "the table", partial(write_estimate_csv, estimate)),
            (self.gpkg, "the trigger lines", write_lines),
            (self.report, "the page", write_page),
        )

    def list_maps(self, problem: "Problem", plan: str) -> list[Output]:
        """List a plan's GeoJSON, GeoPackage and alerts."""
        from evacsel.study.simulate import Simulation

        simulate = cache(partial(Simulation, problem, plan))

        def write_geojson(path: Path) -> list[str]:
            from evacsel.report.geojson import write_geojson

            return write_geojson(simulate(), path)

        def write_geopackage(path: Path) -> list[str]:
            from evacsel.report.geopackage import write_geopackage

            return write_geopackage(simulate(), path)

        def write_alerts(folder: Path) -> list[str]:
            from evacsel.report.alerts import write_alerts

            return write_alerts(simulate(), folder)

        what = f"plan {plan}, at mean conditions,"
        return [
            (self.geojson, what, write_geojson),
            (self.gpkg, what, write_geopackage),
            (self.alerts, f"drafts of the alerts for plan {plan}", write_alerts),
        ]

    def write(self, *outputs: Output) -> None:
        """Write each file that was asked for, even after another has failed, and say so."""

        def write(path: Path, what: str, writer: Callable[[Path], list[str] | None]) -> None:
            earlier = [str(path)] if os.path.lexists(path) and not path.is_dir() else []
            warn_of_new(self.listener, writer(path) or ())
            note_written(self.listener, f"Wrote {what} to {path}", earlier)

        write_each(partial(write, path, what, writer) for path, what, writer in outputs if path)


def note_written(listener: Listener, message: str, replaced: Sequence[str]) -> None:
    """Say what was written, and which earlier files it took the place of."""
    listener.note(message)
    if replaced:
        listener.note(f"Replaced the earlier {listed(replaced)}")


def offer_resume(
    error: BaseException, path: Path | None, listener: Listener, *, runs_code: bool = False
) -> None:
    """Give the command that resumes the work, if it was saved."""
    if path and path.exists():
        flags = ["--allow-code"] if runs_code else []
        listener.note(offer := f"To go on: {format_command('evacsel', 'resume', path, *flags)}")
        error.add_note(offer)


def check_out_folder(out: Path, names: Iterable[str]) -> None:
    """Refuse an `--out` in which files of these names could not be written."""
    places = (out, *out.absolute().parents)
    nearest = next(filter(os.path.exists, places), places[-1])
    if not can_write_in(nearest):
        raise InputError(
            f"--out {out}: {nearest} is not a folder that can be written. Choose another place."
        )
    refuse_held_open(out / name for name in names)


def _is_same_file(one: Path, other: Path) -> bool:
    with suppress(OSError):
        return one.samefile(other)
    return os.path.realpath(one) == os.path.realpath(other)


def _list_inputs(scenario: "Scenario") -> Iterator[Path]:
    """The files that the scenario is read from. Those of a stored run may be gone."""
    from evacsel.core.files import resolve_path
    from evacsel.scenario.own_simulator.files import list_named_files
    from evacsel.scenario.reading import read_document

    if scenario.document.simulator and scenario.simulator_files:
        yield from list_named_files(scenario.document.simulator, scenario.simulator_files.folder)
    with suppress(InputError):
        reading = read_document(scenario.name, scenario.overrides)
        for label, _ in reading.origins.files:
            near = Path(label), Path(f"{label}.toml"), Path(label, "scenario.toml")
            yield from filter(
                os.path.isfile, (*near, bundled_folder("scenarios") / f"{label}.toml")
            )
        if (network := reading.document.network) is None:
            return
        folders = [
            resolve_path(reading.base_folders["network"], network),
            bundled_folder("networks") / network,
        ]
        for folder in folders:
            yield from (p for p in folder.glob("*") if p.stem.lower() in ("links", "nodes"))
        if (people := reading.document.people.file) is not None:
            yield resolve_path(reading.base_folders["people.file"], people)
        for hazard in reading.document.hazard.file or ():
            yield resolve_path(reading.base_folders["hazard.file"], hazard)
        if (plans := reading.document.plans.file) is not None:
            bases = reading.base_folders["plans.file"], *folders
            yield from filter(os.path.isfile, (resolve_path(base, plans) for base in bases))
