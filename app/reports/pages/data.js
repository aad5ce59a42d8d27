// The stored timetables. A *row* is a machine or a resource, and a *booking* is what it does for one operation.

const ROWS = data.rows.map((row) => ({ ...row, closed: data.closed[row.closed], isResource: row.cell === null }));
const cellPlace = (row) => (row.isResource ? data.cells.length : data.cells.indexOf(row.cell));
const SHOWN_ROWS = [...ROWS].sort((a, b) => cellPlace(a) - cellPlace(b));
const HAS_RESOURCES = ROWS.some((row) => row.isResource);

async function unpack(solution) {
  const { headline, bottlenecks, blocks, orders: stored } = await (await inflated(solution.packed)).json();
  const bookings = new Map(ROWS.map((row) => [row, []]));
  const orders = stored.map(([cell, completion, lateness, route, reason = "", sentences = []], index) => {
    const order = { ...data.orders[index], index, cell, completion, lateness, reason, sentences };
    order.operations = route.map(([machine, start, end, setup, couldStart, duties], step) => {
      const operation = { order, step, row: ROWS[machine], start, end, setup, couldStart };
      operation.operation = operation;
      operation.duties = duties.map(([resource, until, skill]) => ({ operation, row: ROWS[resource], start, end: until, skill }));
      for (const booking of [operation, ...operation.duties]) bookings.get(booking.row).push(booking);
      return operation;
    });
    return order;
  });
  const priorities = new Map(blocks.flatMap(([, members]) => members).map((index, place) => [index, place]));
  const priority = ({ operation }) => priorities.get(operation.order.index) ?? 0;
  for (const queue of bookings.values()) {
    queue.sort((a, b) => a.start - b.start || a.end - b.end || priority(a) - priority(b));
    queue.forEach((booking, place) => (booking.number = place + 1));
  }
  const first = orders.reduce((soonest, { operations }) => Math.min(soonest, operations[0].start), 0);
  const last = Math.max(solution.values.makespan, data.now);
  return { headline, bottlenecks, blocks, orders, bookings, first, last, late: orders.filter((order) => order.lateness > 0) };
}

const isFixed = ({ order, step }) => step < order.fixed;
const isMove = ({ row, order }) => row.cell !== order.cell;
const crewText = ({ duties }) => duties.map(({ row, skill }) => (skill === row.name ? skill : `${row.name} (${skill})`)).join(", ");

function remarkOn(operation) {
  if (isFixed(operation)) return operation.end <= data.now ? "done" : operation.start <= data.now ? "under way" : "fixed";
  return operation.couldStart === null ? "" : "held back";
}

// Its components, and theirs.
function componentsOf(order) {
  const found = new Set(order.components);
  for (const index of found) data.orders[index].components.forEach((component) => found.add(component));
  return found;
}

// The first of a row's closed spans that ends after a time.
function closedAfter(row, time) {
  let low = 0, high = row.closed.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (row.closed[middle][1] > time) high = middle;
    else low = middle + 1;
  }
  return low;
}

// The stretches between two times in which a row works.
function openStretches(row, start, end) {
  const found = [];
  for (let k = closedAfter(row, start); k < row.closed.length && row.closed[k][0] < end; k++) {
    if (start < row.closed[k][0]) found.push([start, row.closed[k][0]]);
    start = row.closed[k][1];
  }
  return start < end ? [...found, [start, end]] : found;
}

const openTime = (row, start, end) => openStretches(row, Math.max(start, 0), end).reduce((sum, [from, to]) => sum + to - from, 0);

// Those in which its machine and all of its crew who are still needed work. Work reported outside them stays whole.
function workedStretches(booking) {
  if (booking.stretches) return booking.stretches;
  const { operation, start, end } = booking;
  let stretches = openStretches(operation.row, start, end);
  for (const duty of operation.duties) {
    stretches = stretches.flatMap(([from, to]) => [
      ...openStretches(duty.row, from, Math.min(to, duty.end)), ...(to > duty.end ? [[Math.max(from, duty.end), to]] : []),
    ]);
  }
  const joined = [];
  for (const [from, to] of stretches) {
    if (joined.at(-1)?.[1] === from) joined.at(-1)[1] = to;
    else joined.push([from, to]);
  }
  booking.stretches = joined.length ? joined : [[start, end]];
  return booking.stretches;
}

const setupStretches = ({ row, setup }) => (setup ? openStretches(row, ...setup) : []);
