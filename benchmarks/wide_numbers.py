"""Every engine against enumeration, on tiny shops whose numbers trouble a solver."""

import argparse
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from harness import print_table

import cellsched

sys.path.append(str(Path(__file__).parents[1]))
from tests.model.number_support import outcomes
from tests.support import long_shop, wide_shop

OUTCOMES = ("proven", "weakened", "solver fault", "false bound")
ENGINES = {  # by the kind of shop
    "wide": ("paper", "compact", "cpsat", "tree"),
    "long": ("paper", "compact", "cpsat", "tree"),
    "long floor": ("compact", "cpsat"),
}


def shop_of(kind: str, engine: str, seed: int) -> cellsched.Instance:
    if kind == "wide":
        return wide_shop(seed, parts=3 if engine == "paper" else None)
    return long_shop(seed, "floor" if kind == "long floor" else "routed")


def tally(kind: str, engine: str, seed: int) -> list[str]:
    found = list(outcomes(shop_of(kind, engine, seed), engine, seed))
    if set(found) & set(OUTCOMES[2:]):
        print(kind, engine, seed, found, file=sys.stderr)
    return found


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shops", type=int, default=2000)
    parser.add_argument("--engines", default="paper,compact,cpsat,tree")
    parser.add_argument("--kinds", default=",".join(ENGINES))
    options, rows = parser.parse_args(), []
    with ProcessPoolExecutor(2) as pool:
        for kind in options.kinds.split(","):
            for engine in (engine for engine in ENGINES[kind] if engine in options.engines.split(",")):
                runs = pool.map(partial(tally, kind, engine), range(options.shops), chunksize=10)
                counts = Counter(outcome for run in runs for outcome in run)
                rows.append([kind, engine, *(f"{counts[outcome]:,}" for outcome in OUTCOMES)])
    print_table(["shops", "engine", *OUTCOMES], rows)
