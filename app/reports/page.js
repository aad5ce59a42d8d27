"use strict";

const data = JSON.parse(document.getElementById("data").textContent);
const OBJECTIVES = ["Makespan", "Earliness", "Tardiness"];
const LATE = "#c62828", INK = "#263238", CELL_BITS = 10, MOST_DUE_MARKS = 40;
const CONFIG = { responsive: true, displaylogo: false, modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]] };
const STRIPES = { shape: "/", fillmode: "overlay", fgcolor: "white", fgopacity: 0.65, size: 6, solidity: 0.25 };
const FONT = { family: "system-ui, sans-serif", color: INK };
const machineRows = data.machines.map((_, index) => index).sort((a, b) => data.machines[a].cell - data.machines[b].cell);
const rowOf = Object.fromEntries(machineRows.map((machine, row) => [machine, row]));
const state = { caps: [Infinity, Infinity, Infinity], solution: null, schedule: null, baseline: null, followed: null };

const byId = (id) => document.getElementById(id);
const number = (value) => value.toLocaleString("en-US", { maximumFractionDigits: 8 });
// Plotly reads tags and entities in its labels, and names must stay text.
const label = (name) => name.replace(/[&<>%]/g, (letter) => `&#${letter.charCodeAt(0)};`);

function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

function fillTable(id, headings, rows) {
  const line = (tag, values) => element("tr", {}, ...values.map((value) => element(tag, {}, value)));
  byId(id).replaceChildren(line("th", headings), ...rows.map((row) => line("td", row)));
}

// Dates are handled as UTC, so that the reader's time zone and summer time shift nothing.
const milliseconds = (ticks) => (ticks / data.scale) * data.calendar.seconds * 1000;
const date = (ticks) => new Date(Date.parse(data.calendar.start + "Z") + Math.round(milliseconds(ticks) / 1000) * 1000)
  .toISOString().slice(0, 19).replace("T", " ");
const when = (ticks) => (data.calendar ? date(ticks).replace(/:00$/, "") : number(ticks / data.scale));
const axisPoint = (ticks) => (data.calendar ? date(ticks) : ticks / data.scale);
const axisLength = (ticks) => (data.calendar ? milliseconds(ticks) : ticks / data.scale);

async function unpack(solution) {
  const bytes = Uint8Array.from(atob(solution.packed), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const count = planes.length / 8;
  const numbers = new Float64Array(planes.map((_, at) => planes[(at % 8) * count + (at >> 3)]).buffer);
  let at = data.parts.length;
  const parts = data.parts.map((part) => {
    let clock = 0;
    const ends = part.route.map(() => (clock += numbers[at++]));
    const completion = clock + numbers[at++];
    return { ...part, ends, completion, lateness: part.due === null ? null : completion - part.due };
  });
  const order = Array.from(numbers.subarray(0, parts.length), (entry) =>
    Object.assign(parts[entry >> CELL_BITS], { cell: entry % (1 << CELL_BITS) }));
  const operations = order.flatMap((part) => part.route.map(([machine, time], step) => ({
    part, machine, step, start: part.ends[step] - time, end: part.ends[step],
    move: data.machines[machine].cell !== part.cell,
  })));
  return { order, operations, late: order.filter((part) => part.lateness > 0) };
}

const withinCaps = () => data.solutions.filter(({ objectives }) => objectives.every((value, k) => value <= state.caps[k]));
const column = (k) => data.solutions.map(({ objectives }) => objectives[k]);

function drawFront() {
  const shown = withinCaps().reverse(), kept = new Set(shown);
  const dots = (solutions, settings) => ({
    mode: "markers", hoverinfo: "skip", showlegend: false,
    x: solutions.map(({ objectives }) => objectives[1]), y: solutions.map(({ objectives }) => objectives[2]), ...settings,
  });
  const size = data.solutions.length > 100 ? 7 : 13;
  Plotly.react("front", [
    dots(data.solutions.filter((solution) => !kept.has(solution)), { marker: { size, color: "#e3e7ea" } }),
    dots(shown, {
      customdata: shown.map((solution) => solution.number), hoverinfo: "text",
      text: shown.map((solution) => [`Solution ${solution.number}`,
        ...OBJECTIVES.map((name, k) => `${name} ${number(solution.objectives[k])}`)].join("<br>")),
      marker: {
        size, color: shown.map(({ objectives }) => objectives[0]), colorscale: "Viridis",
        cmin: Math.min(...column(0)), cmax: Math.max(...column(0)), colorbar: { title: { text: "Makespan" }, thickness: 12 },
      },
    }),
    dots([state.solution], {
      name: "chosen", showlegend: true, marker: { size: size + 10, symbol: "circle-open", color: LATE, line: { width: 3 } },
    }),
    dots([{ objectives: [0, 1, 2].map((k) => Math.min(...column(k))) }], {
      name: "ideal point", showlegend: true, marker: { size: 13, symbol: "star", color: INK },
    }),
  ], {
    font: FONT, margin: { l: 65, r: 10, t: 25, b: 45 }, hovermode: "closest", uirevision: "front",
    legend: { orientation: "h", x: 0, y: 1.08, itemclick: false, itemdoubleclick: false },
    xaxis: { title: { text: "Earliness cost" }, zeroline: false }, yaxis: { title: { text: "Tardiness cost" }, zeroline: false },
  }, CONFIG);
}

function describe({ part, machine, step, start, end, move }) {
  const timing = part.lateness > 0 ? `late by ${number(part.lateness / data.scale)}` : "in time";
  return [
    `<b>${label(part.name)}</b>, cell ${label(data.cells[part.cell])}`,
    `step ${step + 1} on ${label(data.machines[machine].name)}${move ? ", an inter-cell move" : ""}`,
    `${when(start)} to ${when(end)}`,
    part.due === null ? "no due date" : `due ${when(part.due)}, done ${when(part.completion)}: ${timing}`,
  ].join("<br>");
}

function drawGantt() {
  const { operations, order } = state.schedule, { followed } = state;
  const faded = (part) => followed !== null && part.name !== followed;
  const bars = (chosen, settings) => ({
    type: "bar", orientation: "h", y: chosen.map(({ machine }) => rowOf[machine]),
    base: chosen.map(({ start }) => axisPoint(start)), x: chosen.map(({ start, end }) => axisLength(end - start)), ...settings,
  });
  const roomy = ({ part, start, end }) =>
    part.name === followed || (end - start) / data.scale > 0.006 * (part.name.length + 1) * state.solution.objectives[0];
  // Moves are a trace of their own, because a pattern that is set bar by bar makes a large chart slow.
  const traces = [...new Set(order.map((part) => part.cell))].flatMap((cell) => [false, true].map((move) => {
    const own = operations.filter((bar) => bar.part.cell === cell && bar.move === move);
    const hasOwnCellBars = operations.some((bar) => bar.part.cell === cell && !bar.move);
    return bars(own, {
      name: `parts of ${label(data.cells[cell])}`, legendgroup: `cell ${cell}`, showlegend: move !== hasOwnCellBars,
      width: 0.76, customdata: own.map(({ part }) => part.name), hoverinfo: "text", hovertext: own.map(describe),
      text: own.map((bar) => (roomy(bar) ? label(bar.part.name) : "")),
      textposition: "inside", insidetextanchor: "middle", textangle: 0, textfont: { color: INK, size: 12 },
      marker: {
        color: data.colours[cell % data.colours.length], line: { color: "white", width: 0.6 },
        opacity: followed === null ? 1 : own.map(({ part }) => (faded(part) ? 0.2 : 1)), pattern: move ? STRIPES : {},
      },
    });
  }));
  const late = operations.filter(({ part }) => part.lateness > 0 && !faded(part));
  traces.push(bars(late, { name: "late part", width: 0.13, offset: 0.27, hoverinfo: "skip", marker: { color: LATE } }));
  const dated = order.filter((part) => part.due !== null && !faded(part));
  traces.push({
    name: "due date", mode: "markers", hoverinfo: "text", cliponaxis: true,
    x: dated.map((part) => axisPoint(part.due)), y: dated.map((part) => rowOf[part.route.at(-1)[0]] - 0.42),
    text: dated.map((part) => `${label(part.name)} is due ${when(part.due)}`),
    marker: {
      symbol: "triangle-down", size: dated.length > MOST_DUE_MARKS ? 5 : 10,
      color: dated.map((part) => (part.lateness > 0 ? LATE : INK)),
    },
  });
  const makespan = state.solution.objectives[0] * data.scale || 1;
  const last = dated.reduce((latest, part) => Math.max(latest, Math.min(part.due, 1.35 * makespan)), makespan);
  const borders = machineRows.flatMap((machine, row) =>
    (row && data.machines[machine].cell !== data.machines[machineRows[row - 1]].cell ? [row - 0.5] : []));
  byId("gantt").style.height = `${110 + machineRows.length * (machineRows.length > 15 ? 21 : 38)}px`;
  Plotly.react("gantt", traces, {
    font: FONT, barmode: "overlay", hovermode: "closest", margin: { l: 10, r: 10, t: 35, b: 40 },
    uirevision: state.solution.number, legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", traceorder: "normal" },
    xaxis: { type: data.calendar ? "date" : "linear", range: [axisPoint(0), axisPoint(1.02 * last)], showgrid: true },
    yaxis: {
      range: [machineRows.length - 0.45, -0.65], automargin: true, showgrid: false, zeroline: false, ticksuffix: " ",
      tickvals: machineRows.map((_, row) => row),
      ticktext: machineRows.map((k) => `\u200e${label(data.cells[data.machines[k].cell])} \u200e· ${label(data.machines[k].name)} \u200e`),
    },
    shapes: borders.map((y) => ({ type: "line", xref: "paper", x0: 0, x1: 1, y0: y, y1: y, line: { color: "#90a4ae", width: 1 } })),
  }, CONFIG);
}

function drawTables() {
  const { solution, schedule } = state;
  const versus = (own, other) => [number(own), number(other),
    other ? `${own > other ? "+" : ""}${Math.round((100 * (own - other)) / other)}%` : "–"];
  const ideal = (name) => (data.ideal[name.toLowerCase()] ?? ["", "", ""]).map((v) => (typeof v === "number" ? number(v) : v));
  fillTable("comparison", ["", "This one", "Due-date plan", "Change", "Ideal", "Bound", "Gap"], [
    ...OBJECTIVES.map((name, k) => [name, ...versus(solution.objectives[k], data.baseline.objectives[k]), ...ideal(name)]),
    ["Late parts", ...versus(schedule.late.length, state.baseline.late.length), "", "", ""],
    ["Moves", ...versus(solution.moves, data.baseline.moves), "", "", ""],
  ]);
  const late = [...schedule.late].sort((a, b) => b.lateness - a.lateness);
  fillTable("late", late.length ? ["Part", "Cell", "Due", "Done", "Late by"] : ["No part is late."], late.map((part) =>
    [part.name, data.cells[part.cell], when(part.due), when(part.completion), number(part.lateness / data.scale)]));
  byId("plan").replaceChildren(...[...new Set(schedule.order.map((part) => part.cell))].map((cell) =>
    element("li", {}, element("b", {}, element("bdi", {}, data.cells[cell]), ": "),
      ...schedule.order.filter((part) => part.cell === cell).flatMap((part, at) => [at ? ", " : "", element("bdi", {}, part.name)]))));
}

function drawChoices() {
  const shown = withinCaps(), listed = data.solutions.filter((solution) => solution === state.solution || shown.includes(solution));
  byId("solution").replaceChildren(...listed.map(({ number: value }) =>
    element("option", { value }, `${value}${value === data.recommended ? " (recommended)" : ""}`)));
  byId("solution").value = state.solution.number;
  const outside = shown.includes(state.solution) ? "" : " The one shown is not.";
  byId("count").textContent = `${shown.length} of ${data.solutions.length} solutions are within the limits.${outside}`;
  drawFront();
}

let wanted;
async function choose(solutionNumber) {
  const solution = (wanted = data.solutions.find((each) => each.number === solutionNumber));
  const schedule = await unpack(solution);
  if (solution !== wanted) return; // a later click has overtaken this one
  Object.assign(state, { solution, schedule });
  drawChoices();
  drawTables();
  drawGantt();
  byId("gantt-title").textContent = `Schedule of solution ${solution.number}`;
}

function download() {
  const text = (name) => `"${(/^\s*[=+\-@]/.test(name) ? "'" : "") + name.replaceAll('"', '""')}"`;
  const served = data.machines.map(() => 0);
  const rows = [...state.schedule.operations].sort((a, b) => rowOf[a.machine] - rowOf[b.machine]).map((bar) => [
    text(data.machines[bar.machine].name), text(data.cells[data.machines[bar.machine].cell]), ++served[bar.machine],
    text(bar.part.name), bar.step + 1, bar.start / data.scale, bar.end / data.scale, text(data.cells[bar.part.cell]),
    bar.move ? "inter-cell" : "", ...(data.calendar ? [date(bar.start), date(bar.end)] : []),
  ].join(","));
  const headings = `Machine,Machine cell,Order,Part,Step,Start,End,Part cell,Move${data.calendar ? ",Start date,End date" : ""}`;
  const href = URL.createObjectURL(new Blob(["\ufeff", [headings, ...rows, ""].join("\r\n")], { type: "text/csv" }));
  element("a", { href, download: `dispatch-${state.solution.number}.csv` }).click();
}

function addCap(name, k) {
  const min = Math.min(...column(k)), max = Math.max(...column(k));
  const slider = element("input", { type: "range", min, max, step: "any", ariaLabel: `${name} at most` });
  const box = element("input", { type: "number", id: `cap-${name.toLowerCase()}`, step: "any", value: max });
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
  OBJECTIVES.forEach(addCap);
  state.baseline = await unpack(data.baseline);
  await choose(data.chosen);
  byId("front").on("plotly_click", ({ points }) => choose(points[0].customdata));
  byId("gantt").on("plotly_click", ({ points }) => {
    state.followed = state.followed === points[0].customdata ? null : points[0].customdata ?? null;
    drawGantt();
  });
  byId("solution").onchange = (event) => choose(Number(event.target.value));
  byId("download").onclick = download;
}

start();
