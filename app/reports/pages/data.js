// The stored timetables. A *row* is a machine or a resource, and a *booking* is what it does for one operation.

const ROWS = data.rows.map((row) => ({ ...row, closed: data.closed[row.closed], isResource: row.cell === null }));
const cellPlace = (row) => (row.isResource ? data.cells.length : data.cells.indexOf(row.cell));
const SHOWN_ROWS = [...ROWS].sort((a, b) => cellPlace(a) - cellPlace(b));
const HAS_RESOURCES = ROWS.some((row) => row.isResource);

// *Work* is an operation, its changeover, or what it has begun. Each of its needs has a duty for each stint.
function workOf(operation, [start, end, needs, remark], kind = {}) {
  const work = { operation, row: operation.row, start, end, remark, ...kind };
  work.work = work;
  work.stints = needs.map((stints) => stints.map(([resource, from, until, skill, said]) =>
    ({ operation, work, row: ROWS[resource], start: from, end: until, skill, remark: said })));
  work.duties = work.stints.flat();
  return work;
}

function operationOf(order, step, [machine, work, couldStart, changeover, begun]) {
  const [name, family, described] = order.steps[step] ?? [];
  const operation = { order, step, row: ROWS[machine], couldStart };
  Object.assign(operation, workOf(operation, work), {
    label: name ?? String(step + 1), family: family ?? order.family ?? "", described: described ?? order.described,
    changeover: changeover && workOf(operation, changeover, { isChangeover: true }),
    begun: begun && workOf(operation, begun, { isBegun: true }),
    setup: changeover && changeover.slice(0, 2),
  });
  return operation;
}

function bookingsOf(operation) {
  const { changeover, begun } = operation;
  return [operation, ...operation.duties, ...(changeover?.duties ?? []), ...(begun ? [begun, ...begun.duties] : [])];
}

async function unpack(solution) {
  const { headline, bottlenecks, blocks, loads, materials, orders: stored } = await (await inflated(solution.packed)).json();
  const bookings = new Map(ROWS.map((row) => [row, []]));
  const orders = stored.map(([cell, completion, lateness, route, reason = "", sentences = []], index) => {
    const order = { ...data.orders[index], index, cell, completion, lateness, reason, sentences };
    order.operations = route.map((storedStep, step) => operationOf(order, step, storedStep));
    for (const booking of order.operations.flatMap(bookingsOf)) bookings.get(booking.row).push(booking);
    return order;
  });
  for (const [name, text, steps] of loads) {
    const load = { name, text, members: steps.map(([order, step]) => orders[order].operations[step]) };
    for (const operation of load.members) operation.load = load;
  }
  const priorities = new Map(blocks.flatMap(([, members]) => members).map((index, place) => [index, place]));
  const priority = ({ operation }) => priorities.get(operation.order.index) ?? 0;
  for (const queue of bookings.values()) {
    queue.sort((a, b) => a.start - b.start || a.end - b.end || priority(a) - priority(b));
    queue.filter(({ isBegun }) => !isBegun).forEach((booking, place) => (booking.number = place + 1));
  }
  const first = orders.reduce((soonest, { operations }) => Math.min(soonest, operations[0].start), 0);
  const last = Math.max(solution.values.makespan, data.now);
  return { headline, bottlenecks, blocks, materials, orders, bookings, first, last, late: orders.filter((order) => order.lateness > 0) };
}

// The members of a load share its machine, and may share a resource. The longest of those bookings stands for all.
function distinctBookings(row) {
  const bookings = state.schedule.bookings.get(row);
  const hasMate = ({ operation, start }, next) => operation.load && operation.load === next?.operation.load && start === next.start;
  bookings.distinct ??= bookings.filter((booking, place) => !hasMate(booking, bookings[place + 1]));
  return bookings.distinct;
}

const isFixed = ({ order, step }) => step < order.fixed;
const isMove = ({ row, order }) => row.cell !== order.cell;
const namesIn = (stints) => stints.filter(({ row }, place) => row !== stints[place - 1]?.row).map(({ row }) => row.name).join(" then ");
const crewText = ({ stints: needs }) =>
  needs.map((stints) => namesIn(stints) + (stints[0].skill === stints[0].row.name ? "" : ` (${stints[0].skill})`)).join(", ");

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
  const { work, start, end } = booking;
  let stretches = openStretches(work.row, start, end);
  for (const stints of work.stints) {
    stretches = stretches.flatMap(([from, to]) => [
      [from, Math.min(to, stints[0].start)],
      ...stints.flatMap((stint) => openStretches(stint.row, Math.max(from, stint.start), Math.min(to, stint.end))),
      [Math.max(from, stints.at(-1).end), to],
    ]).filter(([from, to]) => from < to);
  }
  const joined = [];
  for (const [from, to] of stretches) {
    if (joined.at(-1)?.[1] === from) joined.at(-1)[1] = to;
    else joined.push([from, to]);
  }
  booking.stretches = joined.length ? joined : [[start, end]];
  return booking.stretches;
}

const setupStretches = ({ changeover }) => (changeover ? workedStretches(changeover) : []);
