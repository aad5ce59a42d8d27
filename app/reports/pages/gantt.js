// Draws the Gantt chart. It is a canvas that shows only what is in view, so its size does not slow the page.

const COLOURS = {
  onTime: "#8db8e2", late: "#f0968e", fixed: "#b5bfca", marked: "#ffb300", component: "#ffe49a", setup: "#455a64",
  held: "#7e57c2", closed: "#eceff1", faded: "#ccd9e4", line: "#dde3e8", border: "#90a4ae",
};
const AXIS_HEIGHT = 36, LEAST_TICK_WIDTH = 76, MOST_LANES = 4;
const ROW_HEIGHT = ROWS.length > 12 ? 22 : 34;
const ROW_PLACES = new Map(SHOWN_ROWS.map((row, place) => [row, place]));

const canvas = byId("gantt").querySelector("canvas"), pen = canvas.getContext("2d");
// What is in view. `bars` has a box for each booking that is drawn, to find what is pointed at.
const chart = { from: 0, to: 1, width: 0, height: 0, left: 0, bars: [] };

const xOf = (time) => chart.left + ((time - chart.from) / (chart.to - chart.from)) * (chart.width - chart.left);
const timeAt = (x) => chart.from + ((x - chart.left) / (chart.width - chart.left)) * (chart.to - chart.from);
const topOf = (row) => AXIS_HEIGHT + ROW_PLACES.get(row) * ROW_HEIGHT - byId("gantt").scrollTop;

function markOf({ index }) {
  if (!state.marked) return null;
  return index === state.marked.index ? "marked" : state.marked.components.has(index) ? "component" : "faded";
}

const ownKindOf = (operation) => markOf(operation.order) ?? (isFixed(operation) ? "fixed" : operation.order.lateness > 0 ? "late" : "onTime");

// A load is one bar. It looks like the member that matters most.
function kindOf(operation) {
  const kinds = operation.load?.members.map(ownKindOf) ?? [];
  return ["marked", "component", "late"].find((kind) => kinds.includes(kind)) ?? ownKindOf(operation);
}

const isColouredByCell = () => byId("colouring").value === "cell";
const cellColour = (cell) => data.cellColours[data.cells.indexOf(cell) % data.cellColours.length];
const colourOf = (operation) => (isColouredByCell() && !state.marked ? cellColour(operation.order.cell) : COLOURS[kindOf(operation)]);

// What lies over the bar of an inter-cell move.
function stripes() {
  const tile = element("canvas", { width: 6, height: 6 }).getContext("2d");
  tile.strokeStyle = "#ffffffb0";
  tile.stroke(new Path2D("M0 6L6 0"));
  return pen.createPattern(tile.canvas, "repeat");
}
const STRIPES = stripes();

function fillSpan(colour, start, end, top, height) {
  const left = Math.max(xOf(start), -1), right = Math.min(xOf(end), chart.width + 1);
  pen.fillStyle = colour;
  pen.fillRect(left, top, Math.max(right - left - (right - left > 3 ? 1 : 0), 1), height);
}

function strokeLine(colour, x0, y0, x1, y1, width = 1) {
  Object.assign(pen, { strokeStyle: colour, lineWidth: width });
  pen.beginPath();
  pen.moveTo(x0, y0);
  pen.lineTo(x1, y1);
  pen.stroke();
}

// Shortened from the front, as the names of orders differ at their ends.
function fitted(text, width, keepsEnd) {
  const full = pen.measureText(text).width;
  if (full <= width) return text;
  const letters = Math.floor((text.length * width) / full) - 2;
  return letters < 3 ? "" : keepsEnd ? `…${text.slice(-letters)}` : `${text.slice(0, letters)}…`;
}

function writeText(text, x, y, colour = INK) {
  pen.fillStyle = colour;
  pen.fillText(text, x, y);
}

// An unlimited machine does several operations at once, so they share its row's height.
function laneCount(row, bookings) {
  if (row.unlimited && bookings.lanes === undefined) {
    const ends = [];
    for (const booking of bookings) {
      const free = ends.findIndex((end) => end <= booking.start);
      booking.lane = free >= 0 ? free : ends.length < MOST_LANES ? ends.length : ends.indexOf(Math.min(...ends));
      ends[booking.lane] = booking.end;
    }
    bookings.lanes = ends.length;
  }
  return bookings.lanes || 1;
}

function drawBooking(booking, top, height) {
  const { operation, start, end, setup, couldStart } = booking;
  const kind = kindOf(operation), isFaded = kind === "faded";
  const stretches = workedStretches(booking), colour = booking.work.isChangeover && !isFaded ? COLOURS.setup : colourOf(operation);
  if (Number.isFinite(couldStart) && !isFaded) fillSpan(COLOURS.held, couldStart, start, top + height - 2, 2);
  for (const [from, to] of setupStretches(booking)) {
    fillSpan(isFaded ? COLOURS.faded : COLOURS.setup, from, to, top + height / 4, height / 2);
  }
  if (stretches.length > 1) fillSpan(colour, start, end, top + height / 2 - 1, 2);
  for (const [from, to] of stretches) {
    fillSpan(colour, from, to, top, height);
    if (isColouredByCell() && isMove(operation)) fillSpan(STRIPES, from, to, top, height);
    if (isColouredByCell() && operation.order.lateness > 0 && !isFaded) fillSpan(LATE, from, to, top + height - 3, 3);
  }
  const boxes = stretches.map(([from, to]) => [Math.max(xOf(from), chart.left), Math.min(xOf(to), chart.width)]);
  for (const [left, right] of kind === "marked" || kind === "component" ? boxes : []) {
    Object.assign(pen, { strokeStyle: INK, lineWidth: 1 });
    if (right >= left) pen.strokeRect(left, top, right - left, height);
  }
  const [left, right] = boxes.reduce((widest, box) => (box[1] - box[0] > widest[1] - widest[0] ? box : widest));
  if (right - left > 24 && height > 11 && !booking.work.isChangeover) {
    const { load, order } = operation, room = right - left - 4;
    const name = load && [load.text, load.name].find((text) => fitted(text, room) === text);
    writeText(load ? name ?? "" : fitted(order.name, room, true), left + 2, top + height / 2 + 1, isFaded ? "#78909c" : INK);
  }
  chart.bars.push({ booking, kind, left: xOf(setup?.[0] ?? start), right: xOf(end), top, height });
}

function drawRow(row) {
  const top = topOf(row), bookings = state.schedule.bookings.get(row);
  for (let k = closedAfter(row, chart.from); k < row.closed.length && row.closed[k][0] < chart.to; k++) {
    fillSpan(COLOURS.closed, ...row.closed[k], top, ROW_HEIGHT);
  }
  const height = (ROW_HEIGHT - 6) / laneCount(row, bookings);
  for (const booking of bookings) {
    const begin = Math.min(booking.couldStart ?? booking.start, booking.setup?.[0] ?? booking.start);
    if (booking.end >= chart.from && begin <= chart.to) drawBooking(booking, top + 3 + (booking.lane ?? 0) * height, height);
  }
}

function drawRowName(row) {
  const top = topOf(row), above = SHOWN_ROWS[ROW_PLACES.get(row) - 1];
  if (above && above.cell !== row.cell) strokeLine(COLOURS.border, 0, top + 0.5, chart.width, top + 0.5);
  writeText(fitted(row.name, chart.left - 8, false), 4, top + ROW_HEIGHT / 2 + 1);
}

// The upper line of the axis has days or weeks, and the lower one hours.
function axisLines() {
  const least = ((chart.to - chart.from) * LEAST_TICK_WIDTH) / (chart.width - chart.left);
  if (!data.calendar) return [{ length: roundLength(least), text: number, y: 26 }];
  const days = least <= DAY ? DAY : least <= WEEK ? WEEK : roundLength(least / WEEK) * WEEK;
  const hours = [1 / 60, 1 / 12, 1 / 4, 1, 2, 6, 12].map((count) => count * HOUR).find((length) => length >= least / 1.8);
  const initial = (time) => dayText(time)[0];
  const lower = hours ? { length: hours, text: clockText } : days === WEEK && least <= 6 * DAY && { length: DAY, text: initial };
  return [{ length: days, text: dayText, y: 10, isUpper: true }, ...(lower ? [{ ...lower, y: 27 }] : [])];
}

function drawAxis() {
  pen.fillStyle = "white";
  pen.fillRect(0, 0, chart.width, AXIS_HEIGHT);
  strokeLine(COLOURS.border, 0, AXIS_HEIGHT - 0.5, chart.width, AXIS_HEIGHT - 0.5);
  for (const [place, { length, text, y, isUpper }] of axisLines().entries()) {
    for (const { start, end } of periods(chart.from, chart.to, length)) {
      const x = Math.round(xOf(start)) + 0.5;
      if (x >= chart.left) strokeLine(place ? COLOURS.line : "#90a4ae80", x, y - 9, x, place ? AXIS_HEIGHT : chart.height);
      const isShown = x >= chart.left || (isUpper && xOf(end) - chart.left > LEAST_TICK_WIDTH);
      if (isShown && (!data.calendar || hasDate(start))) writeText(text(start), Math.max(x, chart.left) + 3, y, place ? "#4f6570" : INK);
    }
  }
}

function drawInstant(time, text, colour, top) {
  const x = xOf(time);
  if (x < chart.left || x > chart.width) return;
  strokeLine(colour, x, top, x, chart.height, 2);
  pen.fillStyle = colour;
  pen.fillRect(x, top, pen.measureText(text).width + 8, 15);
  writeText(text, x + 4, top + 8, "white");
}

function drawWayOf({ operations }) {
  for (const [place, next] of operations.slice(1).entries()) {
    const { row, end } = operations[place];
    strokeLine("#b26a00", xOf(end), topOf(row) + ROW_HEIGHT / 2, xOf(next.start), topOf(next.row) + ROW_HEIGHT / 2);
  }
}

function sizeCanvas() {
  const box = byId("gantt"), fullHeight = AXIS_HEIGHT + ROWS.length * ROW_HEIGHT;
  byId("gantt-rows").style.height = `${fullHeight}px`;
  Object.assign(chart, { width: box.clientWidth, height: Math.min(box.clientHeight, fullHeight) });
  Object.assign(canvas.style, { width: `${chart.width}px`, height: `${chart.height}px` });
  Object.assign(canvas, { width: chart.width * devicePixelRatio, height: chart.height * devicePixelRatio });
  pen.scale(devicePixelRatio, devicePixelRatio);
  Object.assign(pen, { font: "12px system-ui, sans-serif", textBaseline: "middle" });
  const widest = ROWS.reduce((most, { name }) => Math.max(most, pen.measureText(name).width), 0);
  chart.left = Math.min(widest + 12, chart.width / 4);
}

function drawGantt() {
  const rows = SHOWN_ROWS.filter((row) => topOf(row) > AXIS_HEIGHT - ROW_HEIGHT && topOf(row) < chart.height);
  const marked = state.marked && state.schedule.orders[state.marked.index];
  chart.bars = [];
  pen.clearRect(0, 0, chart.width, chart.height);
  rows.forEach(drawRow);
  if (marked) drawWayOf(marked);
  pen.fillStyle = "white";
  pen.fillRect(0, 0, chart.left, chart.height);
  rows.forEach(drawRowName);
  drawAxis();
  if (marked && marked.due !== null) drawInstant(marked.due, "due", LATE, AXIS_HEIGHT);
  if (data.isTimetable) drawInstant(data.now, "now", INK, AXIS_HEIGHT - 16);
}
