"""A command's time and memory, as a user meets them."""

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from typing import NamedTuple

import psutil


class Cost(NamedTuple):
    seconds: float
    megabytes: float  # the peak, with its workers
    answer: dict | None
    cpu_seconds: float  # with its workers'; 0 on Windows


def measure(*arguments, as_json=True, **options):
    command = [sys.executable, "-m", "evacsel", *map(str, arguments), *["--json"] * as_json]
    with tempfile.TemporaryFile() as out:
        before = os.times()
        began, peak = time.perf_counter(), 0
        process = psutil.Popen(command, stdout=out, stderr=subprocess.DEVNULL, **options)
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            time.sleep(0.1)
        seconds = time.perf_counter() - began
        assert process.returncode == 0, command
        out.seek(0)
        cpu_seconds = sum(os.times()[2:4]) - sum(before[2:4])
        return Cost(seconds, peak / 1e6, json.load(out) if as_json else None, cpu_seconds)
