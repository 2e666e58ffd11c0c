import json
import os
from contextlib import ExitStack
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=HealthCheck
)
settings.load_profile("seeded")

LONGEST_FILES = ("test_bounds.py", "test_docs.py")


def pytest_collection_modifyitems(items):
    """The longest files go first, so that no worker is left alone with one at the end."""
    items.sort(key=lambda item: item.path.name not in LONGEST_FILES)


@pytest.fixture(scope="session")
def shared():
    """The folder of outside data beside the checkout, which may not be redistributed."""
    folder = Path(__file__).parents[2] / "shared"
    if not (folder / "networks").is_dir():
        pytest.skip("the outside reference data is not beside this checkout")
    return folder


@pytest.fixture
def cli():
    """Run a command in this process. The result has `exit_code`, `stdout` and `stderr`."""
    from typer.testing import CliRunner

    from evacsel.cli import app

    def invoke(*arguments):
        return CliRunner().invoke(app, [str(a) for a in arguments], catch_exceptions=False)

    return invoke


@pytest.fixture
def cli_json(cli):
    def invoke(*arguments):
        result = cli(*arguments, "--json")
        assert result.exit_code == 0, result.stderr
        return json.loads(result.stdout, parse_constant=pytest.fail)

    return invoke


@pytest.fixture
def fork(tmp_path):
    """Write a scenario on a network where 40 people pass b on the way to s, or to the farther t."""

    def write(text="", links="a,b,10,1\nb,s,10,1\nb,t,10,4\n", nodes="a,40,\ns,,yes\nt,,yes\n"):
        (tmp_path / "roads").mkdir(exist_ok=True)
        (tmp_path / "roads/links.csv").write_text(f"from,to,capacity,time\n{links}", "utf-8")
        (tmp_path / "roads/nodes.csv").write_text(f"id,people,shelter\n{nodes}", "utf-8")
        (tmp_path / "fork.toml").write_text(f'network = "roads"\n{text}', "utf-8")
        return tmp_path / "fork.toml"

    return write


@pytest.fixture
def hold_open(monkeypatch):
    """Keep a file from being moved or replaced, as Excel does. Other systems imitate Windows."""
    held = set()

    def refusing(move):
        def attempt(source, target):
            if {os.path.abspath(source), os.path.abspath(target)} & held:
                error = PermissionError(13, "Permission denied", str(source))
                error.winerror = 32 if os.path.abspath(source) in held else 5
                raise error
            move(source, target)

        return attempt

    monkeypatch.setattr("evacsel.core.files._SECONDS_BEFORE_RETRIES", (0,))
    with ExitStack() as files:
        if os.name == "nt":
            yield lambda path: files.enter_context(path.open("rb"))
        else:
            monkeypatch.setattr(os, "rename", refusing(os.rename))
            monkeypatch.setattr(os, "replace", refusing(os.replace))
            yield lambda path: held.add(os.path.abspath(path))
