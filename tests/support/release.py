"""The released source, from this repository's history."""

import io
import subprocess
import tarfile

from tests.support.paths import ROOT, tool

RELEASES = {"0.1": "17a380e", "0.2": "dd8541b"}
PACKAGES = {"tebed": "orchestrator/tebed", "tebed_device": "device"}


def unpack_release(folder, version="0.1"):
    """Fills a folder with the released packages, under the names that they are imported by."""
    for package, source in PACKAGES.items():
        archive = subprocess.run(
            [tool("git"), "archive", f"{RELEASES[version]}:{source}"], cwd=ROOT, capture_output=True
        )
        assert archive.returncode == 0, (
            f"{RELEASES[version]} is not in this clone. Run `git fetch --unshallow`."
        )
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            for member in filter(tarfile.TarInfo.isfile, files):
                path = folder / package / member.name
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(files.extractfile(member).read())
    return folder
