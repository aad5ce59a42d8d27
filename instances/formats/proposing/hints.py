"""Words that hint at a meaning. A hint only puts an answer first; it never reads a column by itself."""

import re
from functools import lru_cache

from cellsched.instances.formats.mapping import later_rules
from cellsched.instances.formats.sheets.headings import words_of
from cellsched.instances.formats.sheets.phrases import UNIT_WORDS
from cellsched.instances.formats.sheets.vocabulary import PEOPLE, TOOLS

_TIME = r"times?|durations?|\w*zeit|dauer|temps|durée|tiempo|tempo|durata|"
_TIME += "|".join(word for word in UNIT_WORDS if len(word) > 1)
_PIECES = r"qty|quantity|pieces|pcs|units|demand|menge|anzahl|quantit[éà]|cantidad|quantidade|количество|数量"
_MACHINE = r"machines?|work ?cent(er|re)s?|wc|equipment|(work)?stations?|resources?|line|process|department"
_PEOPLE = "|".join(f"{word}s?" for word in (*PEOPLE, *TOOLS))
_STOP = r"breaks?|holidays?|down( ?times?)?|maintenance|clos(ures?|ed)|breakdowns?|absences?|leave|outages?|lunch|meal"
_STOP += r"|shut ?downs?|pauses?|off|repairs?|disruptions?|unavailab\w+"


def _both(first: str, second: str) -> str:
    return rf"(?=.*\b({first})\b).*\b({second})"


# The first that fits a column's values counts. Each has one meaning that is suggested, or several to choose from.
_COLUMNS = {
    r"max\w* (wait\w*|lag|delay|queue)|longest wait|shelf life|pot life": "max_wait",
    r"unbroken|continuous|no pause|uninterrupt\w+": "is_unbroken",
    r"(oven|furnace|kiln|load) (\w+ )?(size|capacity)": "capacity size",
    _both("m 2|m²|area|volume", "per|each") + "|size per": "piece_size",
    _both("material", "per|each"): "material_per_piece ignore",
    _both("material", "qty|quantity|needed|used"): "material_quantity material_per_piece ignore",
    r"m 2|m²|area": "size piece_size capacity",
    r"containers?|transfer (batch|lot|qty|quantity)|send ahead": "container_size",
    _both(_PIECES, "per (sheet|bar|coil|blank)"): "pieces_per_material",
    r"on hand|in stock|stock|inventory": "stock ignore",
    r"interrupt\w*|pre ?empt\w*|splittable|pausable|overlap\w*": "ignore is_unbroken",
    r"supplier|lead|actual (time|hours|duration)": "ignore wait_before outside_time",
    r"prices?|costs?|usd|eur|gbp|wages?|created|entered|modified|updated|url|phone|mail|customers?|clients?": "ignore",
    _both(_PIECES, "done|completed?|finished|produced|made|good"): "quantity_done",
    _both(_PIECES, "left|remaining|open|outstanding"): "quantity_left",
    _both(_TIME, "left|remaining"): "time_left",
    r"actual \w* ?(start|begin)|started": "actual_start",
    r"actual \w* ?(end|finish)|ended|finished": "actual_end",
    r"last (op|operation|step)": "last_step_done",
    r"(break|lunch) (start|from|begin)\w*": "break_from",
    r"(break|lunch) (end|to|until)": "break_to",
    r"outside|external|sub ?con\w*|outsourc\w+": "outside_time is_outside",
    r"cur(e|ing)|cool(ing)?|dry(ing)?|(wait|lag|delay)\w* (time )?after|before next": "wait_after",
    r"wait\w*|lag|delay|queue\w*|buffer": "wait_before wait_after",
    r"per batch": "batch_time extra_time",
    r"move|transfer|transport": "move_time",
    r"tear ?down|clean\w*|(un)?load(ing)? time": "extra_time",
    r"setters?|fitters?|set ?up (person|operator|crew|by)": "setup_skill",
    r"set ?ups?|set (hours|hrs|time)|change ?overs?|prep\w*|rüst\w*": "setup_time",
    r"fixed (time|duration)": "is_total extra_time",
    r"batch (size|qty|quantity)|capacity": "pieces_per_cycle capacity batch_size quantity count hours_per_day",
    r"cavit(y|ies)|per (cycle|shot|stroke)": "pieces_per_cycle",
    r"efficiency|oee|performance": "efficiency",
    r"rate|speed|throughput": "rate efficiency",
    _both("per day|daily", "hours?|hrs?|h"): "hours_per_day",
    _both("total", _TIME): "total_time",
    _both("lot|batch", _TIME): "extra_time total_time",
    r"due|deadline|deliver\w*|promised?|ship|need(ed)?|termin|délai|prazo|necessidade|срок": "due",
    r"working|work day": "is_working",
    r"(work\w*|week) ?days": "days",
    r"release\w*|ready|arrival|eta|earliest|material date": "release",
    r"(free|available) (from|at)|busy until": "free_from",
    r"from|starts?|begins?|first (day|date)|previous": "from",
    r"to|ends?|until|finish|last (day|date)": "to",
    r"units? of|uo ?m|(?<!per )unit$": "unit",
    r"per (?!piece|pc|peça|unit|each|part|\d)\w+|size|weight|kg": "ignore quantity",
    _TIME + r"|run|cycle|processing|length": "time",
    _PIECES: "quantity",
    r"priori\w+|urgen\w+|rush|rank\w*": "priority",
    r"penalty|tardiness|w j": "tardiness_cost",
    r"status|state|active|enabled|hold": "status",
    r"parent": "parent",
    r"components?|child": "component",
    r"pred\w*|depend\w*|after": "predecessors",
    r"successors?|next": "successors",
    r"skills?|qualifications?|capabilit\w+": "skill",
    _PEOPLE: "resource",
    r"shifts?|calendars?|patterns?": "pattern",
    r"(alt\w*|eligible|allowed|backup) (machines?|resources?|stations?)": "machines",
    _MACHINE: "machine",
    r"(task|operation|op) (id|code)": "operation",
    r"steps?|seq\w*|pos(ition)?|phase|op(e?rn?)?|operations?|activity": "step",
    r"index|idx|row|unnamed": "ignore",
    r"orders?|ordem|orden|jobs?|wo|mo|lots?|batch|task": "order",
    r"parts?|items?|products?|bom|routings?": "product",
    r"lp|no|nr|id|width|height|depth|thickness|year|plant|zone|ردیف|序号|номер": "ignore",
}
_TITLES = {
    r"set ?ups?|change ?overs?|change|sdst": "setups",
    r"over ?time": "overtime",
    _STOP: "downtime",
    _PEOPLE + r"|skills?": "resources",
    r"bom|bills? of|structure": "bill of material",
    r"deliveries|purchase\w*|receipts": "deliveries",
    r"stock|inventory|on hand|materials": "materials",
    r"machines|equipment|work ?cent(er|re)s?|resources": "machines",
    r"shifts?|working|availab\w+|open(ing)?|hours|roster|calendars?": "shifts",
    r"eligib\w+|capab\w+|compatib\w+|alternat\w+|options?|allowed": "option",
    r"sequences?|routes?|routings?|operations": "operations",
}
_LATER_RULES = {
    r"scrap\w*|yield|reject\w*": later_rules.SCRAP,
    r"(from|to) cell|forklifts?": later_rules.MOVES_BY_PAIR,
}
_PROCESS = r"(mach|station|stage|line|press|saw|drill|lathe|mill|grind|cut|bend|weld|paint|coat|assembl|pack|inspect"
_PROCESS += r"|polish|sand|turn|cnc|laser|punch|oven|furnace|wash|dry|heat|test|print|mix|mou?ld|cast|stamp|deburr"
_PROCESS += r"|booth|robot|kiln|sew|cur|clean|cool|finishing)\w*|^(m|mc|wc|ws) \d+$"
_OF_PROCESSES = {"machine", "wait_after", "extra_time"}  # as Dryer and Cleaning hint


@lru_cache(16384)
def says(text: str, pattern: str) -> bool:
    """Whether some whole words of the text fit the pattern."""
    return bool(re.search(rf"(?<!\w)(?:{pattern})(?!\w)", " ".join(words_of(text)) or "no" * bool(text)))


@lru_cache(4096)
def hints_in(heading: str) -> list[list[str]]:
    return [meanings.split() for pattern, meanings in _COLUMNS.items() if says(heading, pattern)]


def kind_hinted(title: str) -> str | None:
    return next((kind for pattern, kind in _TITLES.items() if says(title, pattern)), None)


def later_rule_in(*texts: str) -> str | None:
    return next((rule for pattern, rule in _LATER_RULES.items() if any(says(text, pattern) for text in texts)), None)


def names_a_stop(text: str) -> bool:
    return says(text, _STOP)


def names_a_process(text: str) -> bool:
    return says(text, _PROCESS)


def names_other_data(heading: str) -> bool:
    """Whether a heading of a matrix is unlike the name of a machine."""
    meanings = {meaning for meanings in hints_in(heading) for meaning in meanings}
    return bool(meanings - (_OF_PROCESSES if names_a_process(heading) else set()) or later_rule_in(heading))
