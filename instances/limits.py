"""Sizes beyond which input is refused. Each is far above real use."""

from cellsched.instances.errors import InputError

FILE_BYTES = 200_000_000
UNPACKED_BYTES = 500_000_000
SHEET_CELLS = 20_000_000
JSON_DEPTH = 20
NAME_LENGTH = 255
PARTS = 100_000
MACHINES = 10_000
CELLS = 1_000
OPERATIONS = 1_000_000
OPERATIONS_TIMES_CELLS = 20_000_000
OPTIONS_OF_OPERATION = 1_000
OPTIONS = 5_000_000
FAMILIES_OF_MACHINE = 2_000  # that its setups name
SETUP_TABLE = 25_000_000  # pairs of such families, over all machines
CALENDAR_WEEKS = 1_600  # from the start to the last break, in a shop with shifts: about 30 years
WORKING_SPANS = 2_000_000  # over all distinct calendars


def check_limit(what: str, count: int, limit: int) -> None:
    if count > limit:
        raise InputError(f"too many {what}: {count:,}, where the limit is {limit:,}")
