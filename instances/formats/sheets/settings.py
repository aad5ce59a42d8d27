"""The sheet of settings, which holds for a whole workbook."""

from typing import Any

from cellsched.instances.errors import InputError, check_choice, located, unknown
from cellsched.instances.formats.sheets.grid import Grid, is_blank
from cellsched.instances.formats.sheets.headings import heading_key, unit_of
from cellsched.instances.formats.sheets.text import folded, text_of
from cellsched.instances.ticks import SEQUENCES

FORMATS = tuple(f"cellsched-workbook/{version}" for version in (1, 2, 3, 4, 5))
FORMAT = FORMATS[-1]
SETTINGS = ("Format", "Name", "Timing", "Start", "Time unit", "Zone", "Now", "Sequence")
_KEYS = {heading_key(name): name.lower().replace(" ", "_") for name in SETTINGS}


def take_settings(grids: list[Grid]) -> dict[str, Any]:
    """Takes that sheet out. The keys are spelt as a mapping's are."""
    for grid in grids:
        rows = [(number, [value for value in row if not is_blank(value)]) for number, row in grid.rows[:20]]
        if grid.name and rows and heading_key(text_of(rows[0][1][0])) == "setting":
            grids.remove(grid)
            settings: dict[str, Any] = {}
            for number, (name, *values) in rows[1:]:
                with located(grid.place(number)):
                    if (key := _KEYS.get(heading_key(text_of(name)))) is None:
                        raise unknown("setting", name, SETTINGS)
                settings |= {key: _value(key, values[0])} if values else {}
            if settings.get("format", FORMAT) not in FORMATS:
                raise InputError(f"the workbook's format is none of {FORMATS[0]!r} to {FORMAT!r}; upgrade cellsched")
            return settings
    return {}


def _value(key: str, value: Any) -> Any:
    if key == "time_unit":
        return unit_of(text_of(value)) or value
    if key == "sequence":
        check_choice("sequence", value := "_".join(folded(text_of(value)).replace("-", " ").split()), SEQUENCES)
    return folded(text_of(value)) if key == "timing" else value
