// The stored plans, and how their names and times are shown. Times are in ticks.

const CELL_BITS = 10;
const machineRows = data.machines.map((_, index) => index).sort((a, b) => data.machines[a].cell - data.machines[b].cell);
const rowOf = Object.fromEntries(machineRows.map((machine, row) => [machine, row]));

// Plotly reads tags and entities in its labels, and names must stay text.
const label = (name) => name.replace(/[&<>%]/g, (letter) => `&#${letter.charCodeAt(0)};`);

const date = (ticks) => isoDate(ticks / data.scale);
const when = (ticks) => (data.calendar ? date(ticks).replace(/:00$/, "") : number(ticks / data.scale));
const axisPoint = (ticks) => (data.calendar ? date(ticks) : ticks / data.scale);
const axisLength = (ticks) => (ticks / data.scale) * (data.calendar ? data.calendar.seconds * 1000 : 1);

async function unpack(solution) {
  const planes = new Uint8Array(await (await inflated(solution.packed)).arrayBuffer());
  const count = planes.length / 8;
  const numbers = new Float64Array(planes.map((_, at) => planes[(at % 8) * count + (at >> 3)]).buffer);
  const parts = data.parts.map((part) => ({ ...part }));
  let at = parts.length;
  for (const part of parts) {
    let clock = 0;
    part.operations = part.route.map(([machine, time]) => ({ machine, end: (clock += numbers[at++]), start: clock - time }));
    part.completion = clock + numbers[at++];
  }
  const order = Array.from(numbers.subarray(0, parts.length), (entry) => {
    const part = parts[entry >> CELL_BITS];
    return Object.assign(part, { cell: entry % (1 << CELL_BITS), lateness: part.due === null ? null : part.completion - part.due });
  });
  const operations = order.flatMap((part) => part.operations.map((operation, step) =>
    Object.assign(operation, { part, step, move: data.machines[operation.machine].cell !== part.cell })));
  return { order, operations, late: order.filter((part) => part.lateness > 0) };
}
