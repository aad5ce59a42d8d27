"""What a result's `run` keeps of the sheets from which its shop was read. It keeps nothing of what was left out."""

from collections.abc import Mapping
from typing import Any

from cellsched.instances.formats.mapping.left_out import is_for_lists, names_unused
from cellsched.instances.instance import Instance, shifts_known_until

ACCOUNT_KEYS = ("reading", "descriptions", "descriptions_are_chosen", "shifts_known_until")


def account_of(instance: Instance) -> dict[str, Any]:
    account: dict[str, Any] = {}
    if instance.reading:
        account["reading"] = instance.reading
    if instance.descriptions:
        account |= {"descriptions": dict(instance.descriptions), "descriptions_are_chosen": True}
    if shifts_known_until(instance) is not None:
        account["shifts_known_until"] = shifts_known_until(instance)
    return fit_to_pass_on(account)


def fit_to_pass_on(run: Mapping[str, Any]) -> dict[str, Any]:
    """Descriptions that were not chosen are those of an older result, which has every column that its export had."""
    fit = dict(run)
    if "reading" in run:
        fit["reading"] = [line for line in run["reading"] if not names_unused(str(line))]
    if "descriptions" in run and not run.get("descriptions_are_chosen"):
        fit["descriptions"] = {
            part: {heading: text for heading, text in texts.items() if is_for_lists(heading)}
            for part, texts in run["descriptions"].items()
        }
    return fit
