// The tables and the controls.

function drawSchedule() {
  const { schedule } = state;
  drawChoices();
  drawComparison("Due-date plan", schedule.late.length, state.baseline.late.length);
  const late = [...schedule.late].sort((a, b) => b.lateness - a.lateness);
  fillTable("late", late.length ? ["Part", "Cell", "Due", "Done", "Late by"] : ["No part is late."], late.map((part) =>
    [part.name, data.cells[part.cell], when(part.due), when(part.completion), number(part.lateness / data.scale)]));
  byId("plan").replaceChildren(...[...new Set(schedule.order.map((part) => part.cell))].map((cell) =>
    element("li", {}, element("b", {}, element("bdi", {}, data.cells[cell]), ": "),
      ...schedule.order.filter((part) => part.cell === cell).flatMap((part, at) => [at ? ", " : "", element("bdi", {}, part.name)]))));
  drawGantt();
  byId("gantt-title").textContent = `Schedule of solution ${state.solution.number}`;
}

function download() {
  const served = data.machines.map(() => 0);
  const rows = [...state.schedule.operations].sort((a, b) => rowOf[a.machine] - rowOf[b.machine]).map((bar) => [
    csvText(data.machines[bar.machine].name), csvText(data.cells[data.machines[bar.machine].cell]), ++served[bar.machine],
    csvText(bar.part.name), bar.step + 1, bar.start / data.scale, bar.end / data.scale, csvText(data.cells[bar.part.cell]),
    bar.move ? "inter-cell" : "", ...(data.calendar ? [date(bar.start), date(bar.end)] : []),
  ].join(","));
  const headings = `Machine,Machine cell,Order,Part,Step,Start,End,Part cell,Move${data.calendar ? ",Start date,End date" : ""}`;
  downloadDispatchList([headings, ...rows]);
}

async function start() {
  byId("notes").textContent = data.notes.join(" ");
  showReading();
  byId("trade-offs").hidden = byId("limits").hidden = X < 0;
  OBJECTIVES.forEach((_, k) => addCap(k));
  Object.assign(state, { baseline: await unpack(data.baseline), followed: null });
  await choose(FIRST_SOLUTION);
  if (X >= 0) byId("front").on("plotly_click", ({ points }) => choose(points[0].customdata));
  byId("gantt").on("plotly_click", ({ points }) => {
    state.followed = state.followed === points[0].customdata ? null : points[0].customdata ?? null;
    drawGantt();
  });
  byId("download").onclick = download;
}

start();
