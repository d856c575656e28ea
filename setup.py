"""pyproject.toml describes the package. This only keeps an earlier build's files out of it."""

import shutil

from setuptools import setup
from setuptools.command.build_py import build_py


class BuildAfresh(build_py):
    def run(self) -> None:
        """setuptools ships all that lies in build/, even files that the sources no longer have."""
        shutil.rmtree(self.build_lib, ignore_errors=True)
        super().run()


setup(cmdclass={"build_py": BuildAfresh})
