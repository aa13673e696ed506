"""Checks that `aga` scales with its input, and refuses what is past its limits cheaply.

Exits with status 1 if any row misses. It needs Linux and Python 3.10.
"""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

# Keeps `__pycache__` out of the source tree.
sys.dont_write_bytecode = True

import growth
import refusals

TABLES: list[tuple[str, Sequence[growth.Growth | refusals.Refusal]]] = [
    (growth.HEADING, growth.CASES),
    (refusals.HEADING, refusals.CASES),
]


def is_chosen(case: str, names: list[str]) -> bool:
    parts = case.split("/")
    if not names:
        # Drawing needs a graphics driver.
        return "render" not in parts
    return any(name == case or name in parts for name in names)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("aga", type=Path, help="the program to measure")
    parser.add_argument(
        "names",
        nargs="*",
        metavar="NAME",
        help="a row, such as check/states, or either half of one; by default all but render",
    )
    arguments = parser.parse_args()
    if not arguments.aga.is_file():
        parser.error(f"there is no file {arguments.aga}")
    for name in arguments.names:
        if not any(is_chosen(case.name, [name]) for _, cases in TABLES for case in cases):
            parser.error(f"no row is named {name}")

    rows = missed = 0
    for heading, cases in TABLES:
        chosen = [case for case in cases if is_chosen(case.name, arguments.names)]
        if not chosen:
            continue
        print(heading)
        for case in chosen:
            row, misses = case.judge(arguments.aga.resolve())
            print(f"{row}  MISS {', '.join(misses)}" if misses else row, flush=True)
            missed += bool(misses)
        rows += len(chosen)
        print()
    print(f"{missed} of {rows} rows miss")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
