"""The lab's update key, and the key that each board gets from it."""

import os
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path

from tebed.lab.config import Lab
from tebed.lab.secrets import FILE_NAME, _hide_from_git, exposure_problems, load_secrets
from tebed.lab.toml_file import MAX_FILE_BYTES
from tebed.lab.topics import node_topic
from tebed.text import decode, read_bytes

_KEY_BYTES = 32
_NOTE = "# Made by `tebed flash`. Keep a copy: without this key, boards take updates by cable only."


def read_key(lab: Lab) -> bytes | None:
    key = load_secrets(lab).update_key
    return bytes.fromhex(key.get_secret_value()) if key else None


def ensure_key(lab: Lab) -> bytes | None:
    """Adds a key to secrets.toml if the lab has none. None if that file cannot be written."""
    if read_key(lab) is None:
        with suppress(OSError):
            _append((lab.folder / FILE_NAME).resolve(), f'update_key = "{secrets.token_hex(_KEY_BYTES)}"')
            if exposure_problems(lab):
                _hide_from_git(lab.folder)
    return read_key(lab)


def board_key(lab_key: bytes, lab: Lab, node: str) -> bytes:
    """A key of its own, so that a stolen board opens no other. Labs in one folder share their secrets."""
    return hkdf(lab_key, b"tebed update key 1 for " + node_topic(lab.name, node).encode(), _KEY_BYTES)


def identity_key(lab_key: bytes | None, lab: Lab, node: str) -> dict[str, str]:
    """What a flashed board's identity holds besides `identity_of`."""
    return {"update_key": board_key(lab_key, lab, node).hex()} if lab_key else {}


def hkdf(key: bytes, info: bytes, length: int) -> bytes:
    """RFC 5869, with SHA-256 and no salt."""
    from cryptography.hazmat.primitives.hashes import SHA256
    from cryptography.hazmat.primitives.kdf.hkdf import HKDF

    return HKDF(SHA256(), length, None, info).derive(key)


def _append(path: Path, line: str) -> None:
    """By a rename, so that a full disk costs no password. Only its owner may read the result."""
    text = decode(read_bytes(path, MAX_FILE_BYTES), str(path)).rstrip("\n") if path.exists() else ""
    descriptor, draft = tempfile.mkstemp(dir=path.parent)
    try:
        with open(descriptor, "w", encoding="utf-8") as file:
            file.write(f"{text}\n\n{_NOTE}\n{line}\n".lstrip("\n"))
            file.flush()
            os.fsync(descriptor)
        os.replace(draft, path)
    finally:
        Path(draft).unlink(missing_ok=True)
