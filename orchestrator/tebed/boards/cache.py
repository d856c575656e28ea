"""Files that can be made again: compiled firmware and downloaded images."""

import os
import tempfile
from pathlib import Path

import platformdirs


def cache_path(*names: str) -> Path:
    return Path(os.environ.get("TEBED_CACHE") or platformdirs.user_cache_dir("tebed"), *names)


def write_whole(path: Path, data: bytes) -> None:
    """Write a file so that no reader, and no later run, finds half of it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        draft = Path(folder, path.name)
        draft.write_bytes(data)
        if path.exists():
            draft.chmod(path.stat().st_mode)
        draft.replace(path)
