"""A local executor's child process, which reads jobs from a pipe and writes their outcomes.

It is run as `python -m evacsel.parallel.worker_process MODULE,...`. It imports the modules and
sends None to say that it is ready. Each message in then has the numbers of the shared objects to
keep, the job's number among them, that object's pickle or None, the function and the item. Each
message out is ((value, error), seconds).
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
from evacsel.parallel.transport import note_worker_traceback

_LARGE_BYTES = 10**6  # of a pickle, whose objects are worth the time that a collection takes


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
    sizes: dict[int, int] = {}
    while True:
        kept, number, data, function, item = messages.get()
        for dropped in shared_by_number.keys() - kept:
            del shared_by_number[dropped]
            if sizes.pop(dropped) >= _LARGE_BYTES:
                gc.collect()
        if data is not None:
            sizes[number] = len(data)
            shared_by_number[number] = pickle.loads(data)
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
