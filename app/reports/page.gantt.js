// The Gantt chart.

function describe(bar) {
  const operation = bar.operation ?? bar, { part, machine, step, start, end, move, setup, wait } = operation;
  const timing = part.lateness > 0 ? `late by ${number(part.lateness / data.scale)}` : "in time";
  return [
    `<b>${label(part.name)}</b>, cell ${label(data.cells[part.cell])}`,
    `step ${step + 1} on ${label(data.machines[machine].name)}${move ? ", an inter-cell move" : ""}`,
    `${when(start)} to ${when(end)}${step < part.fixed ? ", fixed" : ""}`,
    ...(crewOf(operation) ? [`with ${label(crewOf(operation))}`] : []),
    ...(part.family === null ? [] : [`family ${label(part.family)}`]),
    ...(setup ? [`setup from ${when(setup[0])}`] : []),
    ...(wait ? [`held back: it could start at ${when(start - wait)}`] : []),
    part.due === null ? "no due date" : `due ${when(part.due)}, done ${when(part.completion)}: ${timing}`,
  ].join("<br>");
}

const bars = (chosen, settings) => ({
  type: "bar", orientation: "h", y: chosen.map(({ machine }) => rowOf[machine]),
  base: chosen.map(({ start }) => axisPoint(start)), x: chosen.map(({ start, end }) => axisLength(end - start)), ...settings,
});

// An operation that pauses is drawn as one bar for each stretch of work.
const split = (operation, from = operation.start, to = operation.end) =>
  orWhole(pieces(operation.machine, from, to), from, to).map(([start, end]) => ({ ...operation, start, end, whole: operation }));

function floorTraces(operations) {
  const closed = machineRows.flatMap((machine) => closedSpans(machine).map(([start, end]) => ({ machine, start, end })));
  const setups = operations.filter(({ setup }) => setup).flatMap((operation) => split(operation, ...operation.setup));
  const waits = operations.filter(({ wait }) => wait).map((own) => ({ ...own, start: own.start - own.wait, end: own.start, whole: own }));
  const hover = (chosen) => ({
    hoverinfo: "text", hovertext: chosen.map(({ whole }) => describe(whole)), customdata: chosen.map(({ part }) => part.name),
  });
  return [
    bars(closed, { name: "closed", width: 1, hoverinfo: "skip", marker: { color: "#e4e8eb", line: { width: 0 } } }),
    bars(waits, { name: "held back", width: 0.12, marker: { color: "#7e57c2" }, ...hover(waits) }),
    bars(setups, { name: "setup", width: 0.44, marker: { color: "#546e7a" }, ...hover(setups) }),
  ].filter((trace) => trace.x.length);
}

function drawGantt() {
  const { operations, duties, order } = state.schedule, { followed } = state;
  const faded = (part) => followed !== null && part.name !== followed;
  const stretches = [...operations, ...duties].flatMap((operation) => split(operation));
  const roomy = ({ part, start, end }) =>
    part.name === followed || (end - start) / data.scale > 0.006 * (part.name.length + 1) * state.solution.values.makespan;
  // Moves are a trace of their own, because a pattern that is set bar by bar makes a large chart slow.
  const traces = [...new Set(order.map((part) => part.cell))].flatMap((cell) => [false, true].map((move) => {
    const own = stretches.filter((bar) => bar.part.cell === cell && bar.move === move);
    const hasOwnCellBars = stretches.some((bar) => bar.part.cell === cell && !bar.move);
    return bars(own, {
      name: `parts of ${label(data.cells[cell])}`, legendgroup: `cell ${cell}`, showlegend: move !== hasOwnCellBars,
      width: 0.76, customdata: own.map(({ part }) => part.name), hoverinfo: "text", hovertext: own.map(({ whole }) => describe(whole)),
      text: own.map((bar) => (roomy(bar) ? label(bar.part.name) : "")),
      textposition: "inside", insidetextanchor: "middle", textangle: 0, textfont: { color: INK, size: 12 },
      marker: {
        color: data.colours[cell % data.colours.length], line: { color: "white", width: 0.6 },
        opacity: followed === null ? 1 : own.map(({ part }) => (faded(part) ? 0.2 : 1)), pattern: move ? STRIPES : {},
      },
    });
  }));
  traces.unshift(...timing.traces(operations.filter(({ part }) => !faded(part))));
  const late = stretches.filter(({ part }) => part.lateness > 0 && !faded(part));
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
  const now = data.now ? [axisPoint(data.now)] : [];
  byId("gantt").style.height = `${110 + machineRows.length * (machineRows.length > 15 ? 21 : 38)}px`;
  Plotly.react("gantt", traces, {
    font: FONT, barmode: "overlay", hovermode: "closest", margin: { l: 10, r: 10, t: 35, b: 40 },
    uirevision: state.solution.number, legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", traceorder: "normal" },
    xaxis: { type: data.calendar ? "date" : "linear", range: [axisPoint(0), axisPoint(1.02 * last)], showgrid: true },
    yaxis: {
      range: [machineRows.length - 0.45, -0.65], automargin: true, showgrid: false, zeroline: false, ticksuffix: " ",
      tickvals: machineRows.map((_, row) => row),
      ticktext: machineRows.map((k) =>
        `${k < FIRST_RESOURCE ? `\u200e${label(data.cells[data.machines[k].cell])} \u200e· ` : "\u200e"}${label(data.machines[k].name)} \u200e`),
    },
    shapes: [
      ...borders.map((y) => ({ type: "line", xref: "paper", x0: 0, x1: 1, y0: y, y1: y, line: { color: "#90a4ae", width: 1 } })),
      ...now.map((x) => ({ type: "line", yref: "paper", x0: x, x1: x, y0: 0, y1: 1, line: { color: INK, width: 2, dash: "dash" } })),
    ],
    annotations: now.map((x) => ({ x, y: 1, yref: "paper", text: "<b>now</b>", showarrow: false, xanchor: "left", yanchor: "top", bgcolor: "white" })),
  }, CONFIG);
}
