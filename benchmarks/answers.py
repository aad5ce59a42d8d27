"""Seconds for a planner's answers on the machine shop, and for the page of 2,000 orders in Chromium.

Each command is timed whole, start-up included, with warm kernels. The page stands beside
Plotly, loading and drawing as many bars.
"""

import csv
import json
import random
import shutil
import statistics
import sys
import time
from datetime import datetime, timedelta
from importlib import resources
from pathlib import Path

from harness import arguments, print_table, watched
from playwright.sync_api import sync_playwright
from python_calamine import CalamineWorkbook

sys.path.append(str(Path(__file__).parents[1]))
from tests.instances.export_support import read_answering
from tests.instances.machine_shop import ANSWERS, START
from tests.instances.sheet_writers import save

NOW = "2027-03-03 10:00"
# Each has a product and a quantity.
NEW_ORDERS = {"NEW-1": ("10400-A", 20), "NEW-2": ("10442-A", 40), "NEW-3": ("10540-C", 10), "NEW-4": ("10505-A", 20)}
LONGEST_FRAME = """async () => {
  let longest = 0;
  for (let k = 0; k < 40; k++) {
    const started = performance.now();
    ACTION;
    await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
    longest = Math.max(longest, performance.now() - started);
  }
  return longest;
}"""
ACTIONS = {
    "type in the search": "orderTable.search.value = 'WO-1'.slice(0, k % 5); drawOrders()",
    "sort the orders": "document.querySelectorAll('#orders th button')[k % 8].click()",
    "scroll the orders": "orderTable.box.scrollTop += 900",
    "choose an order": "document.querySelectorAll('#orders tr.entry')[k].click()",
    "move the chart, whole plan in view": "byId('whole-plan').click(); moveBy(0.01); byId('gantt').scrollTop += 30",
    "search the dispatch lists": "listTable.search.value = 'WO-1'.slice(0, k % 5); listTable.draw()",
}  # fmt: skip


def command(*words):
    return watched([sys.executable, "-m", "cellsched", *map(str, words)])


def with_order(orders, name, path):
    book = CalamineWorkbook.from_path(orders)
    sheets = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names}
    product, quantity = NEW_ORDERS[name]
    new_row = [name, "Customer A", product, "", quantity, datetime(2027, 3, 3), datetime(2027, 3, 12), "Normal"]
    last = max(number for number, row in enumerate(sheets["Open Orders"]) if str(row[0]).startswith("WO-"))
    sheets["Open Orders"].insert(last + 1, new_row)
    return save(path, sheets)


def time_answers(orders, folder, repeats):
    read_answering(orders, folder, ANSWERS, start=START)
    reading = "--mapping", folder / "answered.toml"
    result = folder / "monday/result.json"
    command("solve", orders, *reading, "--objective", "tardiness", "--time-limit", 10, "--out", result.parent)
    timed = {
        "explain": ["explain", result, "--json"],
        "diff": ["diff", result, result, "--json"],
        "evaluate the workbook": ["evaluate", orders, result.with_name("schedule.xlsx"), *reading, "--json"],
    }
    print_table(
        ["command", "seconds"],
        [
            [name, f"{statistics.median(command(*words).seconds for _ in range(repeats)):.1f}"]
            for name, words in timed.items()
        ],
    )
    rows = []
    for name in NEW_ORDERS:
        again = with_order(orders, name, folder / "new.xlsx"), *reading, "--keep", result, "--now", NOW, "--json"
        command("promise", *again, "--part", name, "--evaluations", 1)
        runs = [command("promise", *again, "--part", name, "--seed", seed) for seed in range(repeats)]
        records = [json.loads(run.output)["run"]["promise"] for run in runs]
        longer = json.loads(command("promise", *again, "--part", name, "--time-limit", 20).output)["run"]["promise"]
        rows.append(
            [
                name,
                f"{max(run.seconds for run in runs):.1f}",
                ", ".join(days(record["completion"]) for record in records),
                ", ".join(str(record["changes"]) for record in records),
                days(longer["completion"]),
                days(longer["at_any_cost"]["completion"]),
                ", ".join(str(len(record["at_any_cost"]["delayed"])) for record in records),
            ]
        )
    print_table(
        ["order", "most seconds", "days from now", "changes", "days, given 20 s", "at any cost", "delayed"], rows
    )


def days(minutes):
    moment = datetime.fromisoformat(START) + timedelta(minutes=minutes)
    return f"{(moment - datetime.fromisoformat(NOW)) / timedelta(days=1):.1f}"


def write_export(folder, orders):
    """Five steps for each, on 60 machines with two shifts."""
    rng = random.Random(1)
    folder.mkdir(exist_ok=True)
    with open(folder / "operations.csv", "w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["Order", "Customer", "Description", "Qty", "Machine", "Run (min/pc)", "Due date"])
        for number in range(orders):
            due = datetime.fromisoformat(START) + timedelta(hours=rng.randrange(24, 24 + orders // 3))
            order = (
                f"WO-{number + 1000}",
                f"Customer {rng.randrange(80)}",
                f"Shaft {rng.randrange(8, 90)} mm",
                rng.randint(5, 60),
            )
            writer.writerows(
                [*order, f"M{machine + 1}", rng.randint(1, 5), due] for machine in rng.sample(range(60), 5)
            )
    (folder / "shifts.csv").write_text("Days,From,To\nMon-Fri,06:00,22:00\n")
    return folder


def time_page(folder, orders):
    export = write_export(folder / "export", orders)
    command("solve", export, "--timing", "floor", "--from", START, "--time-limit", 5, "--out", folder / "large")
    writing = command("report", folder / "large/result.json").seconds
    with sync_playwright() as driver, driver.chromium.launch(executable_path=shutil.which("chromium")) as browser:
        page = browser.new_page(viewport={"width": 1400, "height": 1000})
        started = time.perf_counter()
        page.goto((folder / "large/report.html").as_uri())
        page.wait_for_selector("#gantt-title:not(:empty)")
        rows = [["write the reports", writing], ["open the page", time.perf_counter() - started]]
        page.select_option("#order-filter", "all")
        rows += [
            [f"{name}: longest of 40", page.evaluate(LONGEST_FRAME.replace("ACTION", action)) / 1000]
            for name, action in ACTIONS.items()
        ]
        rows.append(["Plotly, loading and drawing as many bars", plotly_seconds(browser.new_page(), 5 * orders)])
    print_table([f"{orders:,} orders", "seconds"], [[name, f"{seconds:.2f}"] for name, seconds in rows])


def plotly_seconds(page, bars):
    started = time.perf_counter()
    page.set_content('<div id="chart"></div>')
    page.add_script_tag(content=resources.files("plotly").joinpath("package_data/plotly.min.js").read_text("utf-8"))
    trace = {
        "type": "bar",
        "orientation": "h",
        "x": [1] * bars,
        "base": list(range(bars)),
        "y": [k % 60 for k in range(bars)],
    }
    page.evaluate("(trace) => Plotly.newPlot('chart', [trace], { barmode: 'overlay' }).then(() => null)", trace)
    return time.perf_counter() - started


if __name__ == "__main__":
    options = arguments(__doc__, orders=2000)
    kept = options.runs.resolve() / "answers"
    kept.mkdir(parents=True, exist_ok=True)
    time_answers(options.data / "cases/machine-shop/orders.xlsx", kept, options.seeds)
    time_page(kept, options.orders)
