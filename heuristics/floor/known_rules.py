"""The rules that not every search knows. A search names those that it does, and is off for a shop with any other."""

from cellsched.instances.ticks import FREE, GROUPS, ONE_ORDER, Ticks
from cellsched.model.floor.timetable import floor_of

NEEDS = "needs"
COMPONENTS = "components"
WAITS = "lags and releases of steps"
UNLIMITED = "unlimited machines"
HANDOVER = "handover"
SETTERS = "changeovers with people"
CHANGE_PRICES = "prices of changes"
FREE_RULES = frozenset({NEEDS, COMPONENTS, WAITS, UNLIMITED})  # those that the graph's queues can hold
EVERY_RULE = FREE_RULES | {
    HANDOVER,
    SETTERS,
    ONE_ORDER,
    GROUPS,
    CHANGE_PRICES,
}  # for a search that leaves all timing to the placer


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
        CHANGE_PRICES: prices_changes,
        floor.sequence: floor.sequence != FREE,
    }
    return frozenset(rule for rule, used in is_used.items() if used)
