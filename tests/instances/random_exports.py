"""Writes a random shop in a random layout, with stray columns and tables, and knows what each column means."""

import csv
from datetime import timedelta

from tests.instances.random_shops import LUNCH, MATERIALS, PATTERNS, PRIORITIES, START, quantity_of
from tests.instances.sheet_writers import save

HEADINGS = {
    "order": ["Order", "Work order", "Order no", "Job", "Job id", "Production order", "MO"],
    "product": ["Product", "Item", "Item no", "Part no", "SKU", "Article"],
    "step": ["Step", "Seq", "Op no", "Operation", "Op seq", "Position"],
    "machine": ["Machine", "Work center", "Resource", "Machine id", "Station", "Required machine"],
    "group": ["Work centre", "Machine type", "Group", "Process"],
    "time": ["Run time", "Cycle time", "Time per piece", "Processing time", "Unit time"],
    "total_time": ["Total time", "Total run time", "Time per order"],
    "setup_time": ["Setup", "Setup time", "Changeover", "Prep time"],
    "quantity": ["Qty", "Quantity", "Order qty", "Lot size", "Pcs"],
    "due": ["Due", "Due date", "Deadline", "Promised date", "Need date"],
    "priority": ["Priority", "Prio", "Urgency"],
    "release": ["Material available", "Material date", "Release date", "Earliest start"],
    "parent": ["Parent order", "Parent", "Goes into"],
    "wait_after": ["Cooling time", "Wait after", "Cure time", "Wait"],
    "family": ["Material", "Alloy", "Family", "Colour"],
    "pattern": ["Shift pattern", "Calendar", "Shift model"],
    "skill": ["Skill", "Operator skill", "Qualification"],
}
FOREIGN = {"setup_time": "Rüstzeit", "quantity": "Kpl", "due": "Termin", "release": "Fecha material"}
FOREIGN_SHARE = 0.02
STRAYS = {
    "Customer": lambda rng: rng.choice(["Ash Ltd", "Elm, Inc", "Job D"]),
    "Notes": lambda rng: rng.choice(["", "call first", "see Sawing"]),
    "Unit price": lambda rng: rng.randint(5, 90),
    "Drawing": lambda rng: f"D{rng.randint(100, 999)}",
    "Weight (kg)": lambda rng: rng.randint(1, 40),
    "Created": lambda rng: "2027-02-17",
    "Plant": lambda rng: 1000,
    "Width": lambda rng: rng.randint(10, 99),
    "Zone": lambda rng: rng.choice("ABC"),
}
ODD_STRAYS = {"Zeta": lambda rng: rng.randint(2, 9), "Planned finish": lambda rng: "2027-03-20"}  # they are asked about
STRAY_TABLES = {
    "Customers": [["Customer", "City", "Phone"], ["Ash Ltd", "Leeds", "0113 496"], ["Elm, Inc", "York", "01904"]],
    "Read me": [["Exported on Friday"], ["Ask the office"]],
    "Prices": [["Grade", "Price"], ["A", 5], ["B", 7]],
}
USUAL_ANSWERS = [{"needed": "throughout"}, {"same_step": "choice"}]
STYLES = [
    str,
    str,
    str.upper,
    str.lower,
    lambda text: text.replace(" ", "_").lower(),
    lambda text: text.title().replace(" ", ""),
]


class Export:
    """`meanings` has the phrase of each column, by table and heading."""

    def __init__(self, shop, rng):
        self.shop = shop
        self.rng = rng
        self.style = rng.choice(STYLES)
        self.date_format = rng.choice(["%Y-%m-%d", "%d.%m.%Y", "%d %b %Y", "%m/%d/%Y", None])
        self.words = {key: self._heading(key) for key in HEADINGS}
        self.tables = {}
        self.meanings = {}
        self.kinds = {}
        self.is_ranked = rng.random() < 0.15
        self.costs = {word: 3 - place for place, word in enumerate(PRIORITIES)} if self.is_ranked else PRIORITIES
        self.uses_groups = "parallel" in shop.has and rng.random() < 0.6
        self.names_skills = rng.random() < 0.7 or ("parallel" in shop.has and not self.uses_groups)
        self._write_routes()
        self._write_machines()
        self._write_hours()
        self._write_people()
        self._write_changeovers()
        for name in rng.sample(list(STRAY_TABLES), rng.choice([0, 0, 1, 2])):
            self.tables[name] = STRAY_TABLES[name]
        if rng.random() < 0.02:
            self._add(
                "ignore",
                "Stock",
                [{("Item", "product"): name, ("On hand", "description"): 5} for name in shop.routings],
            )

    def _heading(self, key):
        is_foreign = key in FOREIGN and self.rng.random() < FOREIGN_SHARE
        return FOREIGN[key] if is_foreign else self.rng.choice(HEADINGS[key])

    def _column(self, key, phrase=None):
        return self.words[key], phrase or key

    def _date(self, day):
        date = (START + timedelta(days=day)).replace(hour=0)
        return date.strftime(self.date_format) if self.date_format else date

    def _add(self, kind, name, records, strays=True):
        """Each record has its values by heading and phrase."""
        rng = self.rng
        self.kinds[name] = kind
        columns = list(dict.fromkeys(column for record in records for column in record))
        if strays:
            rng.shuffle(columns)
            added = {key: STRAYS[key] for key in rng.sample(list(STRAYS), rng.choice([0, 0, 1, 2]))}
            added |= {key: stray for key, stray in ODD_STRAYS.items() if rng.random() < 0.01}
            for heading, draw in added.items():
                columns.insert(rng.randint(1, len(columns)), (heading, "description"))
                records = [record | {(heading, "description"): draw(rng)} for record in records]
        headings = [
            heading if phrase.endswith(("_mark", "_to")) else self.style(heading) for heading, phrase in columns
        ]
        self.meanings[name] = {heading: phrase for heading, (_, phrase) in zip(headings, columns, strict=True)}
        title = [["Export of week 9"], []] * (rng.random() < 0.2)
        self.tables[name] = [*title, headings, *([record.get(column, "") for column in columns] for record in records)]

    def _length(self, key):
        """A function that writes some minutes under that role, in a random unit."""
        words = self.words[key]
        ways = [
            lambda minutes: {(f"{words} (min)", f"{key} in minutes"): minutes},
            lambda minutes: {(f"{words} hours", f"{key} in hours"): minutes / 60},
            lambda minutes: {(f"{words} [s]", f"{key} in seconds"): minutes * 60},
            lambda minutes: {(words, key): f"{minutes // 60:02}:{minutes % 60:02}:00"},
            lambda minutes: {(words, key): f"{minutes // 60}h {minutes % 60}m"},
        ]
        return self.rng.choice(ways)

    def _order_values(self, order):
        has = self.shop.has
        priority = list(PRIORITIES).index(order.priority) + 1 if self.is_ranked else order.priority
        values = {
            "quantity": (self._column("quantity"), order.quantity),
            "due": (self._column("due"), self._date(order.due_day)),
            "priority": (self._column("priority", "rank"), priority),
            "material": (self._column("release"), self._date(order.material_day) if order.material_day else ""),
            "parent": (self._column("parent"), order.parent or ""),
        }
        return dict(values[feature] for feature in values if feature in has)

    def _write_routes(self):
        shop = self.shop
        rng = self.rng
        is_flat = rng.random() < 0.45
        timing = rng.choice(["time"] * 4 + ["rate"] + ["total_time"] * is_flat) if "quantity" in shop.has else "time"
        writers = {key: self._length(key) for key in ("time", "total_time", "setup_time", "wait_after")}
        writers["rate"] = lambda minutes: {("Pieces per hour", "rate in hours"): 60 // minutes}
        listing = rng.choice(["rows", "|"])
        has_steps = rng.random() < 0.8 or ("parallel" in shop.has and not self.uses_groups)

        def rows(product, quantity):
            for number, step in enumerate(shop.routings[product], 1):
                record = {self._column("step"): 10 * number} if has_steps else {}
                record |= writers[timing](step.run * (quantity if timing == "total_time" else 1))
                record |= writers["setup_time"](step.setup) if "setup" in shop.has else {}
                record |= writers["wait_after"](step.wait) if "wait" in shop.has else {}
                record |= {self._column("skill"): step.group} if "people" in shop.has and self.names_skills else {}
                machines = [step.group] if self.uses_groups else shop.machines[step.group]
                for name in machines if listing == "rows" else ["|".join(machines)]:
                    yield record | {self._column("machine"): name}

        def family(product):
            return {self._column("family"): shop.materials[product]} if "changeovers" in shop.has else {}

        orders = [{self._column("order", "part"): order.name} | self._order_values(order) for order in shop.orders]
        product = self._column("product")
        if is_flat:
            shown = {order.name: {product: order.product} for order in shop.orders} if rng.random() < 0.5 else {}
            records = [
                values | shown.get(order.name, {}) | family(order.product) | row
                for order, values in zip(shop.orders, orders, strict=True)
                for row in rows(order.product, quantity_of(shop, order))
            ]
        else:
            is_apart = "changeovers" in shop.has and rng.random() < 0.5
            book = [
                values | {product: order.product} | ({} if is_apart else family(order.product))
                for order, values in zip(shop.orders, orders, strict=True)
            ]
            self._add("orders", rng.choice(["Orders", "Open orders", "Sheet1"]), book)
            if is_apart:
                self._add("products", "Items", [{product: name} | family(name) for name in shop.routings])
            records = [{product: name} | row for name in shop.routings for row in rows(name, 1)]
        if has_steps:
            rng.shuffle(records)
        self._add("operations", rng.choice(["Operations", "Routing", "Data"]), records)

    def _write_machines(self):
        shop = self.shop
        if self.uses_groups or "patterns" in shop.has:
            records = [
                {("Machine", "machine"): name}
                | ({self._column("group"): group} if self.uses_groups else {})
                | ({self._column("pattern"): shop.patterns[name]} if "patterns" in shop.has else {})
                for group, names in shop.machines.items()
                for name in names
            ]
            self._add("machines", self.rng.choice(["Machines", "Equipment", "Sheet3"]), records)

    def _write_hours(self):
        has = self.shop.has
        rng = self.rng
        begin, end = rng.choice([("From", "To"), ("Start", "End"), ("Start time", "End time")])
        is_inline = rng.random() < 0.4

        def span(times):
            return {(begin, "from"): times[0], (end, "to at end of day"): times[1]}

        def shift(pattern, times):
            record = {self._column("pattern"): pattern} if "patterns" in has else {}
            has_lunch = "lunch" in has and is_inline and times[0] < LUNCH[0]
            lunch = {("Break start", "break_from"): LUNCH[0], ("Break end", "break_to"): LUNCH[1]} if has_lunch else {}
            return record | {("Days", "days"): "Mon-Fri"} | span(times) | lunch

        if "shifts" in has:
            patterns = PATTERNS if "patterns" in has else {"Double": PATTERNS["Double"]}
            records = [shift(name, times) for name, spans in patterns.items() for times in spans]
            self._add("shifts", rng.choice(["Shifts", "Working hours", "Calendar"]), records, strays=False)
        if "lunch" in has and not is_inline:
            self._add(
                "daily breaks",
                rng.choice(["Breaks", "Pauses"]),
                [{("Name", "description"): "Lunch"} | span(LUNCH)],
                strays=False,
            )
        if "holiday" in has:
            day = self._date(14)
            record = rng.choice([{("Date", "date"): day}, span((day, day))]) | {("Reason", "description"): "Fair"}
            self._add("downtime", rng.choice(["Holidays", "Closures", "Downtime"]), [record], strays=False)

    def _write_people(self):
        shop = self.shop
        name = self.rng.choice(["Operator", "Employee", "Name"]), "resource"
        records = self.rng.choice(
            [
                [{name: person, ("Skills", "skill"): ", ".join(skills)} for person, skills in shop.people.items()],
                [
                    {name: person, ("Skill", "skill"): skill}
                    for person, skills in shop.people.items()
                    for skill in skills
                ],
                [
                    {name: person} | {(skill, "skill_mark"): "x" for skill in skills}
                    for person, skills in shop.people.items()
                ],
            ]
        )
        if "people" in shop.has:
            self._add("resources", self.rng.choice(["Operators", "Staff"]), records, strays=False)

    def _write_changeovers(self):
        times = self.shop.changeovers
        as_list = [{("From", "from"): a, ("To", "to"): b, ("Minutes", "time"): time} for (a, b), time in times.items()]
        as_matrix = [
            {("From / to (min)", "from"): a} | {(b, "setup_to"): times.get((a, b), "-") for b in MATERIALS}
            for a in MATERIALS
        ]
        if "changeovers" in self.shop.has:
            self._add(
                "setups",
                self.rng.choice(["Setups", "Changeovers"]),
                self.rng.choice([as_list, as_matrix]),
                strays=False,
            )

    def save(self, folder):
        """As a workbook, or as a folder of text files in one dialect."""
        ending = self.rng.choice(["csv"] * 5 + ["xlsx", "xls", "ods"])
        if ending != "csv":
            return save(folder / f"shop.{ending}", self.tables)
        delimiter, encoding = self.rng.choice([(",", "utf-8"), (";", "utf-8-sig"), ("\t", "utf-16")])
        (folder / "shop").mkdir()
        for name, rows in self.tables.items():
            with open(folder / "shop" / f"{name}.csv", "w", newline="", encoding=encoding) as file:
                spelt = (
                    [
                        str(value).replace(".", ",") if delimiter == ";" and type(value) is float else value
                        for value in row
                    ]
                    for row in rows
                )
                csv.writer(file, delimiter=delimiter).writerows(spelt)
        return folder / "shop"

    def answer(self, question):
        """The one that says what is so. A suggestion must be that one."""
        answer = next(filter(self._is_true, question.answers), None)
        assert answer, f"no right answer is offered: {question}"
        assert answer is question.answers[0] or not question.is_suggested, f"a wrong suggestion: {question}"
        return answer

    def _is_true(self, answer):
        (key, value), *_ = answer.lines.items()
        if answer.section[-1] != "columns":
            return answer.lines in (*USUAL_ANSWERS, {"holds": self.kinds.get(answer.section[-1], "ignore")})
        phrase = value if isinstance(value, str) else value["role"]
        phrase = {"ignore": "description", "tardiness_cost": "rank" * (not self.is_ranked)}.get(phrase, phrase)
        meant = self.meanings[answer.section[1]][key]
        return phrase in (meant, meant.split(" in ")[0], meant.split(" at ")[0]) or (phrase, meant) == (
            "machines",
            "machine",
        )
