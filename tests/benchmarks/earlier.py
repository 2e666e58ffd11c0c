"""An earlier version of evacsel, from the history of this clone, to time beside today's."""

import io
import os
import subprocess
import zipfile
from pathlib import Path

from evacsel.core.files import compiled_folder

ROOT = Path(__file__).parents[2]
EARLIER = "722d593"


def check_out_earlier(folder):
    """Write its source into a folder, for PYTHONPATH. Return False if the history lacks it."""
    try:
        command = ["git", "-C", ROOT, "archive", "--format=zip", EARLIER]
        archive = subprocess.run(command, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        return False
    zipfile.ZipFile(io.BytesIO(archive)).extractall(folder)
    return True


def environment_of(source):
    """The environment of a process that runs this source, and shares our compiled code.

    Python may keep its bytecode too, which an installed package has.
    """
    path = os.pathsep.join([str(source), *filter(None, [os.environ.get("PYTHONPATH")])])
    return os.environ | {
        "NUMBA_CACHE_DIR": str(compiled_folder()),
        "PYTHONPATH": path,
        "PYTHONDONTWRITEBYTECODE": "",
    }
