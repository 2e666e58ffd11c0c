"""The lines that a log gets in place of a progress bar."""

from types import SimpleNamespace

from evacsel.cli import console


def test_work_that_a_resumed_run_recalls_does_not_count_in_the_pace(monkeypatch):
    clock = SimpleNamespace(monotonic=iter([0, 1, 100, 101, 200]).__next__)
    lines = []
    monkeypatch.setattr(console, "time", clock)
    monkeypatch.setattr(console, "note", lines.append)
    log = console._ProgressLog()
    for done in (1, 800, 850, 851, 900):
        log.on_progress("Search", done, 1000)
    assert lines == [
        "Search: 1 / 1000",
        "Search: 850 / 1000",
        "Search: 900 / 1000, about 3 min left",
    ]
