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
MACHINES_TIMES_PARTS = 20_000_000  # when cells are formed
OPTIONS_OF_OPERATION = 100_000  # where the time depends on the worker, each pair of a machine and a worker is one
SPLIT_OPTIONS = 1_000  # that one operation gains where several of its options fit one crew
OPTIONS = 5_000_000
RESOURCES = 10_000
SKILLS = 1_000_000  # of all resources together
NEEDS_OF_OPERATION = 10
NEEDS = 10_000_000  # of all options together
POOL_MEMBERS = 5_000_000  # the resources that can meet a need, summed over the needs that differ
SHIFT_OVERLAPS = 100_000  # the different weekly hours that the crews of one operation can have together
LINKS = 1_000_000  # the names in every `after`
MATERIALS = 100_000
DELIVERIES_OF_MATERIAL = 1_000
DELIVERIES = 1_000_000
MATERIALS_OF_OPERATION = 1_000
USES = 5_000_000  # of all operations together
QUANTITY = 10**14  # of one material, in stock and deliveries together or in all uses; and a machine's capacity
CHAIN = 200  # steps in a row that longest waits tie together
FAMILIES_OF_MACHINE = 2_000  # that its setups name
SETUP_TABLE = 25_000_000  # pairs of such families, over all machines
CALENDAR_WEEKS = 1_600  # from the start to the last break, in a shop with shifts: about 30 years
ZONE_WEEKS = 160  # after a shop's last date, for which its shifts follow its zone's clock: about 3 years
WORKING_SPANS = 2_000_000  # over all distinct calendars; and likewise the machines' own shifts and breaks


def check_limit(what: str, count: int, limit: int) -> None:
    if count > limit:
        raise InputError(f"too many {what}: {count:,}, where the limit is {limit:,}")


def check_shop_size(cells: int, operations: int, options: int) -> None:
    check_limit("cells", cells, CELLS)
    check_limit("operations", operations, OPERATIONS)
    check_limit("options", options, OPTIONS)
    check_limit("operations times cells", operations * cells, OPERATIONS_TIMES_CELLS)


def check_setup_size(families: dict[str, int]) -> None:
    """From the number of families that each machine's setups name."""
    for machine, count in families.items():
        check_limit(f"families in the setups of machine {machine!r}", count, FAMILIES_OF_MACHINE)
    pairs = sum((count + 1) ** 2 for count in families.values())
    check_limit("pairs of families in the machines' setups", pairs, SETUP_TABLE)
