"""Every engine against enumeration, on tiny shops whose times and costs range from 1e-4 to 1e7."""

import argparse
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from harness import print_table

sys.path.append(str(Path(__file__).parents[1]))
from tests.model.test_numbers import outcomes
from tests.support import wide_shop

KINDS = ("proven", "weakened", "solver fault", "false bound")


def tally(seed: int, engine: str) -> list[str]:
    kinds = list(outcomes(wide_shop(seed, parts=3 if engine == "paper" else None), engine, seed))
    if set(kinds) & set(KINDS[2:]):
        print(engine, seed, kinds, file=sys.stderr)
    return kinds


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shops", type=int, default=2000)
    parser.add_argument("--engines", default="paper,compact,cpsat,tree")
    options, rows = parser.parse_args(), []
    with ProcessPoolExecutor(2) as pool:
        for engine in options.engines.split(","):
            seeds = range(options.shops)
            counts = Counter(
                kind for own in pool.map(tally, seeds, [engine] * len(seeds), chunksize=10) for kind in own
            )
            rows.append([engine, *(f"{counts[kind]:,}" for kind in KINDS)])
    print_table(["engine", *KINDS], rows)
