"use strict";
// The stored data, and how its names, numbers and dates are shown.

const data = JSON.parse(document.getElementById("data").textContent);
const OBJECTIVES = data.objectives.map(({ label }) => label);
const LATE = "#c62828", INK = "#263238", CELL_BITS = 10, MOST_DUE_MARKS = 40;
const CONFIG = { responsive: true, displaylogo: false, modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]] };
const STRIPES = { shape: "/", fillmode: "overlay", fgcolor: "white", fgopacity: 0.65, size: 6, solidity: 0.25 };
const FONT = { family: "system-ui, sans-serif", color: INK };
// A resource has a row as a machine does, after those of the last cell.
const FIRST_RESOURCE = data.machines.length;
data.machines.push(...data.resources.map((name) => ({ name, cell: data.cells.length })));
const machineRows = data.machines.map((_, index) => index).sort((a, b) => data.machines[a].cell - data.machines[b].cell);
const rowOf = Object.fromEntries(machineRows.map((machine, row) => [machine, row]));
const state = { caps: OBJECTIVES.map(() => Infinity), solution: null, schedule: null, baseline: null, followed: null };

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

function planOperations(numbers, parts) {
  let at = parts.length;
  for (const part of parts) {
    let clock = 0;
    part.operations = part.route.map(([machine, time]) => ({ machine, end: (clock += numbers[at++]), start: clock - time }));
    part.completion = clock + numbers[at++];
  }
}

function timetableOperations(numbers, parts) {
  const count = parts.reduce((sum, part) => sum + part.route.length, 0);
  let at = parts.length - 1;
  for (const part of parts) {
    part.operations = part.route.map(() => {
      at++;
      const [machine, start, length, setupBegins, setupEnds, wait] = [0, 1, 2, 3, 4, 5].map((k) => numbers[at + k * count]);
      return { machine, start, end: start + length, wait, duties: [], setup: setupBegins ? [start - setupBegins, start - setupEnds] : null };
    });
    part.completion = part.operations.reduce((latest, { end }) => Math.max(latest, end), -Infinity);
  }
  const operations = parts.flatMap((part) => part.operations);
  for (at = parts.length + 6 * count; at < numbers.length; at += 3) {
    const operation = operations[numbers[at]], { start } = operation;
    operation.duties.push({ machine: FIRST_RESOURCE + numbers[at + 1], start, end: start + numbers[at + 2], move: false, operation });
  }
}

async function unpack(solution) {
  const bytes = Uint8Array.from(atob(solution.packed), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const count = planes.length / 8;
  const numbers = new Float64Array(planes.map((_, at) => planes[(at % 8) * count + (at >> 3)]).buffer);
  const parts = data.parts.map((part) => ({ ...part }));
  timing.readOperations(numbers, parts);
  const order = Array.from(numbers.subarray(0, parts.length), (entry) => {
    const part = parts[entry >> CELL_BITS];
    return Object.assign(part, { cell: entry % (1 << CELL_BITS), lateness: part.due === null ? null : part.completion - part.due });
  });
  const operations = order.flatMap((part) => part.operations.map((operation, step) =>
    Object.assign(operation, { part, step, move: data.machines[operation.machine].cell !== part.cell })));
  timing.sortOperations(operations);
  const duties = operations.flatMap(({ duties = [], part, step }) => duties.map((duty) => Object.assign(duty, { part, step })));
  return { order, operations, duties, late: order.filter((part) => part.lateness > 0) };
}

const crewOf = ({ duties = [] }) => duties.map(({ machine }) => data.machines[machine].name).join(", ");
const closedSpans = (machine) => data.closed[data.calendars[machine]];

// The stretches between two times in which a machine works.
function pieces(machine, start, end) {
  const found = [];
  for (const [stop, resume] of closedSpans(machine)) {
    if (stop >= end) break;
    if (start < stop) found.push([start, stop]);
    if (start < end) start = Math.max(start, resume);
  }
  return start <= end && (start < end || !found.length) ? [...found, [start, end]] : found;
}

// Work that was reported outside its machine's hours is drawn whole.
const orWhole = (stretches, start, end) => (stretches.length ? stretches : [[start, end]]);

const workedTime = (machine, start, end) =>
  pieces(machine, Math.max(start, 0), Math.max(end, 0)).reduce((sum, [from, to]) => sum + to - from, 0);
