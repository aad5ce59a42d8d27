"""Time against size for the four exact engines, on generated shops of 8 machines in 3 cells."""

from pathlib import Path

from harness import arguments, measure, print_table

import cellsched

SIZES = (4, 6, 8, 10, 12, 14, 16, 20)
COLUMNS = (("paper", "ideal"), ("compact", "ideal"), ("cpsat", "ideal"), ("tree", "ideal"), ("tree", "front"))


def proof(_: Path, parts: int, engine: str, objective: str, limit: int) -> str:
    """Seconds, or the objectives that were proven when time ran out."""
    shop = cellsched.generate(parts, 8, 3, seed=1)
    result = cellsched.exact(shop, engine=engine, objective=objective, time_limit=limit, threads=1)
    proven = "".join(name[0].upper() for name, ideal in result.ideal.items() if ideal.proven)
    return f"{result.run['seconds']:.1f}" if result.status == "optimal" else f"open ({proven or 'none'})"


if __name__ == "__main__":
    options = arguments(__doc__, limit=30)
    rows, columns = [], list(COLUMNS)
    for parts in SIZES:
        results = measure("engines", proof, [(parts, *column, options.limit) for column in columns], options)
        rows.append([parts, *(results.get((parts, *column, options.limit), "") for column in COLUMNS)])
        hopeless = [c for c in columns if all(str(row[1 + COLUMNS.index(c)]).startswith("open") for row in rows[-2:])]
        columns = [column for column in columns if column not in hopeless]
    print_table(["parts", *(", ".join(column) for column in COLUMNS)], rows)
