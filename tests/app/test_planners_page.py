"""The planner's page, in Chromium."""

import csv
import re
import shutil
import subprocess
from dataclasses import replace
from datetime import datetime

import pytest

from cellsched import Calendar, Instance, Machine, Part, Resource, read, report, solve
from cellsched.results.plans import as_result
from cellsched.results.run_records import SchedulingRecord
from tests.answer_support import WEEKDAYS, gate_schedule, parked_schedule, timetable
from tests.report_support import HOSTILE, sheets

pytestmark = pytest.mark.expects_notes("no cells")

ORDERS = 150


def long_week():
    """Order k is sawn in the k-th working hour, and packed in the next. All are due on Tuesday at 08:00 but W3."""
    parts = [Part(f"W{k}", [("saw", 1), ("pack", 1)], due=1 if k == 3 else 24) for k in range(ORDERS)]
    machines = [Machine("saw", "C"), Machine("pack", "C"), Machine("idle", "C")]
    calendar = Calendar(datetime(2027, 3, 1, 8), "hours")
    shop = Instance(machines, parts, calendar=calendar, shifts=[(WEEKDAYS, "08:00", "16:00")])
    hours = [168 * (k // 40) + 24 * (k % 40 // 8) + k % 8 for k in range(ORDERS + 1)]
    return timetable(shop, {f"W{k}": hours[k : k + 2] for k in range(ORDERS)})


@pytest.fixture
def opened(open_report, tmp_path):
    return lambda result: (report(result, tmp_path), open_report(tmp_path))[1]


def column(page, section, place=1):
    return page.locator(f"{section} tr.entry > :nth-child({place})").all_inner_texts()


def bars(page):
    return page.evaluate("chart.bars.map(({ booking, kind }) => [booking.operation.order.name, kind])")


def printed_texts(page, folder):
    page.pdf(path=folder / "lists.pdf", prefer_css_page_size=True)
    program = shutil.which("pdftotext") or pytest.skip("needs pdftotext")
    text = subprocess.run([program, "-layout", folder / "lists.pdf", "-"], capture_output=True, check=True).stdout
    return [sheet for sheet in text.decode().split("\f") if sheet.strip()]


def printed_pages(page, folder):
    return [(sheet.split()[0], re.findall(r"\bW\d+\b(?!”)", sheet)) for sheet in printed_texts(page, folder)]


def test_it_opens_on_the_late_orders_with_the_worst_first(opened):
    page = opened(long_week())
    # W0 to W6 are packed on Monday, and W149 on Thursday 25 March at 15:00.
    assert page.inner_text("h1") == "144 of 150 orders are late."
    assert page.inner_text("#orders tr.entry").split("\t")[:3] == [
        "W149",
        "23 days 7 h",
        "Queues at saw for 24 days 5 h",
    ]
    assert "Waiting for saw causes" in page.inner_text("#findings") and not page.is_visible("#trade-offs")
    tops = [page.locator(name).bounding_box()["y"] for name in ("#orders", "#schedule", "#load", "#lists")]
    assert tops == sorted(tops) and tops[1] < 700


def test_orders_are_searched_and_sorted(opened):
    page = opened(long_week())
    page.click("#orders th >> text=Late by")
    assert column(page, "#orders")[:3] == ["W7", "W8", "W9"] and column(page, "#orders", 2)[0] == "1 h"
    page.click("#orders th >> text=Order")
    assert column(page, "#orders")[:6] == ["W3", "W7", "W8", "W9", "W10", "W11"]
    page.fill("#orders input", "w2 ON time")
    assert column(page, "#orders") == ["W2"] and page.inner_text("#orders [role=status]") == "1 of 150 orders"
    page.fill("#orders input", "")
    for _ in range(3):
        page.locator("#orders tr.entry").last.scroll_into_view_if_needed()
        page.wait_for_timeout(100)
    assert len(column(page, "#orders")) == 144


def test_choosing_an_order_opens_its_reason_and_marks_it_with_its_components(opened):
    page = opened(gate_schedule())
    page.click("#orders >> text=gate")
    assert "saw does 1 other operation first: post (5 h)." in page.inner_text(".reason")
    assert dict(bars(page)) == {"gate": "marked", "hinge": "component", "post": "faded", "fence": "faded"}
    assert bars(page).count(["gate", "marked"]) == 4  # three steps, and Ann's duty
    colour = page.evaluate(
        """() => { const bar = chart.bars.findLast(({ kind, booking }) => kind === "marked" && booking.step === 2);
        return [...pen.getImageData(bar.right - 4, bar.top + 3, 1, 1).data]; }"""
    )
    assert colour == [255, 179, 0, 255]
    page.click("#unmark")
    assert not page.is_visible(".reason") and dict(bars(page))["gate"] == "late"


def test_a_click_in_the_chart_chooses_that_order(opened):
    page = opened(gate_schedule())
    bar = page.evaluate(
        "(({ left, top }) => ({ left, top }))(chart.bars.find((bar) => bar.booking.order?.name === 'fence'))"
    )
    page.click("#gantt canvas", position={"x": bar["left"] + 5, "y": bar["top"] + 5})
    assert page.inner_text("#orders tr.chosen").startswith("fence") and "With Ann (weld)" in page.inner_text("#tip")


def test_the_chart_has_setups_pauses_and_closed_hours(opened):
    page = opened(gate_schedule())
    first = page.evaluate("(({ setup, stretches }) => [setup, stretches])(state.schedule.orders[1].operations[0])")
    assert first == [[5, 6], [[6, 8], [24, 25]]] and page.evaluate("ROWS[0].closed.slice(0, 2)") == [[8, 24], [32, 48]]


def test_the_load_by_day_and_by_week(opened):
    page = opened(gate_schedule())
    assert page.inner_text("#load thead").strip().split("\t")[1:] == ["Mon 1 Mar", "Tue 2 Mar", "Wed 3 Mar"]
    assert page.inner_text("#load tr.entry").split("\t") == ["saw", "100% 8 of 8 h", "13% 1 of 8 h", "25% 2 of 8 h"]
    page.select_option("#load-unit", label="By week")
    assert column(page, "#load", 2) == ["28% 11 of 40 h", "13% 5 of 40 h", "8% 3 of 40 h", "15% 6 of 40 h"]


def test_lists_print_whole_with_one_machine_to_a_page(opened, tmp_path):
    page = opened(long_week())
    sheets_of_paper = printed_pages(page, tmp_path)
    for machine in ("saw", "pack"):
        rows = [name for title, names in sheets_of_paper if title == machine for name in names]
        assert rows == [f"W{k}" for k in range(ORDERS)]
    page.select_option("#list-period", label="Tue 2 Mar")
    tuesday = [(machine, [f"W{k}" for k in range(first, first + 8)]) for machine, first in (("saw", 8), ("pack", 7))]
    assert printed_pages(page, tmp_path) == tuesday
    page.select_option("#list-period", label="Week of 8 Mar")
    page.select_option("#list-of", label="saw")
    assert [name for _, names in printed_pages(page, tmp_path) for name in names] == [f"W{k}" for k in range(40, 80)]


def test_a_person_has_a_list_too(opened, tmp_path):
    page = opened(gate_schedule())
    page.select_option("#list-of", label="All people and tools")
    assert (
        column(page, "#lists", 2) == ["fence", "gate"]
        and [title for title, _ in printed_pages(page, tmp_path)] == ["Ann"] * 2
    )


def test_it_works_at_the_width_of_a_phone(opened):
    page = opened(long_week())
    page.set_viewport_size({"width": 390, "height": 800})
    page.fill("#orders input", "W149")
    page.click("#orders tr.entry button")
    page.wait_for_function("() => chart.width < 390")
    for box in (
        page.locator(name).bounding_box() for name in (".reason p >> nth=0", "#orders tr.entry", "#gantt canvas")
    ):
        assert box["x"] >= 0 and box["x"] + box["width"] <= 390
    assert page.evaluate("document.documentElement.scrollWidth") == 390 and ["W149", "marked"] in bars(page)


def test_it_works_from_the_keyboard(opened):
    page = opened(long_week())
    page.focus("#orders input")
    page.keyboard.type("W20")
    for _ in range(20):
        if page.evaluate("document.activeElement.textContent") != "W20":
            page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    assert page.inner_text(".reason").startswith("W20 is 1 day 6 h late")
    assert page.evaluate("document.activeElement.ariaExpanded") == "true"
    page.focus("#gantt")
    views = [
        (page.keyboard.press(key), page.evaluate("[chart.from, chart.to]"))[1] for key in ("Home", "ArrowRight", "+")
    ]
    assert views[0][0] < 0 < views[1][0] < views[2][0] < views[2][1] < views[1][1]
    page.keyboard.press("Escape")
    assert not page.is_visible(".reason")


def test_the_trade_offs_come_last_and_change_the_whole_page(opened):
    parts = [Part("long", [("M", 5)], due=5, earliness_cost=0), Part("short", [("M", 1)], due=3, tardiness_cost=0)]
    result = solve(
        Instance([Machine("M", "C")], parts, timing="floor"), objective="flow_time,tardiness", evaluations=5000
    )
    page = opened(result)
    assert page.locator("#trade-offs").bounding_box()["y"] > page.locator("#lists").bounding_box()["y"]
    for number, late in ((1, "long"), (2, "short")):
        page.locator("#front .point", has_text=f"Solution {number}").click()
        page.get_by_text(f"Schedule of solution {number}").wait_for()
        assert column(page, "#orders") == [late] and page.input_value("#solution") == str(number)


@pytest.fixture
def hostile_export(tmp_path):
    headings = ["Order", "Machine", "Time", "Due", "Customer", "Description", "<i>Notes</i>"]
    rows = [[f"{text} order", "<b>saw", 2, 0, text, f"@{text}", f"-{text}"] for text in HOSTILE]
    with open(tmp_path / "export.csv", "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([headings, *rows])
    shop = read(tmp_path / "export.csv", timing="floor", columns={"description": "<i>Notes</i>"})
    return solve(shop, objective="tardiness", evaluations=1000)


def test_carried_columns_stay_text_in_the_workbook(hostile_export, tmp_path):
    report(hostile_export, tmp_path)
    for name in ("Parts", "Dispatch"):
        headings, *rows = sheets(tmp_path / "schedule.xlsx")[name]
        assert {row[headings.index("Customer")] for row in rows} == set(HOSTILE)
    assert sheets(tmp_path / "schedule.xlsx")["Parts"][4][-2:] == [
        "8 time units",
        "Late even alone; queues at <b>saw for 6 time units",
    ]


def test_carried_columns_stay_text_in_the_page_and_its_download(opened, hostile_export, tmp_path):
    page = opened(hostile_export)
    page.click("#orders tr.entry button")
    page.hover("#gantt canvas", position={"x": 400, "y": 50})
    page.pdf()
    assert all(
        f"{text}\t@{text}\t-{text}" in page.inner_text(name) for text in HOSTILE for name in ("#orders", "#lists")
    )
    assert page.locator("img, table b, table i, #findings b, select b").count() == 0
    with page.expect_download() as download:
        page.click("#download")
    headings, *rows = csv.reader(download.value.path().read_text("utf-8-sig").splitlines())
    expected = sheets(tmp_path / "schedule.xlsx")["Dispatch"]
    assert headings == expected[0] and not [cell for row in rows for cell in row if cell[:1] in ("=", "@", "-")]
    assert [[row[3].lstrip("'"), float(row[5]), row[-1]] for row in rows] == [
        [row[3], row[5], f"'{row[-1]}"] for row in expected[1:]
    ]


def test_a_plan_with_nothing_late_lists_all_orders(opened):
    schedule = gate_schedule()
    shop = replace(schedule.instance, parts=[replace(part, due=None) for part in schedule.instance.parts])
    page = opened(timetable(shop, schedule.plan.starts, resources=schedule.plan.resources))
    assert page.inner_text("h1") == "No order is late." and len(column(page, "#orders")) == 4


def named_alike():
    """Every order's row holds a "c" and a "03", though only one in three is for Customer C, and one is Op 03's."""
    people = [Resource(f"Op 0{k}") for k in range(1, 7)]
    parts = [Part(f"W03{k}", [{"machine": "cutter", "time": 1, "needs": [people[k].name]}], due=99) for k in range(6)]
    shop = Instance([Machine("cutter", "C")], parts, resources=people)
    crews = {part.name: [[person.name]] for part, person in zip(parts, people, strict=True)}
    result = as_result(timetable(shop, {part.name: [k] for k, part in enumerate(parts)}, resources=crews))
    customers = {part.name: {"Customer": f"Customer {'ABC'[k % 3]}"} for k, part in enumerate(parts)}
    return replace(result, run=SchedulingRecord(descriptions=customers))


def test_a_search_takes_the_whole_phrase_first(opened):
    page = opened(named_alike())
    page.fill("#orders input", "customer  C")
    assert column(page, "#orders") == ["W035", "W032"]
    page.select_option("#list-of", label="All people and tools")
    page.fill("#lists input", "Op 03")
    assert column(page, "#lists") == ["Op 03"]
    page.fill("#orders input", "Customer A w033")
    assert column(page, "#orders") == ["W033"]


def spot_of(page, name):
    """The middle of the order's first bar, on the canvas."""
    script = "(name) => chart.bars.find((bar) => bar.booking.operation.order.name === name)"
    bar = page.evaluate(f"(name) => ({{ ...({script})(name), booking: null }})", name)
    return {"x": (bar["left"] + bar["right"]) / 2, "y": bar["top"] + bar["height"] / 2}


def test_choosing_a_bar_leaves_the_search_as_it_is(opened):
    page = opened(named_alike())
    page.fill("#orders input", "W035")
    page.click("#gantt canvas", position=spot_of(page, "W030"))
    assert page.input_value("#orders input") == "W035" and column(page, "#orders") == ["W030", "W035"]
    assert page.inner_text("#orders tr.chosen").startswith("W030") and page.is_visible(".reason")


def test_printed_lists_have_what_was_searched_for(opened, tmp_path):
    page = opened(long_week())
    page.fill("#lists input", "W77")
    assert printed_pages(page, tmp_path) == [("saw", ["W77"]), ("pack", ["W77"])]


def test_every_printed_page_names_the_plan_and_the_solution(opened, tmp_path):
    texts = printed_texts(opened(long_week()), tmp_path)
    digest = dict(row[:2] for row in sheets(tmp_path / "schedule.xlsx")["Summary"]).get("Result", "")
    name = f"shop, plan {digest[:9]} from Mon 1 Mar 2027 08:00, solution 1 of 1"
    assert len(texts) > 4 and all(name in text for text in texts)


def test_printed_orders_are_titled_by_what_they_are(opened, tmp_path):
    page = opened(long_week())
    page.evaluate("() => { window.print = () => {}; }")
    page.fill("#orders input", "on time")
    page.click("#print-orders")
    (text,) = printed_texts(page, tmp_path)
    assert "6 of 150 orders found by searching for “on time”" in " ".join(text.split()) and "are late" not in text


def test_a_closed_day_lists_no_paused_work(opened):
    """The job is sawn on Friday and on Monday."""
    calendar = Calendar(datetime(2027, 3, 5, 8), "hours")
    shifts = [(WEEKDAYS, "08:00", "16:00")]
    shop = Instance([Machine("saw", "C")], [Part("W1", [("saw", 10)])], calendar=calendar, shifts=shifts)
    page = opened(timetable(shop, {"W1": [0]}))
    days = ("Fri 5 Mar", "Sat 6 Mar", "Sun 7 Mar", "Mon 8 Mar")
    assert [(page.select_option("#list-period", label=day), len(column(page, "#lists")))[1] for day in days] == [
        1,
        0,
        0,
        1,
    ]


def test_standing_time_is_no_load(opened):
    page = opened(parked_schedule())
    assert page.inner_text("#load tr.entry").split("\t") == ["PB2", "3% 0.5 of 16 h, 8 h standing", "3% 0.5 of 16 h"]


@pytest.mark.parametrize(("minutes", "text"), [(5550, "3 days 21 h"), (5610, "3 days 22 h"), (62.5, "1 h 3 min")])
def test_the_table_and_the_reason_round_alike(opened, minutes, text):
    calendar = Calendar(datetime(2027, 3, 2), "minutes")
    shop = Instance([Machine("saw", "C")], [Part("W1", [("saw", minutes)], due=0)], calendar=calendar, timing="floor")
    page = opened(timetable(shop, {"W1": [0]}))
    page.click("#orders tr.entry button")
    assert column(page, "#orders", 2) == [text] and page.inner_text(".reason").startswith(f"W1 is {text} late")
    assert column(page, "#orders", 4) == ["Mon 1 Mar 24:00"]


def crowded_front():
    """Holding the order back by a minute more is less early and more makespan. All but the last lie close together."""
    calendar = Calendar(datetime(2027, 3, 1, 8), "minutes")
    shop = Instance([Machine("saw", "C")], [Part("W1", [("saw", 1440)], due=14400)], calendar=calendar, timing="floor")
    return [timetable(shop, {"W1": [start]}) for start in (*range(100), 12960)]


def test_a_reload_keeps_the_chosen_trade_off_and_its_limits(opened):
    page = opened(crowded_front())
    page.select_option("#solution", "7")
    page.get_by_text("Schedule of solution 7").wait_for()
    page.fill("#cap-earliness", "12900")
    page.reload()
    page.wait_for_selector("#gantt-title:not(:empty)")
    assert page.inner_text("#gantt-title") == "Schedule of solution 7" and page.input_value("#cap-earliness") == "12900"


def test_limits_are_in_days_and_hours(opened):
    page = opened(crowded_front())
    assert page.input_value("#cap-makespan") == "10"
    page.fill("#cap-makespan", "1.05")
    assert page.locator("#caps output").all_inner_texts() == ["days: 1 day 1 h", "as 9 days at a cost of 1"]
    assert page.inner_text("#count").startswith("73 of 101 solutions")  # up to 1,512 minutes


@pytest.mark.parametrize("width", [1400, 390])
def test_no_dot_is_hidden(opened, width):
    page = opened(crowded_front())
    page.set_viewport_size({"width": width, "height": 800})
    page.wait_for_function(f"() => chart.width < {width}")
    page.locator("#front").scroll_into_view_if_needed()
    are_on_top = page.evaluate(
        """() => [...document.querySelectorAll("#front .point")].map((dot) => {
            const { x, y, width, height } = dot.getBoundingClientRect();
            return document.elementFromPoint(x + width / 2, y + height / 2) === dot; })"""
    )
    assert are_on_top == [True, True]


def test_solutions_that_share_a_dot_are_reached_in_turn_or_by_a_lower_limit(opened):
    page = opened(crowded_front())
    for number in (1, 2, 3):
        page.locator("#front .point", has_text="100 solutions lie here").click()
        page.get_by_text(f"Schedule of solution {number}", exact=True).wait_for()
    page.fill("#cap-makespan", "1.01")  # up to 1,454 minutes
    assert page.locator("#front .point").count() == 15


@pytest.fixture
def phone(opened):
    """The bar of "thin" is far less than a pixel wide, and has a wide one on each side."""
    times = {"before": 400, "thin": 0.1, "after": 400}
    parts = [Part(name, [("saw", time)], due=0) for name, time in times.items()]
    calendar = Calendar(datetime(2027, 3, 1, 8), "minutes")
    shop = Instance([Machine("saw", "C", setups=[("other", "before", 30)], family="other")], parts, calendar=calendar)
    page = opened(timetable(shop, {"before": [30], "thin": [430], "after": [430.1]}))
    page.set_viewport_size({"width": 390, "height": 800})
    page.wait_for_function("() => chart.width < 390")
    page.click("#whole-plan")
    return page


def tap(page, spot):
    page.tap("#gantt canvas", position=spot)
    return page.inner_text("#marked")


def test_a_second_tap_keeps_the_mark(phone):
    assert [tap(phone, spot_of(phone, "after")) for _ in range(2)] == ["Marked: after"] * 2


@pytest.mark.parametrize("miss", [-6, 0, 6])
def test_a_bar_of_less_than_a_pixel_can_be_tapped(phone, miss):
    spot = spot_of(phone, "thin")
    assert tap(phone, spot | {"x": spot["x"] + miss}) == "Marked: thin"


def test_a_list_on_a_phone_shows_the_setups_start_and_the_end(phone):
    for text in ("Mon 1 Mar 08:00", "Mon 1 Mar 15:10"):
        box = phone.locator("#lists tr.entry").first.get_by_text(text).bounding_box()
        assert box and box["x"] + box["width"] <= 390
    assert phone.evaluate("(({ scrollWidth, clientWidth }) => scrollWidth <= clientWidth)(listTable.box)")
