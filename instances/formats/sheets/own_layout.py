"""The sheets of the workbook that `convert` writes. It is written by these, and read by them as a fixed mapping."""

from typing import NamedTuple


class SheetLayout(NamedTuple):
    holds: str
    roles: dict[str, str]  # by heading
    required: int  # the first so many headings
    on_any_timing: int | None = None  # the first so many, if the others are written only under floor timing

    def headings(self, on_floor: bool = True) -> list[str]:
        return list(self.roles)[: None if on_floor else self.on_any_timing]


_SPAN = {"From": "from", "To": "to"}
_STEP = {"Part": "part", "Step": "step"}
_PROGRESS = {"Fixed start": "fixed", "Actual end": "actual_end", "Time left": "time_left", "Status": "status"}
_DATES = {"Due": "due", "Release": "release"}
_COSTS = {"Earliness cost": "earliness_cost", "Tardiness cost": "tardiness_cost"}
_FAMILIES = {"Family": "family", "Last family": "last_family"}
_NEED = {"Skill": "skill", "Needed for": "needed_for", "Option": "option_number", "Resource": "resource"}

CREW_SHEETS = {  # any workbook may have these
    "Resources": SheetLayout("resources", {"Resource": "resource", "Skill": "skill", "Handover": "handover"}, 2),
    "Resource shifts": SheetLayout("shifts", {"Resource": "resource", **_SPAN, "Days": "days"}, 3),
    "Absences": SheetLayout("downtime", {"Resource": "resource", **_SPAN}, 3),
    "Overtime": SheetLayout("overtime", {**_SPAN, "Machine": "machine", "Resource": "resource"}, 2),
    "Needs": SheetLayout("steps", _STEP | _NEED, 3),
    "Components": SheetLayout("steps", _STEP | {"Component": "component"}, 3),
    "Waits": SheetLayout("steps", _STEP | {"Lag": "wait_before", "Not before": "not_before"}, 2),
}
_OPTION_KEYS = {"Option": "option_number", "Size": "size", "First": "first_container", "Last": "last_container"}
PLANT_SHEETS = {  # they are written only if they have rows
    "Capacities": SheetLayout("machines", {"Machine": "machine", "Capacity": "capacity"}, 2),
    "Handling": SheetLayout("steps", _STEP | _OPTION_KEYS | {"Longest wait": "max_wait", "Unbroken": "is_unbroken"}, 2),
    "Materials": SheetLayout(
        "materials", {"Material": "material", "Stock": "stock", "Counted": "counted", "Lead time": "lead_time"}, 2
    ),
    "Deliveries": SheetLayout("deliveries", {"Material": "material", "Date": "date", "Quantity": "quantity"}, 3),
    "Uses": SheetLayout("steps", _STEP | {"Material": "material", "Quantity": "material_quantity"}, 4),
}
SHEETS = {
    "Operations": SheetLayout(
        "operations",
        _STEP | {"Machine": "machine", "Time": "time"} | _PROGRESS | {"Actual machine": "actual_machine"},
        required=3,
        on_any_timing=4,
    ),
    "Parts": SheetLayout(
        "parts",
        {"Part": "part"} | _DATES | _COSTS | {"Home cell": "pin", "Move time": "move_time", "Family": "family"},
        required=1,
        on_any_timing=7,
    ),
    "Machines": SheetLayout("machines", {"Machine": "machine", "Cell": "cell", "Count": "count"} | _FAMILIES, 1, 2),
    "Setups": SheetLayout("setups", {"Machine": "machine", **_SPAN, "Time": "time"}, 4),
    "Shifts": SheetLayout("shifts", {"Days": "days", **_SPAN, "Machine": "machine"}, 3),
    "Downtime": SheetLayout("downtime", {**_SPAN, "Machine": "machine"}, 2),
    "Steps": SheetLayout("steps", _STEP | {"Name": "step_name", "Family": "step_family"}, 2),
    "Setup needs": SheetLayout("machines", {"Machine": "machine", "Skill": "setup_skill"}, 2),
    **CREW_SHEETS,
    **PLANT_SHEETS,
}
