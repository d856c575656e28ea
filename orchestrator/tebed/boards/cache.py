"""Files that can be made again: compiled firmware and downloaded images."""

import hashlib
import os
import tempfile
from collections.abc import Mapping
from pathlib import Path

import platformdirs


def cache_path(*names: str) -> Path:
    return Path(os.environ.get("TEBED_CACHE") or platformdirs.user_cache_dir("tebed"), *names)


def digest_of(files: Mapping[str, bytes]) -> str:
    digest = hashlib.sha256()
    for name, content in sorted(files.items()):
        digest.update(name.encode() + hashlib.sha256(content).digest())
    return digest.hexdigest()


def write_whole(path: Path, data: bytes) -> None:
    """Write a file so that no reader, and no later run, finds half of it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        draft = Path(folder, path.name)
        draft.write_bytes(data)
        if path.exists():
            draft.chmod(path.stat().st_mode)
        draft.replace(path)
