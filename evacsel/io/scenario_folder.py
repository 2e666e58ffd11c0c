"""A new folder with a network and a scenario that runs, as an import leaves it."""

import json
import tempfile
import textwrap
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import tomlkit

from evacsel.core.errors import InputError
from evacsel.core.outputs import refuse_held_open, replace_together
from evacsel.core.words import listed
from evacsel.io.import_context import REVIEW_FILE, ImportContext, ReviewMark
from evacsel.io.importing import hazard_and_walkers
from evacsel.io.importing.ranges import format_ranges
from evacsel.io.importing.settings import IN_PLACE, choose_traffic_settings
from evacsel.io.network_folder import read_network, write_network
from evacsel.io.network_folder.provenance import (
    OSM_CREDIT,
    PROVENANCE_FILE,
    Provenance,
    write_provenance,
)
from evacsel.io.network_folder.traffic_columns import CRS_FILE
from evacsel.io.network_folder.writing import TURNS_FILE
from evacsel.io.tables.text import clean, read_bytes
from evacsel.io.tables.writing import write_table
from evacsel.network import crs
from evacsel.network.roads import Network

SCENARIO_FILE = "scenario.toml"
GROUPS_FILE = "groups.csv"
DEPARTURES = """
# People take time to leave. Half have left after 56 minutes by "survey", which is what residents
# told the City of Berkeley's Evacuation Time Estimate Study (KLD Associates, 2025). By "drill",
# from one in Colorado, two in three have left after 18. With no curve, all leave at minute 0.
[mobilisation]
curve = "survey"
"""
GROUP_HINTS = """
# Until you say how a group differs, it leaves as the residents do. Give it such keys as
# mobilisation = { minutes = 30 }, people_per_vehicle = 3, refuse = 0.1 or mode = "walk".
"""
PLAN_HINTS = """# What a generated plan may ask for. Remove the #, and raise the number.
# stages = 1      # times at which zones are told to leave
# officers = 0    # junctions that get an officer
# contraflow = 0  # roads that are made one-way
"""


class ScenarioFolder:
    """The files that an import is going to write."""

    def __init__(self, folder: Path, context: ImportContext) -> None:
        self.folder = folder
        self._context = context
        self._names = [
            "links.csv",
            "nodes.csv",
            SCENARIO_FILE,
            TURNS_FILE,
            CRS_FILE,
            PROVENANCE_FILE,
            REVIEW_FILE,
        ]
        self._names += hazard_and_walkers.format_variants(context, "", SCENARIO_FILE)
        hazard_and_walkers.check_hazard(context)
        self._may_overwrite = False
        plans = context.options.plans
        self._plans_name = f"plans{plans.suffix.lower()}" if plans else ""
        if plans and not _is_same_file(plans, folder / self._plans_name):
            self._names.append(self._plans_name)

    def check_free(self, *, force: bool) -> None:
        """Refuse to write over a folder, an open file, and without `force` any file."""
        self._may_overwrite = force
        folder = self.folder
        names = self._context.names
        if folder.exists() and not folder.is_dir():
            raise InputError(
                f"{folder}: is a file, but {names.out} needs a folder. Choose another."
            )
        there = [name for name in self._names if (folder / name).exists()]
        if folders := [name for name in there if (folder / name).is_dir()]:
            raise InputError(f"{folder / folders[0]}: is a folder. Choose another {names.out}.")
        if there and not force:
            raise InputError(
                f"{folder}: {', '.join(there)} already {'exists' if len(there) == 1 else 'exist'}. "
                f"Choose another {names.out}, or add {names.force} to overwrite."
            )
        refuse_held_open(folder / name for name in there)

    def write(
        self, network: Network, *, title: str, step: float, traffic: bool, from_osm: bool
    ) -> None:
        """Put the files in place, but only once all are written and read back without a problem."""
        context = self._context
        if not traffic and (context.options.hazard or context.options.walk is not None):
            flag = context.names.hazard if context.options.hazard else context.names.walk
            raise InputError(f"{flag} needs the traffic model. Add {context.names.model} traffic.")
        self._tell_of_people(traffic=traffic)
        if traffic and context.groups:
            self._names.append(GROUPS_FILE)
            self.check_free(force=self._may_overwrite)
        for name in self._names:
            if any(_is_same_file(file, self.folder / name) for file in context.files):
                raise InputError(
                    f"{self.folder / name}: is one of the files read. "
                    f"Choose another {context.names.out}."
                )
        with tempfile.TemporaryDirectory() as temporary:
            draft = Path(temporary)
            write_network(network, draft)
            scenario = self._scenario_text(network, title, step, traffic=traffic, from_osm=from_osm)
            (draft / SCENARIO_FILE).write_text(scenario, encoding="utf-8")
            variants = hazard_and_walkers.format_variants(context, clean(title), SCENARIO_FILE)
            for name, text in variants.items():
                (draft / name).write_text(text, encoding="utf-8")
            if GROUPS_FILE in self._names:
                rows = [(at, g, n) for g, own in context.groups.items() for at, n in own.items()]
                write_table(draft / GROUPS_FILE, ("node", "group", "people"), rows)
            if context.options.plans and self._plans_name in self._names:
                (draft / self._plans_name).write_bytes(read_bytes(context.options.plans))
            if network.sources and network.shelters:
                self._read_back(draft, traffic=traffic)
            if context.marks:
                write_review(context.marks, network.crs, draft / REVIEW_FILE)
            provenance = Provenance(
                credits=(OSM_CREDIT,) if from_osm else (),
                warnings=tuple(context.all_warnings()),
                assumptions=tuple(dict.fromkeys(context.assumptions)),
            )
            write_provenance(provenance, draft, context.people_per_vehicle)
            try:
                replace_together(draft, self.folder, obsolete=(TURNS_FILE, CRS_FILE, REVIEW_FILE))
            except OSError as error:  # the file that it names may be the draft's
                raise InputError(
                    f"{self.folder}: cannot be written: {error.strerror or error}. "
                    "Choose another place."
                ) from error

    def _tell_of_people(self, *, traffic: bool) -> None:
        context = self._context
        sizes = listed([f"{g} ({sum(own.values()):,})" for g, own in context.groups.items()], 12)
        if traffic:
            context.assume(
                "People set out as Berkeley's residents said that they would: half have left "
                f"after 56 minutes ([mobilisation] in {SCENARIO_FILE})."
            )
        if traffic and sizes:
            context.assume(
                f"The groups {sizes} leave as everyone else does, until [groups] in "
                f"{SCENARIO_FILE} says how they differ."
            )
        elif sizes:
            context.warn(
                f"The groups {sizes} count as anyone else, since only the traffic model has "
                f"groups ({context.names.model} traffic)."
            )

    def _scenario_text(
        self, network: Network, title: str, step: float, *, traffic: bool, from_osm: bool
    ) -> str:
        document: dict[str, Any] = {"title": clean(title), "network": "."}
        document["model"] = {"step": step, "rounding": "carry"}
        if traffic:
            document["model"] = {"congestion": "traffic", **document["model"]}
            if self._context.options.hazard:
                document["model"]["objective"] = "caught"
            document["traffic"] = table = tomlkit.table()
            for key, (value, why) in choose_traffic_settings(network, self._context).items():
                table[key] = value
                if why:
                    table[key].comment(why)
        plans = tomlkit.table()
        if self._plans_name:
            plans.update({"file": self._plans_name, "generate": True})
        if traffic:
            plans["in_place"] = IN_PLACE
            plans["in_place"].comment("minutes to set up officers and contraflow; an assumption")
        if plans:
            document["plans"] = plans
        text = tomlkit.dumps(document)
        if traffic:
            text += PLAN_HINTS + DEPARTURES
        if traffic and self._context.groups:
            groups = {
                name: {"file": GROUPS_FILE, "included": True} for name in self._context.groups
            }
            text += GROUP_HINTS + tomlkit.dumps({"groups": groups})
        if traffic:
            text += hazard_and_walkers.format_walkers(self._context)
            text += hazard_and_walkers.format_hazard(self._context, self.folder)
            text += format_ranges(network.people / self._context.people_per_vehicle)
        comments = [OSM_CREDIT] if from_osm else []
        comments.append("Made by `evacsel import`, which assumed:")
        for sentence in map(clean, dict.fromkeys(self._context.assumptions)):
            comments += textwrap.wrap(sentence, 96, initial_indent="- ", subsequent_indent="  ")
        return text + "\n" + "".join(f"# {line}\n" for line in comments)

    def _read_back(self, draft: Path, *, traffic: bool) -> None:
        """Check the draft as every command will, and name the real folder in what is found."""

        def moved(messages: Iterable[str]) -> list[str]:
            return [message.replace(str(draft), str(self.folder)) for message in messages]

        try:
            _, warnings = read_network(
                draft, traffic, people_per_vehicle=self._context.people_per_vehicle
            )
        except InputError as error:
            raise InputError(*moved(error.problems)) from None
        self._context.warnings += moved(warnings)


def _is_same_file(one: Path, other: Path) -> bool:
    return one.exists() and other.exists() and one.samefile(other)


def write_review(marks: Sequence[ReviewMark], system: str, path: Path) -> None:
    """Write the marks, doubts first: in degrees if the map's system is known, else as they are."""
    features = []
    for mark in sorted(marks, key=lambda mark: mark.status != "doubted"):
        points = crs.transform(mark.points, system, system and crs.DEGREES).round(7)
        if not np.isfinite(points).all():
            continue
        geometry = {"type": "LineString", "coordinates": points.tolist()}
        if len(points) == 1:
            geometry = {"type": "Point", "coordinates": points[0].tolist()}
        properties = {"status": mark.status, "kind": mark.kind, "note": mark.note}
        feature = {"type": "Feature", "properties": properties, "geometry": geometry}
        features.append(json.dumps(feature, ensure_ascii=False))
    listed = ",\n".join(features)
    path.write_text(f'{{"type": "FeatureCollection", "features": [\n{listed}\n]}}\n', "utf-8")
