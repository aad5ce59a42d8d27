"""Words by which a heading, a title or a value hints at a meaning. Each sign is a pattern over whole words."""

import re
from functools import lru_cache

from cellsched.instances.formats.sheets.vocabulary import words_of

_MACHINE = r"machines?|work ?cent(er|re)s?|wc|equipment|(work)?stations?"
_PIECES = r"qty|quantity|pieces|pcs|units"
_PERSON = r"operators?|employees?|workers?|persons?|people|technicians?|staff|personnel|labou?r|crew|team|setters?"
_TOOL = r"tools?|tooling|fixtures?|jigs?|dies?|moulds?|molds?"
_TIME = r"times?|durations?|hours?|hrs?|h|minutes?|mins?|seconds?|secs?|days?|weeks?"
_ORDER = r"(work |production |sales )?(orders?|wo|mo|jobs?)"

_SIGNS = {
    # Of tables.
    "setups": r"setups?|changeovers?",
    "work": r"shifts?|work|working|availability|available|opening|open|hours|roster|rota|capacity|calendars?|regular",
    "stop": r"breaks?|holidays?|down ?times?|down|maintenance|closures?|closed|breakdowns?|absences?|absent|leave"
    r"|vacations?|unavailab\w+|outages?|lunch|shut ?downs?|pauses?|off|non ?working|repairs?|sick|blocked|meal|tea",
    "pause": r"breaks?|lunch|pauses?|meal|tea|coffee",
    "overtime": r"over ?time|extra (shifts?|hours)",
    "unclear calendar": r"^calendars?$|exceptions?",
    "demand": r"orders?|demand|backlog",
    "routes": r"sequences?|routes?|routing|order",
    "eligible": r"eligib\w+|capab\w+|compatib\w+|alternat\w+|options?|allowed|qualified|approved",
    "bill": r"bom|bills? of|structure",
    "restriction": rf"only|except|applies|{_MACHINE}",
    "filler": r"matrix|table|for|on",
    # Of columns.
    "name": r"names?|id|no|code|model",
    "unit": r"units?|uo ?m",
    "lot": r"batch|lot",
    "class": r"class|category|type|grade|zone|size|abc",
    "reason": r"reasons?|causes?",
    "machine but no resource": _MACHINE,
    "head count": r"operators|workers|people|persons|crew|manning|headcount|(no|number) of|count|size|needed|required",
    "queue": r"queue\w*",
    "rush": r"rush|urgent|expedite|hot",
    "held": r"hold|held|blocked|suspended",
    "capacity": r"capacity",
    "working days": r"working|business|work ?days",
    "no plan": r"rate|done|completed|actual|crew|code|id|no|group|per",
    "from": r"first (day|date)|from|starts?|begins?|opens?|previous|prev|before|predecessor",
    "to": r"last (day|date)|to|ends?|until|till|finish|stop|closes?|next|after|successor",
    "length": _TIME,
    "person": _PERSON,
    "tool": _TOOL,
    "skill": r"skills?|qualifications?|certifications?|competenc\w+|trades?|roles?|can (run|operate)",
    "pattern": r"shifts?|patterns?|calendars?|schedules?|rota",
    "alternatives": r"patterns?|calendars?|models?",
    "group": rf"({_MACHINE}|resource) (groups?|types?|class|pools?)|groups?|types?|pools?"
    r"|work ?cent(er|re)s?|wc",
    "machine": rf"{_MACHINE}|resources?",
    "machines": rf"(alt|alternat\w+|backup|other|second|eligible|allowed|possible|capable|approved) "
    rf"({_MACHINE}|resources?)|^(machines|alternatives?)$",
    "operation": r"^(operation|op|oper|opr|task|activity) (id|code|key)$",
    "assembly": r"assembl(y|ies)|parent|finished|end (item|product)",
    "component": r"components?|child|children|sub ?assembl\w+|sub ?parts?",
    "parent": rf"parent|goes into|next (higher )?assembly|(top|superior|main|master) {_ORDER}",
    "predecessors": r"pred|preds|predecessors?|depends?|dependenc\w+|prerequisites?|preceded|^after$|waits? for",
    "successors": r"successors?|followed by|next (op|operation|step|task)",
    "rate": r"rate|speed|throughput",
    "efficiency": r"efficiency|eff|oee|performance|speed factor",
    "base_quantity": rf"base ({_PIECES})|^(time )?per$",
    "crew_size": rf"{_PERSON}|manning|headcount|manpower",
    "outside": r"outside|external|sub ?con\w*|outsourc\w+",
    "wait_after": r"cur(e|ing)|cool(ing)?|dry(ing)?|(wait|lag|delay)\w* (time )?after"
    r"|post (op |operation )?(wait|delay)",
    "wait_before": r"(wait|lag|delay)\w* (time )?before|pre (op |operation )?(wait|delay)",
    "wait": r"wait\w*|lag|delay|queue\w*|buffer|dwell",
    "extra_time": r"tear ?down|clean ?up|clean(ing)?|(un)?load(ing)? time",
    "not_before": r"(material|matl|mat|parts|kit)s? (\w+ )?(avail\w*|date|ready|eta|arriv\w+|due|receipt)"
    r"|not before|start after|earliest",
    "free_from": r"(free|available|ready) (from|at|date|time)|busy until|^(available|ready)$",
    "priority": r"priority|prio|urgency|importance|rush|urgent|expedite|hot",
    "status": r"status|state|active|enabled|hold|in service",
    "due": r"due|deadline|delivery|promised?|ship|need(ed)?",
    "setup_time": r"set (hours|hrs|time)|setups?|changeovers?|prep|preparation",
    "quantity": r"qty|quantity|qnty|demand|pcs",
    "actual_machine": r"(actual|act) (machine|resource)",
    "actual_start": r"(actual|act) (start|begin)|(start|begin) \w* ?(actual|act)|started",
    "quantity_done": rf"(?=.*\b({_PIECES})\b).*\b(done|completed?|finished|produced|made|good)",
    "quantity_left": rf"(?=.*\b({_PIECES})\b).*\b(left|remaining|open|outstanding|balance)",
    "actual_end": r"(actual|act) (end|finish|completion)|(end|finish) \w* ?(actual|act)|ended|finished|completed",
    "time_left": rf"(?=.*\b({_TIME}|work)\b).*\b(left|remaining)",
    "planned": r"planned|plan|est|estimated?|expected|required|scheduled|target",
    "mass": r"kg|g|lbs?|t|tons?|grams?",
    # What the model cannot state.
    "batch": r"(batch|oven|furnace|kiln|charge) (\w+ )?(size|capacity|qty|quantity|load)|max (batch|load)",
    "transfer batch": r"transfer (batch|lot|qty|quantity)|overlap\w*|send ahead|lot split\w*|splitt?\w*",
    "stock": r"stock|inventory|on hand|reorder|purchase\w*",
    "greatest wait": r"max\w* (wait\w*|lag|delay|queue)|shelf life|pot life",
    "scrap": r"scrap\w*|yield|reject\w*",
    # What cannot change a timetable, whatever else the heading says.
    "words": r"desc|descr|descriptions?|comments?|remarks?|notes?|text|instructions?|reasons?|customers?|clients?"
    r"|suppliers?|vendors?|address|city|country|region|phone|e ?mail|contact|planner|buyer|sales ?(rep|person|man)"
    r"|drawing|dwg|revision|rev|manufacturer|make|brand|serial|url|(created|entered|changed|modified|updated) by",
    "money": r"prices?|costs?|profit|revenue|margin|wages?|salary|usd|eur|gbp|currency|hourly rate|labou?r rate",
    "bookkeeping": r"^order(ed)? (date|on)$|date ordered|created|entered|entry|booked|printed|exported|modified|updated"
    r"|changed|hired?|installed|purchased|built|birth",
    # What could.
    "schedule": rf"{_TIME}|{_MACHINE}|{_PERSON}|{_TOOL}|{_PIECES}|resources?|skills?|shifts?|calendar|capacity|dates?"
    r"|start|end|finish|due|deadline|lead|batch size|lot size|rate|speed|setups?|changeovers?|sequence|seq|cycles?"
    r"|parent|child|components?|predecessors?|successors?|avail\w*|breaks?|utili[sz]ation|factor|frozen|locked|firm"
    r"|zeit\w*|\w+zeit|dauer|menge|anzahl|termin|maschine|temps|durée|quantité|délai|tiempo|duración|cantidad|fecha"
    r"|tempo|durata|quantità|quantidade|время|количество|срок|数量|时间",
    # What a column of numbers often is, in a table that is no matrix.
    "property": r"index|idx|row|line|lp|no|nr|num|number|id|code|ref|reference|unnamed|rank|ranking|rating|score|class"
    r"|level|weight|mass|kg|value|amount|size|volume|year|month|batch|lot|order|item|type|category|grade|colou?r"
    r"|width|height|depth|length|thickness|diameter|dia|area|gauge|mm|cm|inch|temperature|temp|pressure|power|kw"
    r"|tonnage|shelf|bin|aisle|rack|bay|location|plant|site|building|floor|zone|department|dept|project|account"
    r"|position|pos|version|model|barcode|ean|zip|postcode|age|energy|total|sum|average|gewicht|poids|peso|вес|номер|序号|ردیف|وزن",
    # A heading of a matrix with one of these is no machine.
    "other data": r"index|idx|row|serial|no|nr|num|number|id|unnamed|rank|ranking|priority|prio|importance|urgency"
    r"|rating|score|class|level|weight|mass|kg|price|costs?|value|profit|revenue|margin|penalty|amount|count|size"
    r"|volume|batch|lot|quantity|qty|due|deadline|date|release|start|end|finish|completion|lateness|tardiness|slack"
    r"|week|year|month|status|customer|client|description|comments?|remarks?|notes?|colou?r|average|mean|max|total"
    r"|sum|setup|sequence|seq|order|reason|menge|anzahl|gewicht|priorität|prioritaet|termin|quantité|poids|priorité"
    r"|échéance|cantidad|peso|prioridad|prioridade|quantidade|quantità|priorità|количество|вес|приоритет|срок|номер"
    r"|数量|权重|优先级|序号|ردیف|اولویت|وزن",
    "process": r"(mach|station|stage|line|press|saw|drill|lathe|mill|grind|cut|bend|weld|paint|coat|assembl|pack"
    r"|inspect|polish|sand|turn|cnc|laser|punch|oven|furnace|wash|dry|heat|test|print|bind|fold|mix|mould|mold|cast"
    r"|forg|stamp|bor|deburr|hon|plat|booth|robot|kiln|sew|finishing)\w*|^(m|mc|wc|ws) \d+$",
}
_PATTERNS = {name: re.compile(rf"(?<!\w)(?:{pattern})(?!\w)") for name, pattern in _SIGNS.items()}

UNSTATED = {
    "batch": "a machine that works on several parts at once, as a batch oven does",
    "transfer batch": "transfer batches, or steps that overlap",
    "stock": "stock",
    "greatest wait": "a greatest wait",
    "scrap": "scrap",
}
_PRIORITY_WORDS = {
    10: "urgent, rush, critical, hot, very high, highest, expedite, emergency",
    5: "high, h, hi, important",
    2: "normal, medium, standard, regular, med, m, n, std",
    1: "low, l, lo, very low, lowest",
}
PRIORITIES = {word: cost for cost, words in _PRIORITY_WORDS.items() for word in words.split(", ")}  # of being late


def unstated_in(*texts: str) -> str | None:
    """Something that they name, and that the model cannot state."""
    return next((what for sign, what in UNSTATED.items() if any(says(text, sign) for text in texts)), None)


@lru_cache(16384)
def says(text: str, *signs: str) -> bool:
    """Whether it has any of these signs."""
    phrase = " ".join(words_of(text))
    if text.strip() in ("#", "№"):
        phrase = "no"
    elif re.search("[$€£¥₹]", text):
        phrase += " cost"
    return any(_PATTERNS[sign].search(phrase) for sign in signs)
