"""What goes wrong in the process that simulates is kept for when the screens have closed."""

import os
import queue
import signal

import pytest

from evacsel.tui.commands import PreviewScenario, SimulatePlans
from evacsel.tui.connection import ProcessConnection
from evacsel.tui.events import Failed, Preview


@pytest.mark.slow
def test_an_unexpected_errors_traceback_is_logged(caplog):
    events = queue.SimpleQueue()
    connection = ProcessConnection(events.put)
    try:
        connection.send(SimulatePlans(("1",)))  # no run is open
        assert isinstance(events.get(timeout=60), Failed)
    finally:
        connection.close()
    assert "Traceback" in caplog.text
    assert "detail_thread.py" in caplog.text


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="Windows cannot make another process abort")
def test_a_dying_process_leaves_its_traceback(caplog):
    events = queue.SimpleQueue()
    connection = ProcessConnection(events.put)
    try:
        connection.send(PreviewScenario("experiment-1"))
        assert isinstance(events.get(timeout=60), Preview)
        connection.process.send_signal(signal.SIGABRT)
        assert "killed by signal" in events.get(timeout=60).message
    finally:
        connection.close()
    assert "most recent call first" in caplog.text
