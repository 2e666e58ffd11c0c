"""The command line. The files in `commands` add commands to `app`, which call the Python API."""

import atexit
import gc
import importlib
import os
import pkgutil
import sys

from evacsel.cli import commands
from evacsel.cli.app import app

for _module in pkgutil.iter_modules(commands.__path__):
    importlib.import_module(f"{commands.__name__}.{_module.name}")


def main() -> None:
    """Run the command line."""
    # Our matrices are small, and NumPy's idle threads would spin on the cores that workers need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(50_000)  # importing, compiling and SimPy all make many objects that live on
    # The last collection only delays the end, unless a user's code leaves a file for it to close.
    if "--allow-code" not in sys.argv:
        atexit.register(gc.freeze)
    app(prog_name="evacsel")
