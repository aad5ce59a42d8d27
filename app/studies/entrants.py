"""The methods of a study: their names, and whether the ideal point seeds each."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from cellsched.heuristics.gapso.parameters import GapsoParameters
from cellsched.instances.errors import InputError, check_choice
from cellsched.instances.values import as_name
from cellsched.model.runtime.user_code import UserCode
from cellsched.pipelines.methods import Method, pipeline_for, plugin
from cellsched.pipelines.methods.base import BasePipeline
from cellsched.pipelines.solve import is_seeded
from cellsched.studies.runs import EXACT, IDEAL

ABLATIONS = {
    "gapso-no-milp": GapsoParameters(milp_seeds=False),
    "gapso-no-tabu": GapsoParameters(tabu_steps=0),
    "gapso-no-vns": GapsoParameters(neighbourhood_tries=0),
}
SEEDING_SUFFIXES = {"seeded": True, "unseeded": False}


class Entrant(NamedTuple):
    label: str
    method: Method | UserCode
    ideal_seeds: bool | None  # None where the method has its usual start
    pipeline: BasePipeline


def entrants(
    methods: Mapping[str, Method] | Iterable[Method], ideal_seeds: bool | Mapping[str, bool] | None
) -> list[Entrant]:
    if isinstance(methods, Mapping):
        pairs = list(methods.items())
    else:
        listed = [methods] if isinstance(methods, str) else methods
        pairs = [(method if isinstance(method, str) else pipeline_for(method).name, method) for method in listed]
    for label, count in Counter(label for label, _ in pairs).items():
        if count > 1 or label in (EXACT, IDEAL):
            raise InputError(f"the name {label!r} is taken twice; give the methods as a dict with a name for each")
    wishes = ideal_seeds if isinstance(ideal_seeds, Mapping) else {label: ideal_seeds for label, _ in pairs}
    for label in wishes:
        check_choice("method in ideal_seeds", str(label), [str(label) for label, _ in pairs])
    return [_entrant(as_name(label, "a method's name"), method, wishes.get(label)) for label, method in pairs]


def _entrant(label: str, method: Method, ideal_seeds: bool | None) -> Entrant:
    if isinstance(method, str):
        stem, _, suffix = method.rpartition("-")
        if suffix in SEEDING_SUFFIXES:
            method, ideal_seeds = stem, SEEDING_SUFFIXES[suffix]
        method = ABLATIONS.get(method, method)
    pipeline = pipeline_for(method)
    ideal_seeds = None if is_seeded(pipeline, ideal_seeds) == pipeline.seeded else ideal_seeds
    if isinstance(pipeline, plugin.PluginPipeline):
        return Entrant(label, UserCode.of(pipeline.algorithm, pipeline.name), ideal_seeds, pipeline)
    return Entrant(label, method, ideal_seeds, pipeline)
