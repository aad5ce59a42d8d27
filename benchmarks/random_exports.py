"""Reads random shops back from random layouts: how many are asked about, and how many end as another shop or none."""

import argparse
import sys
import tempfile
import warnings
from collections import Counter
from multiprocessing import Pool
from pathlib import Path

from harness import print_table

sys.path.append(str(Path(__file__).parents[1]))
from cellsched import InputError, InputWarning
from tests.instances.test_random_exports import was_asked_about

OUTCOMES = ("read at once", "read after one round", "refused with no cure", "misread")


def outcome_of(seed):
    warnings.simplefilter("ignore", InputWarning)
    with tempfile.TemporaryDirectory() as folder:
        try:
            return "read after one round" if was_asked_about(seed, Path(folder)) else "read at once"
        except (AssertionError, InputError) as error:
            print(f"seed {seed}: {str(error)[:300]}", file=sys.stderr)
            return "misread" if isinstance(error, AssertionError) else "refused with no cure"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=100_000)
    parser.add_argument("--shops", type=int, default=10_000)
    parser.add_argument("--processes", type=int, default=2)
    given = parser.parse_args()
    with Pool(given.processes) as pool:
        counts = Counter(pool.imap_unordered(outcome_of, range(given.first_seed, given.first_seed + given.shops), 50))
    print_table(["outcome", "shops"], [[outcome, counts[outcome]] for outcome in OUTCOMES])
