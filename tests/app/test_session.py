"""Sessions: notes and questions as data, cancelling, and nothing shared."""

import gc
import os
import signal
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from cellsched import InputError, Session, evaluate, generate, solve, write
from tests.support import PAPER_PLAN


def shop_with_a_note(folder, name):
    """Reading it gives one note, which has the name."""
    shop = generate(40, 8, 2)
    write(replace(shop, parts=[replace(shop.parts[0], name=name, due=7777), *shop.parts[1:]]), folder / f"{name}.json")
    path = folder / f"{name}.json"
    path.write_text(path.read_text().replace('"due": 7777', '"due": 7777.12345'))
    return path


@pytest.mark.filterwarnings("error")
def test_two_sessions_run_at_once_and_one_is_cancelled(tmp_path):
    """Both are searching when the first is cancelled. The second goes on until it is cancelled too."""
    sessions = {"first": Session(), "second": Session()}
    both_search = threading.Barrier(3, timeout=300)
    goes_on = threading.Event()

    def run(name):
        reports = []

        def on_progress(progress):
            if not reports:
                both_search.wait()
            reports.append(progress)
            if name == "second" and replies["first"].done():
                goes_on.set()

        path = shop_with_a_note(tmp_path, name)
        return sessions[name].solve(path, method="pareto", time_limit=600, threads=1, progress=on_progress)

    with ThreadPoolExecutor(2) as pool:
        replies = {name: pool.submit(run, name) for name in sessions}
        both_search.wait()
        sessions["first"].cancel()
        assert goes_on.wait(60) and sessions["second"].is_searching
        sessions["second"].cancel()
    for name, reply in replies.items():
        [(kind, text)] = reply.result().notes
        assert kind == "rounded" and text.startswith(f"part {name!r}")
        assert reply.result().value.run.stopped == "interrupted"


def test_a_cancel_is_over_with_its_call():
    session = Session()
    cancelled = session.solve("p030", method="pareto", time_limit=600, progress=lambda _: session.cancel()).value
    session.cancel()
    assert cancelled.run.stopped == "interrupted" and not session.is_searching
    assert session.solve("p030", method="pareto", evaluations=500).value.run.stopped == "evaluations"


def test_forming_cells_is_cancelled_likewise():
    session = Session()
    formed = session.form_cells(generate(200, 40, 5), time_limit=600, progress=lambda _: session.cancel()).value
    assert formed.run.stopped == "interrupted"


def test_a_solve_leaves_signals_filters_and_the_collector_alone():
    def state():
        return signal.getsignal(signal.SIGINT), id(warnings.filters), gc.isenabled(), gc.get_threshold()

    seen = set()
    solve("p030", method="pareto", evaluations=5000, progress=lambda _: seen.add(state()))
    assert seen == {state()}


@pytest.mark.parametrize("shop", ["p030", "workshop"])
@pytest.mark.parametrize("method", ["pareto", "gapso"])
def test_ctrl_c_returns_the_best_so_far(shop, method):
    best = []

    def interrupt(progress):
        if progress.fraction > 0 and not best:
            best.append(progress.points[:, 0].min())
            os.kill(os.getpid(), signal.SIGINT)

    result = solve(shop, method=method, ideal_seeds=False, evaluations=10**8, threads=1, progress=interrupt)
    assert result.run.stopped == "interrupted" and result.run.evaluations < 10**8
    assert result.ideal["makespan"].value <= best[0] and result.run.evaluations > 0


def test_open_questions_are_data(tmp_path):
    (tmp_path / "weld.csv").write_text("Order,Machine,Run (min/pc),Kpl\n7001,MIG1,4.5,50\n")
    asked = Session().read(tmp_path / "weld.csv")
    [question] = asked.questions
    with pytest.raises(InputError, match=r"weld\.csv.*Kpl"):
        _ = asked.value
    answer = next(answer for answer in question.answers if answer.lines == {"Kpl": "quantity"})
    answered = Session().read(tmp_path / "weld.csv", answers=[answer])
    assert (answered.questions, answered.value.parts[0].route[0].time) == ((), 225)
    assert [note.kind for note in answered.notes] == ["no cells"]


def test_an_edit_gives_a_schedule_and_a_result():
    edit = Session().edit("paint-shop", PAPER_PLAN).value
    assert edit.schedule == edit.result.schedule() == evaluate("paint-shop", PAPER_PLAN) and edit.changes is None
