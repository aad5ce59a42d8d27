"""A model that a user has changed gives a plan that agrees with it, or none."""

from dataclasses import replace

import pyomo.environ as pyo
import pytest

from cellsched import InputError, build_model, evaluate, generate, plan_from_model
from tests.objective_support import enumerated, tiny_shop

CUTS = {"load_before", "load_after", "waits_in_a_queue", "no_idle_time", "filled_positions_first", "rank_of_links"}


def solved(model):
    pyo.SolverFactory("appsi_highs").solve(model, options={"mip_rel_gap": 0})
    return model


def order_of(plan):
    return [part for _, parts in plan for part in parts]


@pytest.mark.parametrize(("pair", "value"), [(("P1", "P3"), 1), (("P1", "P3"), 0), (("P2", "P4"), 1)])
def test_the_order_of_parts_that_share_no_machine_is_kept(pair, value):
    model = build_model("paint-shop")
    model.rule = pyo.Constraint(expr=model.before[pair] == value)
    order = order_of(plan_from_model(solved(model)))
    assert (order.index(pair[0]) < order.index(pair[1])) == value


def no_wait_model(shop, **settings):
    model = build_model(shop, **settings)
    model.no_wait = pyo.ConstraintList()
    home = {machine.name: machine.cell for machine in shop.machines}
    for part in shop.parts:
        for k, (last, step) in enumerate(zip(part.route, part.route[1:], strict=False), 1):
            move = sum(part.move_time[c] * model.X[part.name, c] for c in shop.cells if c != home[step.machine])
            model.no_wait.add(model.start[part.name, k + 1] == model.start[part.name, k] + last.time + move)
    return solved(model)


def test_times_that_need_waits_are_refused_under_the_papers_timing():
    model = no_wait_model(generate(5, 4, 2, seed=1), exact_times=False)
    with pytest.raises(InputError, match=r"constraint no_wait\[\d+\] holds only at times .* floor timing"):
        plan_from_model(model)
    assert round(pyo.value(model.makespan)) == 338


def test_floor_timing_keeps_those_times():
    shop = replace(generate(5, 4, 2, seed=1), timing="floor", sequence="one_order")
    schedule = evaluate(shop, plan_from_model(model := no_wait_model(shop)))
    starts = [model.start[step.part, step.step].value for step in schedule.operations]
    assert [step.start for step in schedule.operations] == pytest.approx(starts, abs=1e-4)
    assert schedule.objectives.makespan <= 338


def test_slack_that_nothing_needs_is_taken_out():
    model = solved(build_model("p008", exact_times=False))
    schedule = evaluate("p008", plan_from_model(model))
    completions = [model.completion[part.name].value for part in schedule.parts]
    assert completions == pytest.approx([part.completion for part in schedule.parts], abs=0.05)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda model: model.one_part_at_a_time.deactivate(), "cannot do that before"),
        (lambda model: model.completion["P2"].setlb(45), r"limit on completion\[P2\]"),
        (lambda model: model.add_component("slow", pyo.Constraint(expr=model.makespan >= 47.5)), "constraint slow"),
        (lambda model: pyo.TransformationFactory("core.relax_integer_vars").apply_to(model), "no plan agrees|cannot"),
    ],
)
def test_a_solution_that_is_no_plan_is_refused(change, cause):
    change(model := build_model("paint-shop", exact_times=False, cuts=False))
    with pytest.raises(InputError, match=cause):
        plan_from_model(solved(model))


@pytest.mark.parametrize("seed", range(6))
def test_a_model_without_cuts_has_the_true_optimum(seed):
    timing, formulation = [("routed", "compact"), ("line", "paper"), ("routed", "paper")][seed % 3]
    shop = tiny_shop(3 * seed, timing, in_order=True)
    shop = replace(shop, parts=shop.parts[:3])
    objective = ("makespan", "earliness")[seed % 2]
    model = build_model(shop, objective=objective, formulation=formulation, cuts=False)
    assert not CUTS & set(model.component_map())
    found = evaluate(shop, plan_from_model(solved(model))).objectives[objective]
    assert [(found,)] == enumerated(shop, (objective,))
