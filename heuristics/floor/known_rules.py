"""The rules that not every search knows. A search names those that it does, and is off for a shop with any other."""

from cellsched.instances.ticks import FREE, GROUPS, ONE_ORDER, Ticks
from cellsched.model.floor.timetable import floor_of

NEEDS = "needs"
COMPONENTS = "components"
WAITS = "lags and releases of steps"
UNLIMITED = "unlimited machines"
HANDOVER = "handover"
SETTERS = "changeovers with people"
LOADS = "loads and unbroken steps"
LONGEST_WAITS = "longest waits"
CONTAINERS = "containers"
STOCK = "stock"
CHANGE_PRICES = "prices of changes"
FREE_RULES = frozenset({NEEDS, COMPONENTS, WAITS, UNLIMITED})  # those that the graph's queues can hold
PLANT_RULES = frozenset({LOADS, LONGEST_WAITS, CONTAINERS, STOCK})
# For a search that leaves all timing to the placer.
EVERY_RULE = FREE_RULES | PLANT_RULES | {HANDOVER, SETTERS, ONE_ORDER, GROUPS, CHANGE_PRICES}


def rules_of(ticks: Ticks, prices_changes: bool = False) -> frozenset[str]:
    """A sequence is a rule under its own name."""
    floor = floor_of(ticks)
    is_used = {
        NEEDS: floor.parts_with_needs,
        COMPONENTS: floor.after,
        WAITS: floor.lags or floor.releases,
        UNLIMITED: floor.unlimited,
        HANDOVER: floor.handover_pools,
        SETTERS: floor.setup_needs,
        LOADS: floor.has_unbroken_steps,
        LONGEST_WAITS: floor.has_chains,
        CONTAINERS: floor.has_containers,
        STOCK: floor.uses,
        CHANGE_PRICES: prices_changes,
        floor.sequence: floor.sequence != FREE,
    }
    return frozenset(rule for rule, used in is_used.items() if used)
