"""A local executor's child process, which reads jobs from a pipe and writes their outcomes.

It is run as `python -m evacsel.parallel.worker_process MODULE,...`. It imports the modules and
sends None to say that it is ready. Then each message in is (number, pickle or None, function,
item), and each message out is ((value, error), seconds).
"""

import gc
import os
import pickle
import queue
import sys
import threading
import time
import traceback
from importlib import import_module
from typing import Any

from evacsel.core.child_process import take_pipes
from evacsel.parallel.transport import PickleCache, note_worker_traceback


def serve() -> None:
    """Run jobs until the input closes, which ends the process even within a job."""
    gc.set_threshold(50_000)  # most objects live on, so there is little to collect
    jobs, results = take_pipes()
    messages: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                messages.put(pickle.load(jobs))
        except EOFError:
            os._exit(0)
        except BaseException:  # such as a job whose function cannot be imported here
            traceback.print_exc()
        finally:
            os._exit(1)

    def send(message: object) -> None:
        results.write(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))
        results.flush()

    threading.Thread(target=listen, daemon=True).start()
    for module in sys.argv[1].split(","):
        import_module(module)
    send(None)
    shared_by_number: dict[int, object] = {}
    while True:
        number, data, function, item = messages.get()
        if data is not None:
            shared_by_number[number] = pickle.loads(data)
            if len(shared_by_number) > PickleCache.KEPT:
                del shared_by_number[next(iter(shared_by_number))]
        began = time.perf_counter()
        outcome: tuple[Any, Exception | None]
        try:
            outcome = function(shared_by_number[number], item), None
        except Exception as error:
            note_worker_traceback(error)
            outcome = None, error
        send((outcome, time.perf_counter() - began))


if __name__ == "__main__":
    serve()
