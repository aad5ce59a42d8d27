"""A whole mapping, and what it says of each table."""

from dataclasses import dataclass, field
from typing import Any

from cellsched.instances.formats.mapping.column import Column

FORMAT = "cellsched-mapping/2"
OPEN = "?"  # in a file, in place of an answer that has not been given
ONLY_TABLE = "table"  # the name of a lone text file's table
ALL = "all"
EXAMPLE_MACHINES = ["NAME", "PREFIX*"]  # in an answer, for the user to replace
THROUGHOUT, FOR_SETUP, NEVER = NEEDED = "throughout", "setup", "never"
MAKE, ON_HAND = UNORDERED = "make", "on hand"
LEAVE_OUT, BLANK = UNMATCHED = "leave out", "blank"
USE = "use"
HIDDEN_ROWS = USE, LEAVE_OUT
CHOICE, SIDE_BY_SIDE, IN_TURN = SAME_STEP = "choice", "side by side", "in turn"
SHOP_KEYS = (
    *("timing", "default_timing", "sequence", "start", "time_unit"),
    *("decimal", "date_order", "encoding", "delimiter", "earliness_cost"),
)


@dataclass
class TableMapping:
    holds: str | None = None
    columns: dict[str, Column] = field(default_factory=dict)  # by label
    other_columns: Column | None = None  # for those that `columns` does not name
    keep: str | None = None  # a condition on the rows
    join: dict[str, dict[str, str]] = field(default_factory=dict)  # by table: its column for each of these
    turned: bool = False  # its rows are the sheet's columns
    cell_row: str | None = None  # the row of a matrix that has the machines' cells
    machines: list[str] | None = None  # that its setups are for
    needed: str | None = None  # for how long a resource is needed at a machine that its skill names
    setup_only: list[str] | None = None  # the machines at which it is needed for the setup, whatever `needed` says
    unordered: str | None = None  # what becomes of a component that has a routing but no order
    unmatched: str | None = None  # what becomes of a row with a name that the other table lacks
    hidden_rows: str | None = None  # what becomes of those that are hidden or filtered out
    same_step: str | None = None  # what different operations with one step are to each other
    overrides: bool | None = None  # its rows for some days replace the general hours of those days
    may_be_idle: bool = False  # it need not change the shop
    exact: bool = False  # its names count to the letter, as in a workbook that we have written


@dataclass
class ShopMapping:
    shop: dict[str, Any] = field(default_factory=dict)  # by SHOP_KEYS
    tables: dict[str, TableMapping] = field(default_factory=dict)
    groups: dict[str, list[str]] = field(default_factory=dict)  # the machines of each
    resources: dict[str, int] = field(default_factory=dict)  # how many have each skill
    is_saved: bool = False  # it was written for an earlier export, and nothing in it is open
