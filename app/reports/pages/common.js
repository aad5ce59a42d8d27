"use strict";
// The data, the state and the helpers of the page. Names reach the page only as text nodes.

const data = JSON.parse(document.getElementById("data").textContent);
const LATE = "#c62828", INK = "#263238";

// The chosen solution and the limits outlast a reload. A browser may forbid storage, and then they do not.
const STORAGE_KEY = `cellsched ${data.digest} ${data.chosen}`;

function recalled() {
  try {
    return JSON.parse(sessionStorage.getItem(STORAGE_KEY));
  } catch {
    return null;
  }
}

function remember() {
  try {
    sessionStorage.setItem(STORAGE_KEY, JSON.stringify({ solution: state.solution.number, caps: state.caps }));
  } catch { /* as above */ }
}

const FIRST_SOLUTION = recalled()?.solution ?? data.chosen;
const state = { caps: data.objectives.map((_, k) => recalled()?.caps[k] ?? Infinity), solution: null, schedule: null };

const byId = (id) => document.getElementById(id);
const NUMBER = new Intl.NumberFormat("en-US", { maximumFractionDigits: 8 });
const number = (value) => NUMBER.format(value);

function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  for (const child of children.flat()) node.append(child);
  return node;
}

function fillTable(id, headings, rows) {
  const line = (tag, values) => element("tr", {}, values.map((value) => element(tag, {}, value)));
  byId(id).replaceChildren(line("th", headings), ...rows.map((row) => line("td", row)));
}

async function inflated(packed) {
  const bytes = Uint8Array.from(atob(packed), (letter) => letter.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate")));
}

// The shop's clock is handled as UTC, so that the reader's own time zone shifts nothing.
const START = data.calendar && Date.parse(data.calendar.start + "Z");
// In time units: by how much the clock has been put forward by a time.
const clockChange = (time) => (data.calendar?.changes.findLast(([from]) => from <= time)?.[1] ?? 0) / (data.calendar?.seconds ?? 1);
const onClock = (time) => time + clockChange(time);
const offClock = (shown) => shown - clockChange(shown - clockChange(shown));
const momentAt = (time) => new Date(START + Math.round(onClock(time) * data.calendar.seconds) * 1000);
const isoDate = (time) => momentAt(time).toISOString().slice(0, 19).replace("T", " ");

// A spreadsheet would run text that begins like a formula.
const csvText = (text) => `"${(/^\s*[=+\-@]/.test(text) ? "'" : "") + text.replaceAll('"', '""')}"`;

function downloadDispatchList(lines) {
  const href = URL.createObjectURL(new Blob(["\ufeff", [...lines, ""].join("\r\n")], { type: "text/csv" }));
  element("a", { href, download: `dispatch-${state.solution.number}.csv` }).click();
}

function showReading() {
  byId("reading").append(...data.reading.map((line) => element("li", {}, line)));
  byId("read").hidden = !data.reading.length;
}

let wanted;
async function choose(solutionNumber) {
  const solution = (wanted = data.solutions.find((each) => each.number === solutionNumber));
  const schedule = await unpack(solution);
  if (solution !== wanted) return; // a later click has overtaken this one
  Object.assign(state, { solution, schedule });
  remember();
  drawSchedule();
}
