"""An earlier version of evacsel, from the history of this clone, to time beside today's."""

import io
import subprocess
import zipfile
from pathlib import Path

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
