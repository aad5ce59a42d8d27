"""Random shops in random layouts. Each is read as that shop, at once or after one round of answers."""

import random
from dataclasses import replace

import pytest

from tests.instances.export_support import hours_in_words, parts_in_words, read_answering, setups_in_words
from tests.instances.random_exports import Export
from tests.instances.random_shops import START, instance_of, random_shop

pytestmark = pytest.mark.filterwarnings("ignore::cellsched.InputWarning")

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
    options = {"timing": "floor", "start": START, "time_unit": "minutes"}
    read, asked = read_answering(export.save(folder), export.answer, **options)
    assert essence(read) == essence(instance_of(shop, export.costs)), (seed, export.tables)
    return asked


@pytest.mark.parametrize("seed", range(20))
def test_no_export_is_misread(seed, tmp_path_factory):
    for number in range(10 * seed, 10 * seed + 10):
        check_export(number, tmp_path_factory.mktemp("export"))
