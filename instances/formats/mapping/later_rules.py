"""Rules of real shops that a plan cannot keep yet. A reading names them, so that nobody takes them to be kept."""

SCRAP = "scrap"
MOVES_BY_PAIR = "a move time for each pair of places"


def not_yet(rule: str) -> str:
    return f"the model cannot state {rule}"


def may_be_about(rule: str) -> str:
    return f"this may be about a rule that no plan keeps yet: {not_yet(rule)}"
