"""Materials: what operations take from stock as they start."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, replace
from typing import Annotated, Any, NamedTuple

from pydantic import PlainSerializer

from cellsched.instances import limits
from cellsched.instances.errors import InputError, shown
from cellsched.instances.field_types import Amount, Amounts, Check, Items, Name, SignedAmount
from cellsched.instances.records import Record, users_record
from cellsched.instances.values import PLACES, Number, as_number


class Delivery(NamedTuple):
    time: Number
    quantity: Number


def _as_delivery(given: Any, _: str) -> Delivery:
    if not isinstance(given, tuple | list) or len(given) != 2:
        raise InputError(f"a delivery is a (time, quantity) pair, not {shown(given)}")
    return Delivery(as_number(given[0], "a delivery's time", signed=True), as_number(given[1], "a delivery's quantity"))


def _as_uses(given: Any, what: str) -> Amounts:
    if not isinstance(given, Mapping):
        raise InputError(f'{what} must give a quantity for each material, like {{"sheet": 2}}, not {shown(given)}')
    limits.check_limit("materials of one operation", len(given), limits.MATERIALS_OF_OPERATION)
    return Amounts(given, "a material in 'uses'", "the quantity of")


_PAIR = {"type": "array", "items": {"type": "number"}, "minItems": 2, "maxItems": 2}
NO_USES = Amounts({})
Uses = Annotated[
    Mapping[str, Number],
    Check(_as_uses, {"type": "object", "additionalProperties": {"type": "number", "minimum": 0}}),
    PlainSerializer(lambda uses: dict(uses)),
]


@users_record
class Material(Record):
    """Something that operations use up, such as sheet metal.

    Parameters
    ----------
    name
        By which an operation's `uses` names it.
    stock, counted
        So much was on hand at that time. Fixed work that began before then has had its share.
    deliveries
        (time, quantity) pairs.
    lead_time
        With it, any more can be had from so long after the shop's now.
    """

    noun = "material"
    name: Name
    stock: Amount = 0
    _: KW_ONLY
    counted: SignedAmount = 0
    deliveries: Annotated[
        Sequence[Annotated[Delivery, Check(_as_delivery, _PAIR)]], Items(most=limits.DELIVERIES_OF_MATERIAL)
    ] = ()
    lead_time: Amount | None = None

    def without(self, quantity: Number) -> "Material":
        """What is left once that `quantity` has come off the stock, and then off the first deliveries."""
        amounts = []
        deliveries = sorted(self.deliveries)
        for amount in (self.stock, *(delivery.quantity for delivery in deliveries)):
            amounts.append(round(max(0, amount - quantity), PLACES))
            quantity = max(0, quantity - amount)
        left = [Delivery(time, amount) for (time, _), amount in zip(deliveries, amounts[1:], strict=True)]
        return replace(self, stock=amounts[0], deliveries=left)
