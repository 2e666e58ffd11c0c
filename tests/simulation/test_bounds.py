"""The engines' property tests once more, with numba checking every index."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

# Those that between them run every kernel, on towns of every kind.
TESTS = {
    "traffic/test_properties.py": "everyone_is_safe_stranded or nobody_is_lost or in_brief",
    "walking/test_properties.py": "every_walker_is_counted",
    "test_engines.py": "whatever_is_foreseen or one_by_one",
}


@pytest.mark.slow
def test_no_kernel_reads_past_an_array():
    """Checked kernels have a cache of their own. Left unoptimised, they compile sooner."""
    here = Path(__file__).parent
    command = [sys.executable, "-m", "pytest", "-q", "-x", "-p", "no:cacheprovider"]
    command += [*(str(here / file) for file in TESTS), "-k", " or ".join(TESTS.values())]
    environment = os.environ | {"NUMBA_BOUNDSCHECK": "1", "NUMBA_OPT": "0"}
    result = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stdout + result.stderr
    assert "6 passed" in result.stdout
