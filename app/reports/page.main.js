// The front, the tables and the controls.

const withinCaps = () => data.solutions.filter(({ objectives }) => objectives.every((value, k) => value <= state.caps[k]));
const column = (k) => data.solutions.map(({ objectives }) => objectives[k]);

// The last two objectives are the axes. Of three, the first is the colour.
const X = OBJECTIVES.length - 2, Y = OBJECTIVES.length - 1;
const colours = (solutions) => (X === 0 ? { color: "#1f5f9e" } : {
  color: solutions.map(({ objectives }) => objectives[0]), colorscale: "Viridis",
  cmin: Math.min(...column(0)), cmax: Math.max(...column(0)), colorbar: { title: { text: data.objectives[0].axis }, thickness: 12 },
});

function drawFront() {
  const shown = withinCaps().reverse(), kept = new Set(shown);
  const dots = (solutions, settings) => ({
    mode: "markers", hoverinfo: "skip", showlegend: false,
    x: solutions.map(({ objectives }) => objectives[X]), y: solutions.map(({ objectives }) => objectives[Y]), ...settings,
  });
  const size = data.solutions.length > 100 ? 7 : 13;
  Plotly.react("front", [
    dots(data.solutions.filter((solution) => !kept.has(solution)), { marker: { size, color: "#e3e7ea" } }),
    dots(shown, {
      customdata: shown.map((solution) => solution.number), hoverinfo: "text",
      text: shown.map((solution) => [`Solution ${solution.number}`,
        ...OBJECTIVES.map((name, k) => `${name} ${number(solution.objectives[k])}`)].join("<br>")),
      marker: { size, ...colours(shown) },
    }),
    dots([state.solution], {
      name: "chosen", showlegend: true, marker: { size: size + 10, symbol: "circle-open", color: LATE, line: { width: 3 } },
    }),
    dots([{ objectives: OBJECTIVES.map((_, k) => Math.min(...column(k))) }], {
      name: "ideal point", showlegend: true, marker: { size: 13, symbol: "star", color: INK },
    }),
  ], {
    font: FONT, margin: { l: 65, r: 10, t: 25, b: 45 }, hovermode: "closest", uirevision: "front",
    legend: { orientation: "h", x: 0, y: 1.08, itemclick: false, itemdoubleclick: false },
    xaxis: { title: { text: data.objectives[X].axis }, zeroline: false }, yaxis: { title: { text: data.objectives[Y].axis }, zeroline: false },
  }, CONFIG);
}

function drawTables() {
  const { solution, schedule } = state;
  const versus = (own, other) => [number(own), number(other),
    other ? `${own > other ? "+" : ""}${Math.round((100 * (own - other)) / other)}%` : "–"];
  const ideal = (name) => (data.ideal[name] ?? ["", "", ""]).map((v) => (typeof v === "number" ? number(v) : v));
  fillTable("comparison", ["", "This one", timing.baseline, "Change", "Ideal", "Bound", "Gap"], [
    ...Object.entries(data.labels).map(([name, label]) => [label, ...versus(solution.values[name], data.baseline.values[name]), ...ideal(name)]),
    ...(data.labels.late_parts ? [] : [["Late parts", ...versus(schedule.late.length, state.baseline.late.length), "", "", ""]]),
    ...(data.labels.moves ? [] : [["Moves", ...versus(solution.moves, data.baseline.moves), "", "", ""]]),
  ]);
  const late = [...schedule.late].sort((a, b) => b.lateness - a.lateness);
  fillTable("late", late.length ? ["Part", "Cell", "Due", "Done", "Late by"] : ["No part is late."], late.map((part) =>
    [part.name, data.cells[part.cell], when(part.due), when(part.completion), number(part.lateness / data.scale)]));
  byId("plan").replaceChildren(...[...new Set(schedule.order.map((part) => part.cell))].map((cell) =>
    element("li", {}, element("b", {}, element("bdi", {}, data.cells[cell]), ": "),
      ...schedule.order.filter((part) => part.cell === cell).flatMap((part, at) => [at ? ", " : "", element("bdi", {}, part.name)]))));
}

function drawFloorTables() {
  const { order } = state.schedule, operations = [...state.schedule.operations, ...state.schedule.duties];
  const units = (ticks) => number(ticks / data.scale);
  const totals = data.machines.map(() => ({ work: 0, setups: 0 }));
  for (const { machine, start, end, setup } of operations) {
    totals[machine].work += workedTime(machine, start, end);
    totals[machine].setups += setup ? workedTime(machine, ...setup) : 0;
  }
  fillTable("load", [data.resources.length ? "Machine or resource" : "Machine", "Work", "Setups", "Open", "Load"], machineRows.map((machine) => {
    const { work, setups } = totals[machine], open = workedTime(machine, 0, state.solution.values.makespan * data.scale);
    const load = data.machines[machine].unlimited ? "unlimited" : `${Math.round((100 * (work + setups)) / (open || 1))}%`;
    return [data.machines[machine].name, units(work), units(setups), units(open), load];
  }));
  const shown = Number(byId("machine").value), queue = operations.filter(({ machine }) => machine === shown);
  const further = shown >= FIRST_RESOURCE ? ["Machine", "Crew"] : data.resources.length ? ["With"] : [];
  fillTable("dispatch", ["Part", "Step", "Setup from", "Start", "End", "Remark", ...further], queue.map((own) => [
    own.part.name, own.step + 1, own.setup ? when(own.setup[0]) : "", when(own.start), when(own.end),
    own.step < own.part.fixed ? "fixed" : own.wait ? "held back" : "",
    ...(own.operation ? [data.machines[own.operation.machine].name, crewOf(own.operation)] : further.map(() => crewOf(own))),
  ]));
  const change = (part) => (part.promised === null ? 0 : part.completion - Math.round(part.promised * data.scale));
  const moved = order.filter(change).sort((a, b) => change(b) - change(a));
  fillTable("moved", moved.length ? ["Part", "Promised", "Now done", "Change"] : ["No promised completion has moved."], moved.map((part) =>
    [part.name, when(part.promised * data.scale), when(part.completion), (change(part) > 0 ? "+" : "") + units(change(part))]));
}

function drawChoices() {
  const shown = withinCaps(), listed = data.solutions.filter((solution) => solution === state.solution || shown.includes(solution));
  byId("solution").replaceChildren(...listed.map(({ number: value }) =>
    element("option", { value }, `${value}${value === data.recommended ? " (recommended)" : ""}`)));
  byId("solution").value = state.solution.number;
  const outside = shown.includes(state.solution) ? "" : " The one shown is not.";
  byId("count").textContent = `${shown.length} of ${data.solutions.length} solutions are within the limits.${outside}`;
  if (X >= 0) drawFront();
}

let wanted;
async function choose(solutionNumber) {
  const solution = (wanted = data.solutions.find((each) => each.number === solutionNumber));
  const schedule = await unpack(solution);
  if (solution !== wanted) return; // a later click has overtaken this one
  Object.assign(state, { solution, schedule });
  drawChoices();
  drawTables();
  timing.drawTables();
  drawGantt();
  byId("gantt-title").textContent = `Schedule of solution ${solution.number}`;
}

const text = (name) => `"${(/^\s*[=+\-@]/.test(name) ? "'" : "") + name.replaceAll('"', '""')}"`;
const floorColumns = ({ part, step, start, setup, wait, duties }) => [
  part.family === null ? "" : text(part.family), setup ? setup[0] / data.scale : "", wait ? (start - wait) / data.scale : "",
  step < part.fixed ? "fixed" : "", ...(data.calendar ? [setup ? date(setup[0]) : ""] : []),
  ...(data.resources.length ? [text(crewOf({ duties }))] : []),
];

// All that depends on the kind of timing.
const timing = {
  priority: {
    baseline: "Due-date plan", readOperations: planOperations, sortOperations() {}, traces: () => [], drawTables() {},
    headings: "", columns: () => [],
  },
  floor: {
    baseline: "Due-date rule", readOperations: timetableOperations, traces: floorTraces, drawTables: drawFloorTables,
    sortOperations: (operations) => operations.sort((a, b) => a.start - b.start),
    headings: `,Family,Setup from,Could start,Fixed${data.calendar ? ",Setup date" : ""}${data.resources.length ? ",With" : ""}`, columns: floorColumns,
  },
}[data.kind];

function download() {
  const served = data.machines.map(() => 0);
  const rows = [...state.schedule.operations].sort((a, b) => rowOf[a.machine] - rowOf[b.machine]).map((bar) => [
    text(data.machines[bar.machine].name), text(data.cells[data.machines[bar.machine].cell]), ++served[bar.machine],
    text(bar.part.name), bar.step + 1, bar.start / data.scale, bar.end / data.scale, text(data.cells[bar.part.cell]),
    bar.move ? "inter-cell" : "", ...(data.calendar ? [date(bar.start), date(bar.end)] : []),
    ...timing.columns(bar),
  ].join(","));
  const headings = `Machine,Machine cell,Order,Part,Step,Start,End,Part cell,Move${data.calendar ? ",Start date,End date" : ""}${timing.headings}`;
  const href = URL.createObjectURL(new Blob(["\ufeff", [headings, ...rows, ""].join("\r\n")], { type: "text/csv" }));
  element("a", { href, download: `dispatch-${state.solution.number}.csv` }).click();
}

function addCap(name, k) {
  const min = Math.min(...column(k)), max = Math.max(...column(k));
  const slider = element("input", { type: "range", min, max, step: "any", ariaLabel: `${name} at most` });
  const box = element("input", { type: "number", id: `cap-${data.objectives[k].name}`, step: "any", value: max });
  slider.value = max;
  const cap = (value) => {
    state.caps[k] = value;
    drawChoices();
  };
  slider.oninput = () => cap((box.value = max - min > 20 ? Math.ceil(slider.value) : Math.ceil(slider.value * 100) / 100));
  box.oninput = () => cap((slider.value = box.value === "" ? max : box.valueAsNumber));
  byId("caps").append(element("label", { htmlFor: box.id }, `${name} at most`), slider, box);
}

async function start() {
  byId("notes").textContent = data.notes.join(" ");
  document.body.className = data.kind + (data.replanned ? " replanned" : "");
  byId("machine").append(...machineRows.map((value) => element("option", { value }, data.machines[value].name)));
  byId("machine").onchange = drawFloorTables;
  byId("reading").append(...data.reading.map((line) => element("li", {}, line)));
  byId("read").hidden = !data.reading.length;
  byId("trade-offs").hidden = byId("limits").hidden = X < 0;
  OBJECTIVES.forEach(addCap);
  state.baseline = await unpack(data.baseline);
  await choose(data.chosen);
  if (X >= 0) byId("front").on("plotly_click", ({ points }) => choose(points[0].customdata));
  byId("gantt").on("plotly_click", ({ points }) => {
    state.followed = state.followed === points[0].customdata ? null : points[0].customdata ?? null;
    drawGantt();
  });
  byId("solution").onchange = (event) => choose(Number(event.target.value));
  byId("download").onclick = download;
}

start();
