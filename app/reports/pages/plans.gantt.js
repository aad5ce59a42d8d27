// The Gantt chart.

const MOST_DUE_MARKS = 40;
const STRIPES = { shape: "/", fillmode: "overlay", fgcolor: "white", fgopacity: 0.65, size: 6, solidity: 0.25 };

function describe({ part, machine, step, start, end, move }) {
  const timing = part.lateness > 0 ? `late by ${number(part.lateness / data.scale)}` : "in time";
  return [
    `<b>${label(part.name)}</b>, cell ${label(data.cells[part.cell])}`,
    `step ${step + 1} on ${label(data.machines[machine].name)}${move ? ", an inter-cell move" : ""}`,
    `${when(start)} to ${when(end)}`,
    part.due === null ? "no due date" : `due ${when(part.due)}, done ${when(part.completion)}: ${timing}`,
  ].join("<br>");
}

const bars = (chosen, settings) => ({
  type: "bar", orientation: "h", y: chosen.map(({ machine }) => rowOf[machine]),
  base: chosen.map(({ start }) => axisPoint(start)), x: chosen.map(({ start, end }) => axisLength(end - start)), ...settings,
});

function drawGantt() {
  const { operations, order } = state.schedule, { followed } = state;
  const faded = (part) => followed !== null && part.name !== followed;
  const roomy = ({ part, start, end }) =>
    part.name === followed || (end - start) / data.scale > 0.006 * (part.name.length + 1) * state.solution.values.makespan;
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
    x: dated.map((part) => axisPoint(part.due)), y: dated.map((part) => rowOf[part.operations.at(-1).machine] - 0.42),
    text: dated.map((part) => `${label(part.name)} is due ${when(part.due)}`),
    marker: {
      symbol: "triangle-down", size: dated.length > MOST_DUE_MARKS ? 5 : 10,
      color: dated.map((part) => (part.lateness > 0 ? LATE : INK)),
    },
  });
  const makespan = state.solution.values.makespan * data.scale || 1;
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
