"""Which part goes into which: by a column of parents, or by a bill of material."""

import graphlib
from collections import defaultdict
from collections.abc import Collection
from decimal import Decimal

from cellsched.instances import limits
from cellsched.instances.errors import InputError, listed, unknown
from cellsched.instances.formats.applying.draft import ONE, Draft, PartDraft, UseRow
from cellsched.instances.formats.applying.names import Names
from cellsched.instances.formats.applying.parts import quantity_of, take_routing
from cellsched.instances.formats.applying.sheet import NOT_MADE, Sheet, Spot
from cellsched.instances.formats.applying.strays import Lookalikes
from cellsched.instances.formats.mapping.shop_mapping import MAKE, ON_HAND
from cellsched.instances.formats.sheets.notation import is_nothing

_INHERITED = ("release", "pin")  # by a component that is made for an order


def link_parents(draft: Draft) -> None:
    for name, part_draft in list(draft.part.items()):
        if "parent" in part_draft.values and name not in draft.left_out:
            parent, spot = part_draft.values["parent"]
            if (assembly := draft.parts.find(parent)) is None and parent not in draft.left_out:
                draft.faults.add(str(spot), unknown("part", parent, draft.parts.first_spot))
            elif assembly and assembly != name:
                draft.part[assembly].components.append((name, spot))


class BillOfMaterial:
    """An order's components are the orders that name it as their parent, or else the only order of each product.

    One that has no routing, and is in a table of materials, is taken from stock by the order's first step.
    """

    def __init__(self, sheet: Sheet, draft: Draft) -> None:
        self.sheet = sheet
        self.draft = draft
        self.products = Names("product")
        self.orders: dict[str, list[str]] = defaultdict(list)  # that go into no other, by product
        self.components: dict[str, dict[str, tuple[Decimal, Spot]]] = defaultdict(dict)  # by product
        self.on_hand: dict[str, None] = {}
        self.unordered: dict[str, None] = {}
        self.unclear: dict[str, None] = {}
        self.rows: list[tuple[str, str, dict[str, Spot]]] = []  # each with its product and its component
        self.made: set[str] = set()  # the products of which some part is made

    def link(self) -> None:
        draft = self.draft
        spot = Spot(self.sheet, self.sheet.table.heading_row, 0)
        for name in draft.products:
            self.products.declare(name, spot)
        for name, part_draft in draft.part.items():
            if "parent" not in part_draft.values:
                self.orders[self.products.mention(part_draft.product or name, spot)].append(name)
        known = dict(self.products.first_spot)
        self._read_rows()
        waiting = [name for name in draft.part if name not in draft.left_out]
        while waiting:
            waiting += self._link_part(waiting.pop())
            limits.check_limit("parts", len(draft.part), limits.PARTS)
        self._check_names(known)
        self._report()

    def _read_rows(self) -> None:
        sheet = self.sheet
        columns = sheet.by_role("product", "component", "quantity")
        product = None
        for number, row in sheet.lines:
            spots = {role: Spot(sheet, number, column) for role, column in columns.items()}
            if product is None or not is_nothing(row[columns["product"]]):
                product = self.draft.name(self.products, row[columns["product"]], spots["product"])
            component = self.draft.name(self.products, row[columns["component"]], spots["component"])
            has_quantity = "quantity" in columns and not is_nothing(row[columns["quantity"]])
            quantity = self.draft.number(row[columns["quantity"]], spots["quantity"]) if has_quantity else ONE
            self.rows += [(product, component, spots)] if product and component else []
            if product and component and quantity:
                earlier = self.components[product].get(component, (0,))[0]
                self.components[product][component] = earlier + quantity, spots["component"]
        try:
            graphlib.TopologicalSorter(self.components).prepare()
        except graphlib.CycleError as error:
            circle = listed(error.args[1])
            raise InputError(f"in {sheet.table.name!r}, {circle} go into each other in a circle; correct it") from None

    def _product_of(self, part: str) -> str:
        return str(self.products.find(self.draft.part[part].product or part))

    def _link_part(self, part: str) -> list[str]:
        """Returns the parts that it has added."""
        draft = self.draft
        part_draft = draft.part[part]
        linked = {self._product_of(name) for name, _ in part_draft.components if name in draft.part}
        added = []
        self.made.add(self._product_of(part))
        for component, (quantity, spot) in self.components.get(self._product_of(part), {}).items():
            orders = self.orders.get(component, [])
            is_made = component in draft.products
            if component in linked:
                continue
            if not (is_made or orders) and (material := draft.materials.find(component)):
                part_draft.uses += (UseRow(material, "material_per_piece", quantity),)
            elif is_made and self.sheet.mapping.unordered == MAKE:
                added.append(self._make(part, component, quantity, spot))
            elif self.sheet.mapping.unordered == ON_HAND or not (is_made or orders):
                self.on_hand[component] = None
            elif len(orders) == 1:
                part_draft.components.append((orders[0], spot))
            else:
                (self.unclear if orders else self.unordered)[component] = None
        return added

    def _make(self, part: str, product: str, quantity: Decimal, spot: Spot) -> str:
        draft = self.draft
        assembly = draft.part[part]
        name = draft.parts.declare(f"{part} / {product}", spot)
        values = {role: assembly.values[role] for role in _INHERITED if role in assembly.values}
        draft.part[name] = PartDraft(values=values | {"quantity": (quantity * quantity_of(assembly), spot)})
        take_routing(draft.part[name], product, draft.products[product])
        assembly.components.append((name, spot))
        return name

    def _check_names(self, known: Collection[str]) -> None:
        """A component that has no routing is bought, unless it looks like one that has."""
        components = {component for _, component, _ in self.rows}
        lookalikes = Lookalikes(known)
        for product, component, spots in self.rows:
            if product not in self.made or component in self.on_hand:
                reason = "name components on hand" if product in self.made else NOT_MADE
                self.sheet.unused[spots["product"].row] = reason
            is_doubtful = not self.draft.mapping.is_saved or lookalikes.of(product)  # a bill may list old products
            if product not in known and product not in components and is_doubtful:
                self.draft.strays.add(product, spots["product"], "product", known)
            if component not in known and lookalikes.of(component):
                self.draft.strays.add(component, spots["component"], "product", known)

    def _report(self) -> None:
        sheet = self.sheet
        if self.on_hand:
            sheet.remarks.append(
                f"these have no stock of their own, and are taken to be on hand: {listed(self.on_hand, 5)}"
            )
        problems = [f"{listed(self.unordered, 5)} go into orders, but have none of their own"] * bool(self.unordered)
        if self.unclear:
            problems.append(f"no column says which order of {listed(self.unclear, 5)} goes into which assembly")
        if problems:
            answers = (
                sheet.answer("to make them for each assembly", unordered=MAKE),
                sheet.answer("if they are in stock", unordered=ON_HAND),
            )
            problem = ", and ".join(problems)
            self.draft.questions[sheet] = sheet.table_question(problem, *answers)
