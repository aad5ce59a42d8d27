"""Holds the reading of a random export to the shop that it was written from."""

import random
from dataclasses import replace

from tests.instances.export_support import hours_in_words, parts_in_words, read_answering, setups_in_words
from tests.instances.random_exports import Export
from tests.instances.random_shops import START, instance_of, random_shop

THREE_WEEKS = 21 * 1440


def essence(shop):
    """Whatever the order of the parts, of their options and of the machines. People keep their machines' hours."""

    def in_order(step):
        options = sorted(step.options, key=tuple)
        return {"options": options, "needs": step.needs, "after": step.after, "lag": step.lag}

    parts = sorted(
        (replace(part, route=list(map(in_order, part.route))) for part in shop.parts), key=lambda part: part.name
    )
    shop = replace(shop, parts=parts)
    machines = {machine.name for machine in shop.machines}
    hours = [line for line in hours_in_words(shop, THREE_WEEKS).split("; ") if line.startswith(tuple(machines))]
    skills = {resource.name: set(resource.skills) for resource in shop.resources}
    return parts_in_words(shop), hours, setups_in_words(shop), skills, shop.calendar


def check_export(seed, folder):
    """Returns the questions that it took."""
    rng = random.Random(seed)
    shop = random_shop(rng)
    export = Export(shop, rng)
    options = {"timing": "floor", "start": START, "time_unit": "minutes", "zone": "none"}
    read, asked = read_answering(export.save(folder), export.answer, **options)
    assert essence(read) == essence(instance_of(shop, export.costs)), (seed, export.tables)
    return asked
