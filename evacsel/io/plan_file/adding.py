"""Adding a plan to a table of plans that the planner has written."""

import csv
import tempfile
from pathlib import Path

from evacsel.io.plan_file.reading import REQUIRED, TIMED, list_columns, minutes_in_unit
from evacsel.io.plan_file.writing import write_plans
from evacsel.io.tables.appending import Cell, append_rows
from evacsel.io.tables.reading import read_table
from evacsel.io.tables.writing import FORMULA
from evacsel.network.plans import Plan
from evacsel.simulation.model import Model


def add_plan(plan: Plan, path: Path | None, model: Model, in_place: float) -> bytes:
    """Return the content of a table with the plan's rows at its end, or of a new table of it."""
    with tempfile.TemporaryDirectory() as folder:
        alone = Path(folder, "plan.csv")
        write_plans([plan], plan.terrain.network, alone, model=model, in_place=in_place)
        if path is None:
            return alone.read_bytes()
        with alone.open(encoding="utf-8-sig", newline="") as file:
            rows = list(csv.DictReader(file))
    table = read_table(path, REQUIRED, list_columns(model)[len(REQUIRED) :], sheet="plans")

    def convert(column: str, text: str) -> Cell:
        if column in TIMED and text[:1].isdigit():
            is_usual = column == "in_place" and float(text) == in_place
            return "" if is_usual else float(text) / minutes_in_unit(table, column)
        if column == "share" and text:
            return float(text)
        return text[1:] if text.startswith("'") and FORMULA.match(text) else text

    return append_rows(table, [{c: convert(c, text) for c, text in row.items()} for row in rows])
