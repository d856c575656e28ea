"""Run one of the benchmarks in tools/bench, as in: python tools/benchmark.py simulator --seeds 9

With no name, it lists them.
"""

import ast
import runpy
import sys
from pathlib import Path


def benchmarks() -> dict[str, str]:
    """The first line of what each one says of itself, by name."""
    texts = {path.stem: path.read_text() for path in sorted(Path(__file__).with_name("bench").glob("*.py"))}
    return {
        name: (ast.get_docstring(ast.parse(text)) or "").partition("\n")[0]
        for name, text in texts.items()
        if '__name__ == "__main__"' in text
    }


def main() -> None:
    known, name = benchmarks(), "".join(sys.argv[1:2])
    if name not in known:
        print(*(f"{each:14}{summary}" for each, summary in known.items()), sep="\n")
        sys.exit(
            0 if name in ("", "--help") else f"error: there is no benchmark '{name}'. Choose from these."
        )
    del sys.argv[1]
    runpy.run_module(f"bench.{name}", run_name="__main__", alter_sys=True)


if __name__ == "__main__":
    main()
