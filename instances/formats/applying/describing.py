"""What the sheets say of each part and of each step in words."""

from typing import Any

from cellsched.instances.formats.applying.draft import Draft, PartDraft
from cellsched.instances.formats.mapping.roles import DESCRIPTION
from cellsched.instances.formats.sheets.notation import is_nothing, shown_value
from cellsched.instances.instance import Instance

LONGEST_DESCRIPTION = 500


def descriptions_of(draft: Draft, instance: Instance) -> dict[str, Any]:
    """As a shop's sheet facts have them."""
    described = {part.name: draft.part[part.name] for part in instance.parts if draft.part[part.name].descriptions}
    of_parts = {
        name: {label: "; ".join(texts)[:LONGEST_DESCRIPTION] for label, texts in part.descriptions.items()}
        for name, part in described.items()
    }
    of_steps = {name: texts for name, part in described.items() if (texts := _along_the_route(part))}
    return {"descriptions": of_parts, "step_descriptions": of_steps}


def _along_the_route(part: PartDraft) -> dict[str, tuple[str, ...]]:
    """The columns of its route that differ from step to step. What only its first step has is of the whole part."""
    sheet = part.stops[0].spot.sheet
    texts = {}
    for column in sheet.all(DESCRIPTION):
        label = sheet.fields[column].label
        cells = (sheet.rows[stops[0].spot.row][column] for stops in part.steps())
        along = ["" if is_nothing(cell) else shown_value(cell) for cell in cells]
        if len(set(along)) > 1 and any(along[1:]):
            of_order = [text for text in part.descriptions.get(label, ()) if text not in along]
            texts[label] = tuple("; ".join(filter(None, [*of_order, text]))[:LONGEST_DESCRIPTION] for text in along)
    return texts
