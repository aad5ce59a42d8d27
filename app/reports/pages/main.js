// Puts the page together.

const HAS_TRADE_OFFS = data.solutions.length > 1;
let isFirstSchedule = true;

function drawHeader() {
  const { headline, bottlenecks, late } = state.schedule;
  const moved = state.schedule.orders.filter(movedBy), later = moved.filter((order) => movedBy(order) > 0).length;
  const movedText = moved.length
    ? `Against the last plan, ${counted(later, "order")} will be done later, and ${number(moved.length - later)} sooner.`
    : "Every order will be done when the last plan said.";
  byId("headline").textContent = headline;
  byId("headline").className = late.length ? "late" : "";
  byId("period").textContent = ` · planned from ${NOW_TEXT} to ${when(state.solution.values.makespan)}`
    + (data.calendar?.zone ? `, ${data.calendar.zone} time` : "");
  const findings = [...(data.promise || []), ...bottlenecks, ...(IS_REPLANNED ? [movedText] : [])];
  byId("findings").replaceChildren(...findings.map((sentence) => element("li", {}, sentence)));
}

// Under the paper's timings, this is the whole plan.
function drawBlocks() {
  const { blocks, orders } = state.schedule;
  byId("priority").hidden = !blocks.length;
  byId("plan").replaceChildren(...blocks.map(([cell, members]) => element("li", {}, element("b", {}, element("bdi", {}, cell), ": "),
    members.flatMap((index, place) => [place ? ", " : "", element("bdi", {}, orders[index].name)]))));
}

function drawSchedule() {
  if (isFirstSchedule) [listenToOrders, listenToChart, listenToLoad, listenToLists].forEach((listen) => listen());
  drawHeader();
  drawOrders();
  sizeCanvas();
  if (isFirstSchedule) showNow();
  else drawGantt();
  drawLoad();
  drawStock();
  offerListPeriods();
  drawLists();
  drawBlocks();
  drawComparison();
  if (HAS_TRADE_OFFS) drawChoices();
  byId("gantt-title").textContent = HAS_TRADE_OFFS ? `Schedule of solution ${state.solution.number}` : "Schedule";
  isFirstSchedule = false;
}

async function start() {
  byId("notes").textContent = data.notes.join(" ");
  byId("trade-offs").hidden = byId("to-trade-offs").hidden = !HAS_TRADE_OFFS;
  byId("baseline").textContent = data.baseline.rule;
  showReading();
  if (HAS_TRADE_OFFS) {
    VARYING.forEach((k) => addCap(k, capUnit(k)));
    addEventListener("resize", drawFront);
  }
  await choose(FIRST_SOLUTION);
}

start();
