"""Whether two installations give the same solutions, for the same seed and evaluations, on shops of every kind.

python benchmarks/same_timetables.py OTHER/.venv/bin/python
"""

import hashlib
import json
import subprocess
import sys

import cellsched

KINDS = {
    "routed": {},
    "routed, mixed routes": {"route_order": "mixed"},
    "line": {"timing": "line"},
    "floor": {"timing": "floor"},
    "options, setups": {"options": 0.4, "families": 3},
    "shifts, fixed work": {"shifts": 2, "fixed": 0.3, "families": 3},
    "one order": {"sequence": "one_order"},
    "groups": {"sequence": "groups", "families": 3},
    "people, tools": {"people": 4, "tools": 2, "shifts": 2},
    "every key": {"options": 0.3, "families": 3, "shifts": 2, "people": 4, "assemblies": 0.2, "waits": 0.2},
}
PARTS = 8, 15, 30, 60
SETTINGS = {"evaluations": 30_000, "threads": 1}


def digest_of(result):
    document = result.to_dict()
    return hashlib.sha256(json.dumps([document["solutions"], document["recommended"]]).encode()).hexdigest()


def digests():
    """By run. Each floor shop is also planned again, from a third of its makespan."""
    found = {}
    for kind, features in KINDS.items():
        for seed, parts in enumerate(PARTS):
            shop = cellsched.generate(parts, 8, 2, seed=seed, **features)
            result = cellsched.solve(shop, seed=seed, **SETTINGS)
            found[f"{kind}, {parts} parts"] = digest_of(result)
            if shop.timing == "floor":
                now = max(shop.now, result.schedule().objectives.makespan // 3)
                again = cellsched.solve(shop, keep=result, now=now, seed=seed, **SETTINGS)
                found[f"{kind}, {parts} parts, planned again"] = digest_of(again)
    return found


if __name__ == "__main__":
    if len(sys.argv) == 1:
        print(json.dumps(digests()))
    else:
        theirs = json.loads(subprocess.check_output([sys.argv[1], __file__]))
        different = [run for run, digest in digests().items() if theirs[run] != digest]
        print(f"{len(theirs) - len(different)} of {len(theirs)} runs are the same", *different, sep="\n")
