"""Runs the benchmarks, one after another: all of them, which takes about an hour, or those named."""

import argparse
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve()
SCRIPTS = {file.stem: file for file in sorted(HERE.parent.glob("[!_]*.py")) if file != HERE}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(SCRIPTS))
    names = parser.parse_args().names or list(SCRIPTS)
    if unknown := [name for name in names if name not in SCRIPTS]:
        parser.error(f"there is no benchmark {unknown[0]!r}; choose from {', '.join(SCRIPTS)}")
    failed = []
    for name in names:
        print(f"## {name}\n", flush=True)
        if subprocess.run([sys.executable, SCRIPTS[name]], check=False).returncode:
            failed.append(name)
    if failed:
        print(f"These did not finish: {', '.join(failed)}", file=sys.stderr)
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
