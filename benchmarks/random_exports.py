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
from tests.instances.export_checks import check_export

OUTCOMES = ("read at once", "by the suggestions alone", "by one round of answers", "not in one round", "misread")


def outcome_of(seed):
    """A wrong suggestion counts as a misreading."""
    warnings.simplefilter("ignore", InputWarning)
    with tempfile.TemporaryDirectory() as folder:
        try:
            asked = check_export(seed, Path(folder))
        except (AssertionError, InputError) as error:
            print(f"seed {seed}: {str(error)[:300]}", file=sys.stderr)
            is_stuck = isinstance(error, InputError) or str(error).startswith(("no right answer", "too many rounds"))
            return OUTCOMES[3 if is_stuck else 4]
    return OUTCOMES[bool(asked) + (not all(question.is_suggested for question in asked))]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=100_000)
    parser.add_argument("--shops", type=int, default=10_000)
    parser.add_argument("--processes", type=int, default=2)
    given = parser.parse_args()
    with Pool(given.processes) as pool:
        counts = Counter(pool.imap_unordered(outcome_of, range(given.first_seed, given.first_seed + given.shops), 50))
    print_table(["outcome", "shops"], [[outcome, counts[outcome]] for outcome in OUTCOMES])
