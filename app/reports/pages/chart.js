// Moves and zooms the Gantt chart, by buttons, keys, mouse and touch.

const USUAL_BAR_WIDTH = 14, ZOOM_FACTOR = 1.6, MARGIN = 0.04, LEAST_DRAG = 4;
const REACH = { mouse: 3, touch: 12 }; // in pixels, from a bar's edge
const LEGEND = {
  onTime: "on time", late: "late order", fixed: "begun or done", setup: "setup", closed: "off shift", held: "held back",
  marked: "chosen order", component: "its components",
};

const planLength = () => state.schedule.last - state.schedule.first || 1;

function showTimes(from, length) {
  const { first, last } = state.schedule;
  const shown = Math.min(Math.max(length, planLength() / 1e5), 1.3 * planLength() + 2 * DAY);
  chart.from = Math.min(Math.max(from, first - shown / 2), last - shown / 10);
  chart.to = chart.from + shown;
  byId("tip").hidden = true;
  drawGantt();
}

const showBetween = (from, to) => showTimes(from - MARGIN * (to - from), (1 + 2 * MARGIN) * (to - from));
const moveBy = (share) => showTimes(chart.from + share * (chart.to - chart.from), chart.to - chart.from);

function zoom(factor, around = (chart.from + chart.to) / 2) {
  showTimes(around - (around - chart.from) / factor, (chart.to - chart.from) / factor);
}

// At most a week, and so little that a usual operation can be seen.
function showNow() {
  const lengths = state.schedule.orders.flatMap(({ operations }) => operations.map(({ start, end }) => end - start));
  const usual = lengths.sort((a, b) => a - b)[lengths.length >> 1] || planLength();
  const readable = (usual * (chart.width - chart.left)) / USUAL_BAR_WIDTH;
  const length = Math.min(1.1 * planLength(), readable, data.calendar ? Math.max(WEEK * Math.min(1, chart.width / 1000), 8 * usual) : Infinity);
  showTimes(data.now - (data.now > state.schedule.first ? 0.15 : MARGIN) * length, length);
}

function showMarked(order, follows) {
  const components = order ? [...state.marked.components].map((index) => state.schedule.orders[index]) : [];
  byId("marked").textContent = order ? `Marked: ${order.name}${components.length ? ` and its ${counted(components.length, "component")}` : ""}` : "";
  byId("unmark").hidden = !order;
  if (!order || !follows) return drawGantt();
  const operations = [order, ...components].flatMap((member) => member.operations);
  const from = operations.reduce((soonest, { start }) => Math.min(soonest, start), order.lateness > 0 ? order.due : Infinity);
  const places = order.operations.map(({ row }) => ROW_PLACES.get(row));
  byId("gantt").scrollTop = (Math.min(...places) - 1) * ROW_HEIGHT;
  return showBetween(Math.max(from, state.schedule.first), Math.max(order.completion, from + planLength() / 1000));
}

// Of the bars within reach, the one whose middle is nearest. So a thin bar can be hit beside a wide one.
function barAt({ offsetX: x, offsetY: y, pointerType }) {
  const reach = REACH[pointerType] ?? REACH.mouse;
  const isNear = ({ left, right, top, height }) => left - reach <= x && x <= right + reach && top - 3 <= y && y <= top + height + 3;
  const distance = ({ left, right, top, height }) => Math.abs(x - (left + right) / 2) + (top <= y && y <= top + height ? 0 : chart.width);
  const near = x < chart.left || y < AXIS_HEIGHT ? [] : chart.bars.filter(isNear);
  return near.sort((a, b) => distance(a) - distance(b))[0];
}

function describe(operation) {
  const { order, label, row, start, end, setup, couldStart, load } = operation;
  const verdict = order.lateness > 0 ? `${durationText(order.lateness)} late` : "on time";
  return [
    load ? `${load.text}: ${load.members.map((member) => member.order.name).join(", ")}` : "",
    `Step ${label} on ${row.name}${isMove(operation) ? ", outside its cell" : ""}`,
    `${when(start)} to ${when(end)}`,
    operation.duties.length ? `With ${crewText(operation)}` : "",
    setup ? `Setup from ${when(setup[0])}` : "",
    setup ? operation.changeover.remark : "",
    couldStart === null ? "" : `Held back: it could start at ${when(couldStart)}`,
    order.due === null ? "No due date" : `Due ${dueText(order.due)}: ${verdict}`,
    operation.described.slice(0, data.headingsInLists).filter(Boolean).join(" · "),
  ].filter(Boolean);
}

function showTip(event) {
  const bar = barAt(event), tip = byId("tip");
  tip.hidden = !bar;
  if (!bar) return;
  const { operation } = bar.booking, section = byId("schedule").getBoundingClientRect();
  tip.replaceChildren(element("b", {}, operation.order.name), ...describe(operation).map((line) => element("div", {}, line)));
  tip.style.left = "0";
  tip.style.left = `${Math.max(0, Math.min(event.clientX - section.left + 12, section.width - tip.offsetWidth - 4))}px`;
  tip.style.top = `${event.clientY - section.top + 16}px`;
}

function listenToPointer() {
  let drag = null;
  canvas.onpointerdown = (event) => {
    drag = { x: event.clientX, from: chart.from, hasMoved: false };
    canvas.setPointerCapture(event.pointerId);
  };
  canvas.onpointermove = (event) => {
    if (!drag) return showTip(event);
    const length = chart.to - chart.from, distance = event.clientX - drag.x;
    drag.hasMoved ||= Math.abs(distance) > LEAST_DRAG;
    return drag.hasMoved && showTimes(drag.from - (distance * length) / (chart.width - chart.left), length);
  };
  canvas.onpointerup = (event) => {
    if (drag && !drag.hasMoved) {
      const order = barAt(event)?.booking.operation.order, top = canvas.getBoundingClientRect().top;
      showTip(event);
      chooseOrder(order ?? null, false);
      scrollBy(0, canvas.getBoundingClientRect().top - top); // the reason above has opened or closed
    }
    drag = null;
  };
  canvas.onpointercancel = () => (drag = null);
  canvas.onpointerleave = (event) => (byId("tip").hidden ||= event.pointerType === "mouse");
  canvas.addEventListener("wheel", (event) => {
    const isSideways = Math.abs(event.deltaX) > Math.abs(event.deltaY);
    if (event.ctrlKey || isSideways) event.preventDefault();
    if (event.ctrlKey) zoom(1.2 ** -Math.sign(event.deltaY), timeAt(event.offsetX));
    else if (isSideways) moveBy(event.deltaX / chart.width);
  }, { passive: false });
}

function drawLegend() {
  const entry = (background, text) => element("span", {}, element("i", { style: `background: ${background}` }), element("bdi", {}, text));
  const byCell = [
    ...data.cells.slice(0, data.cellColours.length).map((cell) => entry(cellColour(cell), `parts of ${cell}`)),
    entry(`repeating-linear-gradient(135deg, white 0 1px, ${COLOURS.fixed} 1px 4px)`, "inter-cell move"),
    entry(`linear-gradient(white 65%, ${LATE} 65%)`, "late order"),
  ];
  const kinds = [...(isColouredByCell() ? [] : ["onTime", "late"]), ...(data.isTimetable ? ["fixed", "setup", "closed", "held"] : []),
    "marked", ...(data.isTimetable ? ["component"] : [])].filter((kind) => kind !== "fixed" || !isColouredByCell());
  byId("legend").replaceChildren(...(isColouredByCell() ? byCell : []), ...kinds.map((kind) => entry(COLOURS[kind], LEGEND[kind])));
}

function listenToChart() {
  const actions = [
    ["earlier", "ArrowLeft", () => moveBy(-0.3)],
    ["later", "ArrowRight", () => moveBy(0.3)],
    ["to-now", "Home", showNow],
    ["zoom-in", "+", () => zoom(ZOOM_FACTOR)],
    ["zoom-out", "-", () => zoom(1 / ZOOM_FACTOR)],
    ["whole-plan", "End", () => showBetween(state.schedule.first, state.schedule.first + planLength())],
    ["unmark", "Escape", () => chooseOrder(null)],
  ];
  for (const [id, , action] of actions) byId(id).onclick = action;
  byId("gantt").onkeydown = (event) => {
    const found = actions.find(([, key]) => key === event.key);
    if (!found || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    found[2]();
  };
  byId("gantt").onscroll = drawGantt;
  listenToPointer();
  new ResizeObserver(() => {
    if (!byId("gantt").clientWidth) return; // as while printing
    sizeCanvas();
    drawGantt();
  }).observe(byId("gantt"));
  byId("colouring").hidden = data.cells.length === 1;
  byId("colouring").value = data.isTimetable || data.cells.length === 1 ? "lateness" : "cell";
  byId("colouring").onchange = () => {
    drawLegend();
    drawGantt();
  };
  drawLegend();
}
