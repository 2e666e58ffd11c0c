"""The revision of the traffic model's rules, and runs that were stored under another one."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from evacsel.core.errors import InputError
from evacsel.core.files import PACKAGE
from evacsel.core.fingerprint import fingerprint
from evacsel.planning import shortlist
from evacsel.planning.measure_search import search
from evacsel.simulation.traffic import REVISION
from evacsel.storage import run_file
from evacsel.storage.journal import FileJournal
from evacsel.storage.run_file import RunFile
from evacsel.study import resume
from tests.parallel.processes import stored

FORMAT_2 = Path(__file__).with_name("format-2")
TOWN = FORMAT_2 / "town.toml"

# Days that between them meet junctions, queues, contraflow, officers, closures, a hazard
# and an area.
DAYS = {
    "a plan": [TOWN, "--plan", "Mine"],
    "a town": ["town-traffic", "--plan", "no-plan"],
    "a fire": ["town-fire", "--plan", "no-plan"],
    "an area": ["town-area", "--plan", "no-plan"],
    "officers": [
        *("town-traffic", "--plan", "Officers", "--set", "people.scale=2"),
        *("--set", f"plans.file={Path(__file__).with_name('officers.csv').as_posix()}"),
    ],
    "a closure": [
        *("town-flood", "--plan", "nearest", "--set", "model.congestion=traffic"),
        *("--set", "traffic={people_per_vehicle=2.5,follow=0.7}"),
    ],
}
# The last arrival, the mean time and the people caught. Never edit the figures of a revision that
# was released: raise `REVISION`, and put the new figures under the new number.
PINNED = {
    1: {
        "a plan": (9.040808, 4.727672, 0),
        "a town": (49.972954, 23.318287, 0),
        "a fire": (112.94933, 32.102949, 13),
        "a closure": (68.20573, 25.428167, 0),
    },
    2: {
        "a plan": (9.040808, 4.727672, 0),
        "a town": (47.705844, 22.095283, 0),
        "a fire": (113.473319, 36.382834, 0),
        "a closure": (69.199928, 24.766895, 0),
    },
    3: {
        "a plan": (9.040808, 4.727672, 0),
        "a town": (47.856314, 22.070686, 0),
        "a fire": (113.473319, 36.278401, 0),
        "a closure": (68.733138, 24.737524, 0),
        "officers": (96.178813, 46.873683, 0),
        "an area": (110.186766, 28.035823, 0),
    },
}


@pytest.mark.parametrize("day", DAYS)
def test_a_change_to_the_rules_needs_a_new_revision(cli_json, day):
    found = cli_json("simulate", *DAYS[day], "--seed", 1)
    figures = found["clearance"], found["mean"], found["caught"]
    assert figures == pytest.approx(PINNED[REVISION][day], abs=1e-5)


def test_neither_the_cache_nor_a_journal_outlives_a_rule(monkeypatch, tmp_path):
    monkeypatch.setenv("EVACSEL_CACHE", str(tmp_path))
    searches = iter(range(9))

    def look_up():
        fingerprint.cache_clear()
        with closing(RunFile(tmp_path / "run.db")) as file:
            return shortlist._cached("a town", lambda: next(searches)), FileJournal(file).recall(
                "a day"
            )

    with closing(RunFile.create(tmp_path / "run.db", "search")) as file:
        journal = FileJournal(file)
        journal.keep("a day", lambda: 42)
        journal.commit()
    first_search, day = look_up()
    assert day == 42
    rules, read_bytes = PACKAGE / "simulation/traffic/compiled", Path.read_bytes
    with monkeypatch.context() as patch:  # as if the compiled engine had been edited
        patch.setattr(Path, "read_bytes", lambda f: read_bytes(f) + b"#" * (f.parent == rules))
        new_search, day = look_up()
    fingerprint.cache_clear()
    assert new_search != first_search
    assert day is None


@pytest.fixture
def new_rules(monkeypatch):
    def change(revision=REVISION + 1):
        monkeypatch.setattr(run_file, "REVISION", revision)
        monkeypatch.setattr(resume, "REVISION", revision)

    return change


@pytest.fixture
def old(tmp_path, new_rules):
    """A run of format 2, whose rules are no longer today's."""
    new_rules()
    return Path(shutil.copy(FORMAT_2 / "town.db", tmp_path))


def read(file, query):
    with closing(sqlite3.connect(file)) as db:
        return db.execute(query).fetchall()


@pytest.mark.slow
def test_an_older_run_reports_its_stored_ranking(cli, cli_json, old):
    before = old.read_bytes()
    means = "count(*), sum(value) / sum(1 - stranding)"  # of the days when all get out
    rows = read(old, f"SELECT {means} FROM replications GROUP BY alternative")
    found = cli_json("report", old)["alternatives"]
    assert sorted(each["replications"] for each in found) == sorted(count for count, _ in rows)
    assert sorted(each["mean"] for each in found) == pytest.approx(sorted(m for _, m in rows))
    page = old.with_suffix(".html")
    assert "made under revision 1" in cli("report", old, "--out", page).stderr
    assert "made under revision 1" in page.read_text("utf-8")
    assert old.read_bytes() == before


def test_an_older_run_cannot_go_on_in_memory_or_in_a_copy(old):
    with resume.open_stored(old, write=True, start_again=False) as run:
        run.extend(40)
        with pytest.raises(InputError, match="other rules"):
            run.step()
        run.save_as(old.with_name("copy.db"))
    with closing(RunFile(old.with_name("copy.db"))) as copy:
        assert copy.revision == 1


@pytest.mark.slow
def test_resume_starts_again_and_keeps_the_old_replications(cli, cli_json, new_rules, old):
    before = read(old, "SELECT * FROM replications")
    assert "starts again" in cli("resume", old, "--budget", 18, "--json").stderr
    assert read(old, "SELECT * FROM earlier_1_replications") == before
    assert read(old, "PRAGMA user_version") == [(3,)]
    assert "revision" not in cli("resume", old, "--budget", 24, "--json").stderr
    resumed, anew = cli_json("report", old), cli_json("run", TOWN, "--budget", 24)
    assert "An earlier release read it" in resumed.pop("assumed")[0]
    assert "minutes were assumed" in anew.pop("assumed")[0]
    assert resumed == anew
    new_rules(REVISION + 2)
    cli_json("resume", old)
    assert read(old, "SELECT * FROM earlier_1_replications") == before
    assert read(old, "SELECT count(*) FROM earlier_2_replications") == [(24,)]


def test_a_resume_that_is_refused_changes_nothing(cli, old):
    before = old.read_bytes()
    assert cli("resume", old, "--macros", 5).exit_code == 2
    assert old.read_bytes() == before


@pytest.mark.slow
def test_plans_that_a_search_found_are_searched_for_again(
    cli_json, monkeypatch, new_rules, tmp_path
):
    monkeypatch.setattr(search, "_MOST_TRIALS", 100)
    monkeypatch.setattr(shortlist, "cache_folder", lambda: tmp_path)
    file = tmp_path / "run.db"
    cli_json("run", TOWN, "--set", "plans.generate=true", "--budget", 60, "--save", file)
    longer = cli_json("resume", file, "--budget", 70)
    new_rules()
    with resume.open_stored(file, write=True) as opened:
        assert isinstance(opened, resume.PendingRun)
    assert stored(file) == 70
    assert cli_json("resume", file) == longer
    assert read(file, "SELECT count(*) FROM earlier_1_replications") == [(70,)]


def test_a_pool_is_never_of_two_revisions(cli, cli_json, new_rules, tmp_path):
    file = tmp_path / "experiment.db"
    command = ["experiment", TOWN, "--policies", "ea", "--pool", 100, "--macros", 5]
    whole = cli_json(*command, "--save", file)
    new_rules()
    assert "pool is of those older rules" in cli("resume", file, "--json").stderr
    with closing(RunFile(file, write=True)) as opened, opened.change():  # as if cut short
        opened.write_fact("design", opened.read_fact("design") | {"pool": 101})
    with resume.open_stored(file, write=True) as experiment:
        assert experiment.result().pool == 101
        experiment.extend(6)
    assert read(file, "SELECT count(*) FROM earlier_1_pool") == [(whole["pool"],)]
    assert read(file, "SELECT count(*) FROM pool") == [(0,)]


@pytest.mark.slow
def test_resume_reads_the_journal_once(monkeypatch, tmp_path, cli_json):
    cli_json("run", TOWN, "--save", tmp_path / "run.db")
    reads, journal = [], RunFile.journal
    monkeypatch.setattr(RunFile, "journal", lambda file: reads.append(file) or journal(file))
    with resume.open_run(tmp_path / "run.db", write=True) as run:
        assert not run.journal.is_empty
    assert len(reads) == 1
