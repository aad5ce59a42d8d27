"""The move set of a floor shop, and the way between its lists and the rows of timetables."""

from typing import Any

import numpy as np

from cellsched.heuristics.floor.clock import has_move_lags
from cellsched.heuristics.floor.lines.shapes import open_parts
from cellsched.heuristics.floor.lists import moves as moves  # importing it registers them
from cellsched.heuristics.floor.lists.decoding import can_decode, new_decoder
from cellsched.heuristics.floor.lists.groups import groups_of
from cellsched.heuristics.floor.lists.workspace import ListWorkspace, decode, evaluate_lists
from cellsched.heuristics.floor.plain_timing import SOONEST
from cellsched.heuristics.floor.rows import Timer, graph_for, untimed_row
from cellsched.heuristics.floor.sequencing import in_sequence, part_order_in
from cellsched.heuristics.guidance import Guidance, count_features
from cellsched.heuristics.random_numbers import new_state
from cellsched.model.floor.arrays import FIRST_VALUE, NONE, Columns, FloorShop
from cellsched.model.front import BaseFront, EvaluatedFront
from cellsched.model.objectives.compiled import Measures
from cellsched.model.objectives.objective import TickObjective, counts
from cellsched.model.objectives.table import EARLINESS, MAKESPAN, MOVES
from cellsched.model.runtime.buffers import Array, isolated

EFFORT_OF_OPTION = 4  # in steps of the paper's timing rule
EFFORT_ON_GRAPH = 4  # times as much


class ListFront(EvaluatedFront):
    def __init__(self, workspace: ListWorkspace, objectives: tuple[TickObjective, ...]) -> None:
        duties = workspace.crew_size * len(workspace.decoder.chosen)
        super().__init__(workspace.columns.holds + len(workspace.decoder.parts) + duties, np.int32, objectives)
        self.workspace = workspace

    def points_of(self, rows: Array) -> Array:
        points = np.empty((len(rows), 3), np.int64)
        evaluate_lists(self.workspace, np.ascontiguousarray(rows), points)
        return points


class ListMoves:
    """The shop must have an operation that is not fixed."""

    def __init__(self, shop: FloorShop, objectives: tuple[TickObjective, ...], all_matters: bool = False) -> None:
        """If `all_matters`, it also changes the cells and holds that no objective of ours depends on."""
        self.shop = shop
        self.holds_back = counts(objectives, EARLINESS)
        self.may_hold = all_matters or self.holds_back
        self.cells_matter = all_matters or has_move_lags(shop.ticks) or counts(objectives, MOVES)
        self.effort = EFFORT_OF_OPTION * (len(shop.steps) + self.holds_back * shop.operation_count)
        self.effort *= 1 if can_decode(shop) else EFFORT_ON_GRAPH
        self.mentions = np.array(open_parts(shop.ticks)) if shop.has_sequence else shop.owner
        cells_from = len(self.mentions) + shop.has_options * shop.operation_count
        self.columns = Columns(options=len(self.mentions), cells=cells_from, holds=cells_from + len(shop.spans))
        self.workspace = self.new_workspace(np.random.default_rng(0))  # for decoding alone
        self.front: BaseFront = ListFront(self.workspace, objectives)

    def new_workspace(self, rng: np.random.Generator) -> ListWorkspace:
        shop = self.shop
        return ListWorkspace(
            decoder=new_decoder(shop),
            graph=graph_for(shop),
            can_decode=can_decode(shop),
            crew_size=shop.crew_size,
            groups=groups_of(shop.ticks),
            columns=self.columns,
            by_part=shop.has_sequence,
            holds_back=self.holds_back,
            may_hold=self.may_hold,
            cells_matter=self.cells_matter,
            random_state=new_state(rng),
            draft=isolated(np.zeros(len(self.mentions), np.int32)),
            counts=isolated(np.zeros((2, len(shop.spans)), np.int64)),
        )

    def random_rows(self, count: int, rng: np.random.Generator) -> Array:
        """Random orders and cells. Each operation takes the option that ends it first, and no part is held."""
        ticks = self.shop.ticks
        orders = rng.permuted(np.tile(self.mentions, (count, 1)), axis=1)
        cells = rng.integers(ticks.cell_count, size=(count, len(ticks.routes)))
        return self._lists(in_sequence(ticks, orders) if self.shop.has_sequence else orders, SOONEST, cells, False)

    def guidance_from(self, rows: Array) -> Guidance:
        orders = rows[:, : self.columns.options]
        cells = np.take_along_axis(rows, self.columns.cells + orders, axis=1)
        return count_features(orders, cells, len(self.shop.spans), self.shop.ticks.cell_count)

    def _lists(self, orders: Array, options: Any, cells: Array, holds: Any) -> Array:
        columns = self.columns
        rows = np.full((len(orders), self.front.rows.shape[1]), NONE, np.int32)
        rows[:, : columns.options] = orders
        rows[:, columns.options : columns.cells] = options
        rows[:, columns.cells : columns.holds] = cells
        rows[:, columns.holds : columns.holds + len(self.shop.spans)] = holds
        return rows

    def list_of(self, row: Array) -> Array:
        """A timetable's orders, options, cells and holds. It leaves options and crews open if that gives the same."""
        shop = self.shop
        starts = row[shop.start_columns]
        order = np.array(part_order_in(shop, row)) if shop.has_sequence else shop.owner[starts.argsort(kind="stable")]
        sequence = self._lists(order[None], SOONEST, row[shop.cell_columns], row[shop.hold_columns] > 0)[0]
        if shop.has_options and (shop.options_in(self._untimed_row(sequence, 0)[0]) != shop.options_in(row)).any():
            options = shop.options_in(row) - shop.arrays.operations["first_option"]
            sequence[self.columns.options : self.columns.cells] = options
        if (
            shop.crew_size
            and self._untimed_row(sequence, 0)[1] != self._untimed_row(staffed := self._staffed(sequence, row), 0)[1]
        ):
            return staffed
        return sequence

    def _staffed(self, sequence: Array, row: Array) -> Array:
        """A list with the crews of a timetable."""
        return np.concatenate(
            (sequence[: -len(self.shop.old_crews)], row[self.shop.crew_columns]), dtype=np.int32, casting="unsafe"
        )

    def _untimed_row(self, sequence: Array, cap: int) -> tuple[Array, Measures]:
        measures, _ = decode(self.workspace._replace(can_decode=False), sequence, cap)
        return untimed_row(self.shop, self.workspace.graph), measures

    def offer(self, sequence: Array, cap: int, timer: Timer) -> None:
        """Offers a list's timetable to the timer's front, held back as `decode` does with that cap."""
        row, measures = self._untimed_row(sequence, cap)
        row[FIRST_VALUE + MAKESPAN] = measures.makespan
        timer.retime(row, held=None, is_in_sequence=True)

    def hand_on(self, slots: Array, timer: Timer, cap: int = 0) -> None:
        """Offers some lists of the front, which were decoded with that cap. The timing of blocks may better them."""
        front = self.front
        for slot in slots if timer.two_sided_goals else slots[timer.front.may_take(front.points[slots])]:
            self.offer(front.rows[slot], cap, timer)
