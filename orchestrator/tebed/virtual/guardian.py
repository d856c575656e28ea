"""Starts processes that cannot outlive the orchestrator, even if it is killed outright."""

import os
import shutil
import signal
import subprocess
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

# The read ends when the orchestrator's end of the pipe closes, however that comes about.
_WATCH = 'trap "" TERM HUP INT; read _; kill -TERM 0; sleep 1; rm -rf -- "$1"; kill -KILL 0'


class Guardian:
    """A shell that leads the boards' process group, and owns the folder that holds their files."""

    def __init__(self) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="tebed-"))
        self._watcher = subprocess.Popen(
            ["/bin/sh", "-c", _WATCH, "tebed-guardian", str(self.folder)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            process_group=0,
        )

    def spawn(self, argv: Sequence[str], **options: Any) -> "subprocess.Popen[bytes]":
        return subprocess.Popen(argv, process_group=self._watcher.pid, **options)

    def close(self) -> None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self._watcher.pid, signal.SIGKILL)
        self._watcher.communicate()
        shutil.rmtree(self.folder, ignore_errors=True)
