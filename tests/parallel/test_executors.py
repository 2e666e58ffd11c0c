import io
import itertools
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import psutil
import pytest

from evacsel.core.errors import InputError
from evacsel.parallel.opening import open_executor
from tests.parallel import jobs


def until_shared(results):
    """Results up to the tenth that another process gave."""
    taken = []
    for result in results:
        taken.append(result)
        if sum(pid != os.getpid() for _, pid in taken) == 10:
            return taken
    pytest.fail("no other process took part")


def test_short_work_stays_in_this_process():
    with open_executor(2) as workers:
        assert list(workers.map(jobs.napping, 0, range(50))) == [
            (i, os.getpid()) for i in range(50)
        ]
        assert not workers.processes


def test_long_work_is_shared_in_order_and_leaves_no_process():
    with open_executor(2) as workers:
        results = until_shared(workers.map(jobs.napping, 0.02, range(2000)))
    assert [item for item, _ in results] == list(range(len(results)))
    assert not any(psutil.pid_exists(pid) for _, pid in results if pid != os.getpid())


def test_a_prepared_worker_has_its_modules_before_any_job():
    with open_executor(2) as workers:
        workers.prepare("colorsys", "wave")
        assert len(workers.processes) == 1
        results = until_shared(workers.map(jobs.has_modules, ["colorsys", "wave"], range(2000)))
    assert all(has for has, pid in results if pid != os.getpid())


def test_one_worker_prepares_no_other():
    with open_executor(1) as workers:
        workers.prepare("wave")
        assert not workers.processes


def test_items_are_drawn_only_a_little_ahead():
    items = itertools.count()
    with open_executor(2) as workers:
        assert len(list(itertools.islice(workers.map(jobs.napping, 0, items), 5))) == 5
    assert next(items) < 30


def test_shared_data_travels_once_to_each_process(tmp_path):
    shared = jobs.Counted(tmp_path / "log")
    with open_executor(2) as workers:
        for _ in range(2):
            found = until_shared(enumerate(workers.map(jobs.process_id, shared, range(2000))))
    assert shared.log.read_text().split() == [str(found[-1][1])]


def test_released_data_is_freed_in_every_process():
    shared = jobs.Large()
    with open_executor(2) as workers:
        until_shared(enumerate(workers.map(jobs.process_id, shared, range(2000))))
        counts = until_shared(workers.map(jobs.count_large, None, range(2000)))
        assert {count for count, _ in counts} == {1}
        workers.release(shared)
        del shared
        counts = until_shared(workers.map(jobs.count_large, None, range(2000)))
        assert {count for count, _ in counts[-5:]} == {0}


def test_a_dead_workers_job_is_done_again(tmp_path):
    mark = tmp_path / "died"
    results = []
    with open_executor(2) as workers:
        after = itertools.count()
        for result in workers.map(jobs.dying, (os.getpid(), mark), range(2000)):
            results.append(result)
            if mark.exists() and next(after) == 20:
                break
    assert mark.exists()
    assert results == list(range(len(results)))


def test_a_workers_input_error_comes_through():
    with open_executor(2) as workers, pytest.raises(InputError) as caught:
        list(workers.map(jobs.refusing, os.getpid(), range(2000)))
    assert caught.value.problems == ("first problem", "second problem")


def test_workers_start_from_a_thread_whose_streams_are_not_files():
    def work():
        with open_executor(2) as workers:
            return until_shared(workers.map(jobs.napping, 0.02, range(2000)))

    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
        assert ThreadPoolExecutor().submit(work).result()


@pytest.mark.slow
def test_workers_end_when_their_parent_is_killed():
    script = """
import os
from evacsel.parallel.opening import open_executor
from tests.parallel import jobs
with open_executor(2) as workers:
    for _, pid in workers.map(jobs.napping, 0.02, range(5000)):
        if pid != os.getpid():
            print(pid, flush=True)
"""
    root = Path(__file__).parents[2]
    with subprocess.Popen(
        [sys.executable, "-c", script], stdout=subprocess.PIPE, cwd=root
    ) as parent:
        child = psutil.Process(int(parent.stdout.readline()))
        parent.kill()
    _, alive = psutil.wait_procs([child], timeout=3)
    assert all(process.status() == psutil.STATUS_ZOMBIE for process in alive)


def test_a_failing_workers_traceback_comes_with_its_error():
    with open_executor(2) as workers, pytest.raises(FileNotFoundError) as caught:
        list(workers.map(jobs.failing, os.getpid(), range(2000)))
    assert "in failing" in caught.value.__notes__[0]


def test_a_dying_workers_traceback_is_logged(caplog):
    with open_executor(2) as workers:
        for _ in workers.map(jobs.crashing, os.getpid(), range(500)):
            if caplog.records:
                break
    assert "its work is done again" in caplog.text
    assert "in crashing" in caplog.text


def test_a_worker_does_not_wait_on_its_standard_input():
    """On Windows, importing NumPy hangs while another thread waits to read a pipe there."""
    with open_executor(2) as workers:
        workers.expect(60)
        results = workers.map(jobs.reading_standard_input, None, range(2000))
        assert not next(is_pipe for is_pipe, pid in results if pid != os.getpid())
