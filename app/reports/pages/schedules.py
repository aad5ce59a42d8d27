"""What the page stores of the shop, and of each schedule with the reasons for its late orders, in the user's units."""

import base64
import json
import zlib
from collections import defaultdict
from itertools import groupby
from typing import Any

from cellsched.answers.reasons import bottleneck_sentences, headline, part_sentences, short_reason
from cellsched.instances.members import Part
from cellsched.instances.values import Number
from cellsched.model.plans import Timetable
from cellsched.model.schedule import Duty, Schedule, TimedOperation
from cellsched.reports.descriptions import IN_LISTS, Descriptions
from cellsched.reports.explained import ExplainedResult, LateParts
from cellsched.reports.lists import dispatch_headings
from cellsched.reports.loads_and_stock import load_name, load_text, purchases_by_material, things_to_do
from cellsched.reports.machine_hours import MachineHours
from cellsched.reports.promises import promised_completions
from cellsched.reports.remarks import Remarks
from cellsched.reports.shift_changes import shift_changes

DRAWN_SHARE = 1.4  # of the latest makespan, up to which closed hours are stored
DRAWN_WEEKS = 2  # and so much longer, as the load is shown for whole weeks


class PageSchedules:
    def __init__(self, explained: ExplainedResult) -> None:
        self.explained = explained
        self.result = result = explained.result
        self.instance = instance = result.instance
        self.numbers = {part.name: number for number, part in enumerate(instance.parts)}
        self.machines = {machine.name: row for row, machine in enumerate(instance.machines)}
        self.resources = {resource.name: row for row, resource in enumerate(instance.resources, len(instance.machines))}

    def shop_data(self) -> dict[str, Any]:
        instance = self.instance
        descriptions = Descriptions(self.result)
        promised = promised_completions(self.result)
        return {
            "now": instance.now,
            **self._rows(),
            "headings": descriptions.headings,
            "headingsInLists": IN_LISTS,
            "headingsOnPaper": descriptions.on_paper,
            "shiftChanges": shift_changes(instance, self._latest_makespan()),
            "dispatchHeadings": dispatch_headings(self.result),
            "promise": self.result.run.promise and self.result.run.notes,
            "orders": [
                {
                    "name": part.name,
                    "due": part.due,
                    "fixed": sum(step.fixed is not None for step in part.route),
                    "family": part.family,
                    "promised": promised.get(part.name),
                    "components": list(dict.fromkeys(self.numbers[name] for step in part.route for name in step.after)),
                    "described": descriptions.of(part.name),
                    "steps": self._steps(part, descriptions),
                }
                for part in instance.parts
            ],
        }

    def _steps(self, part: Part, descriptions: Descriptions) -> list[list[Any]]:
        """The name, the family and the descriptions of each, if any has its own."""
        is_described = part.name in self.result.run.step_descriptions
        steps = [
            [step.name, step.family, descriptions.of(part.name, number) if is_described else None]
            for number, step in enumerate(part.route, 1)
        ]
        return steps if any(map(any, steps)) else []

    def _latest_makespan(self) -> Number:
        return max(0, self.instance.now, *(solution.objectives.makespan for solution in self.result.solutions))

    def _rows(self) -> dict[str, Any]:
        """The machines, and then the resources. Those that keep the same hours share one list of closed spans."""
        instance = self.instance
        until = DRAWN_SHARE * self._latest_makespan()
        until += DRAWN_WEEKS * instance.calendar.week if instance.calendar else 0
        lists: dict[tuple[tuple[Number, Number], ...], int] = {}

        def closed(hours: MachineHours, name: str) -> int:
            return lists.setdefault(tuple(hours.closed(name, until)), len(lists))

        of_machines = MachineHours(instance)
        of_resources = MachineHours(instance, of_resources=True)
        rows = [
            {
                "name": machine.name,
                "cell": machine.cell,
                "unlimited": machine.unlimited,
                "closed": closed(of_machines, machine.name),
            }
            for machine in instance.machines
        ]
        rows += [
            {"name": resource.name, "cell": None, "closed": closed(of_resources, resource.name)}
            for resource in instance.resources
        ]
        return {"rows": rows, "closed": list(lists)}

    def packed(self, index: int, with_reasons: bool) -> str:
        """One solution, as deflated JSON."""
        calendar = self.instance.calendar
        schedule = self.explained.schedule(index) if with_reasons else self.result.schedule(index)
        late, bottlenecks = self.explained.lateness(index) if with_reasons else LateParts([], [])
        reasons = {part.part: [short_reason(calendar, part), part_sentences(calendar, part)] for part in late}
        routes = self._routes(schedule)
        timed = {part.name: part for part in schedule.parts}
        late_count = sum((part.lateness or 0) > 0 for part in schedule.parts)
        findings = bottleneck_sentences(calendar, bottlenecks)
        if late_count and not with_reasons:
            findings = [f"To see why, write this report again with --choose {index + 1}."]
        findings += things_to_do(schedule)
        blocks = () if isinstance(schedule.plan, Timetable) else schedule.plan
        timetable = {
            "headline": headline(late_count, len(timed), "order"),
            "bottlenecks": findings,
            "blocks": [[cell, [self.numbers[name] for name in names]] for cell, names in blocks],
            "loads": [
                [
                    load_name(load),
                    load_text(calendar, load),
                    [[self.numbers[part], step - 1] for part, step in load.steps],
                ]
                for load in schedule.loads
            ],
            "materials": _materials(schedule),
            "orders": [
                [timed[name].cell, timed[name].completion, timed[name].lateness, routes[name], *reasons.get(name, ())]
                for name in (part.name for part in self.instance.parts)
            ],
        }
        text = json.dumps(timetable, separators=(",", ":"))
        return base64.b64encode(zlib.compress(text.encode(), 3)).decode()

    def _routes(self, schedule: Schedule) -> dict[str, list[list[Any]]]:
        """An operation is its row, its work, when it could start, its changeover, and what it has begun.

        Work is a start, an end, the stints of each need, and a remark.
        """
        remarks = Remarks(schedule)

        def stint(work: TimedOperation, duty: Duty) -> list[Any]:
            return [self.resources[duty.resource], duty.start, duty.end, duty.skill, remarks.on_duty(work, duty)]

        def stored(work: TimedOperation | None, remark: str = "") -> list[Any] | None:
            return work and [
                work.start,
                work.end,
                [[stint(work, duty) for duty in need] for need in work.stints],
                remark,
            ]

        routes = defaultdict(list)
        for operation in schedule.operations:
            changeover = stored((operation.begun or operation).changeover, remarks.on_changeover(operation))
            could_start = operation.wait and operation.wait.start
            routes[operation.part].append(
                [self.machines[operation.machine], stored(operation), could_start, changeover, stored(operation.begun)]
            )
        return routes


def _materials(schedule: Schedule) -> list[dict[str, Any]]:
    purchases = purchases_by_material(schedule)
    return [
        {
            "name": name,
            "levels": [
                {"time": one.time, "change": one.change, "level": one.level, "order": one.part} for one in levels
            ],
            "toBuy": sum(purchase.quantity for purchase in purchases[name]),
            "orderBy": purchases[name][0].order_by if purchases[name] else None,
        }
        for name, levels in groupby(schedule.levels, lambda level: level.material)
    ]
