"""Reading a table of plans."""

from pathlib import Path

from evacsel.io.plan_file.building import PlanBuilder
from evacsel.io.plan_file.rows import NOTICE_COLUMNS, PlanRows, RowParser
from evacsel.io.tables import units
from evacsel.io.tables.reading import read_table, warn_of_unread
from evacsel.io.tables.table import Table
from evacsel.io.tables.text import fold, quoted, spelling_key
from evacsel.network.plans import Plan
from evacsel.network.roads import Network
from evacsel.simulation.model import Model

REQUIRED = ("plan", "source", "route")
RARE = ("bar", "in_place", *NOTICE_COLUMNS)  # written only where a plan needs them
TIMED = ("start", "in_place", *NOTICE_COLUMNS)
_FOR_TRAFFIC = ("officers", *RARE)


def list_columns(model: Model) -> tuple[str, ...]:
    """List the columns that a model reads, the required ones first."""
    return (*REQUIRED, "start", "share", "reverse", *(_FOR_TRAFFIC if model.is_traffic else ()))


def read_plans(
    path: Path,
    network: Network,
    routes: int,
    warnings: list[str] | None = None,
    *,
    model: Model | None = None,
    in_place: float = 0.0,
) -> tuple[Plan, ...]:
    """The plans in a file, in its order. `routes` is the number of candidates of each source.

    A source follows its own rows, else its zone's, else those for `*`. With none of them it is left
    to its drivers in the traffic model. In the paper's, which is the default `model`, it goes to
    the nearest shelter, and a line is added to `warnings`. A blank `in_place` means this one.
    """
    model = model or Model()
    optional = list_columns(model)[len(REQUIRED) :]
    # The paper's model looks at `told` and `warned` only to refuse them.
    wanted = tuple(dict.fromkeys((*optional, *NOTICE_COLUMNS)))
    table = read_table(path, REQUIRED, wanted, sheet="plans")
    warn_of_unread(table, path.stem.lower(), optional)
    if not model.is_traffic and "officers" in map(fold, table.header.titles):
        table.warn('officers are ignored unless model.congestion is "traffic".', table.header.line)
    minutes = {column: minutes_in_unit(table, column) for column in TIMED}
    parser = RowParser(network, minutes, in_place, for_traffic=model.is_traffic)
    rows_by_plan: dict[str, PlanRows] = {}
    spellings: dict[str, str] = {}
    for row in table.rows:
        name = row.text("plan", required=True)
        if (
            name not in rows_by_plan
            and (twin := spellings.setdefault(spelling_key(name), name)) != name
        ):
            row.warn(f"{quoted(name)} and {quoted(twin)} are two plans. If one, spell them alike.")
        parser.add(row, rows_by_plan.setdefault(name, PlanRows(row)))
    if not rows_by_plan:
        table.add_problem("has no plans. Add a row for each open route.")
    builder = PlanBuilder(parser.lookup, model, routes, for_traffic=model.is_traffic)
    plans = tuple(
        builder.build(name, plan_rows) for name, plan_rows in rows_by_plan.items() if name
    )
    table.raise_problems()
    if warnings is not None:
        warnings += dict.fromkeys(table.warnings)
    return plans


def minutes_in_unit(table: Table, column: str) -> float:
    """The minutes in one unit of a column of times, as its title states it."""
    stated = table.header.units.get(column, "")
    unit = units.parse_unit(stated, "time") if stated else None
    if stated and unit is None:
        table.warn(f"{column} is in {quoted(stated)}, and was read as minutes.", table.header.line)
    return units.MINUTES[unit] if unit else 1.0
