"""What a call of a user's function costs, by counting its work. No clock is read."""

import sys
import tracemalloc
from collections import Counter
from collections.abc import Callable
from types import FrameType
from typing import Any

_SECONDS_A_LINE = 1e-7
_SECONDS_A_CALL = 3e-7
_SECONDS_A_BYTE = 5e-9  # of the most that it holds at once, which stands for work on large arrays
_BYTES = 2**16  # memory is counted in these, since a few bytes come and go
_MOST_EVENTS = 2_000_000  # counting slows a call, so it stops here

# Built-in functions by which a function waits for something whose work cannot be counted.
_WAITS = {
    *("sleep", "system", "fork", "fork_exec", "posix_spawn", "CreateProcess", "waitpid"),
    *("select", "poll", "recv", "recv_into", "start_new_thread", "start_joinable_thread"),
}
_CLOCKS = {"time", "monotonic", "perf_counter", "process_time"}
_MOST_CLOCKS = 20  # more readings than this are a loop that waits


def count_effort(call: Callable[[], object]) -> float | None:
    """Estimate the seconds of a call from its lines, calls and memory. None if it waits."""
    events: Counter[str] = Counter()
    built_in: Counter[str] = Counter()

    def on_line(frame: FrameType, event: str, _: Any) -> Any:
        events[event] += 1
        if events["line"] > _MOST_EVENTS:
            sys.settrace(None)
            sys.setprofile(None)
            return None
        return on_line

    def on_call(frame: FrameType, event: str, function: Any) -> None:
        if event == "c_call":
            built_in[getattr(function, "__name__", "")] += 1

    tracer, profiler, was_tracing = sys.gettrace(), sys.getprofile(), tracemalloc.is_tracing()
    tracemalloc.start()
    tracemalloc.reset_peak()
    held = tracemalloc.get_traced_memory()[0]
    sys.settrace(on_line)
    sys.setprofile(on_call)
    try:
        call()
    finally:
        sys.setprofile(profiler)
        sys.settrace(tracer)
        held = tracemalloc.get_traced_memory()[1] - held
        if not was_tracing:
            tracemalloc.stop()
    if built_in.keys() & _WAITS or sum(built_in[name] for name in _CLOCKS) > _MOST_CLOCKS:
        return None
    return (
        _SECONDS_A_LINE * events["line"]
        + _SECONDS_A_CALL * (events["call"] + built_in.total())
        + _SECONDS_A_BYTE * (held // _BYTES * _BYTES)
    )
