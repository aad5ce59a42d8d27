// The load of each machine and resource, by day or by week, against its open time.

const PERIODS_AT_ONCE = 10, BUSY = 0.5, FULL = 0.85;
const loadTable = new Table(byId("load"), "row");
let loadStart = 0;

const amountText = (length) => number(Number((length / (HOUR || 1)).toFixed(1)));
const periodLength = () => (data.calendar ? Number(byId("load-unit").value) : roundLength(planLength() / PERIODS_AT_ONCE));

function loadOf(row, { start, end }) {
  const within = (stretches) => stretches.reduce((sum, [from, to]) => sum + openTime(row, Math.max(from, start), Math.min(to, end)), 0);
  const load = { booked: 0, standing: 0, open: openTime(row, start, end) };
  const isNear = (booking) => booking.end > start && (booking.setup?.[0] ?? booking.start) < end;
  for (const booking of state.schedule.bookings.get(row).filter(isNear)) load.booked += within(setupStretches(booking));
  for (const booking of distinctBookings(row).filter(isNear)) {
    const worked = within(workedStretches(booking));
    load.booked += worked;
    load.standing += within([[booking.start, booking.end]]) - worked;
  }
  return { ...load, share: load.open && !row.unlimited ? load.booked / load.open : null };
}

function loadColumn(period, place) {
  const unit = data.calendar ? " h" : "";
  const shareText = ({ share }) => (share === null ? "" : `${Math.round(100 * share)}% `);
  const amounts = ({ booked, standing, open, share }) => {
    if (!open) return "closed";
    const work = share === null ? amountText(booked) : `${amountText(booked)} of ${amountText(open)}`;
    return work + unit + (amountText(Math.abs(standing)) === "0" ? "" : `, ${amountText(standing)}${unit} standing`);
  };
  return {
    heading: periodText(period), firstDirection: -1,
    key: ({ loads }) => loads[place].share,
    text: ({ loads }) => shareText(loads[place]) + amounts(loads[place]),
    content: ({ loads }) => [shareText(loads[place]), element("small", {}, amounts(loads[place]))],
    style: ({ loads }) => ["full", "busy", "light"][[FULL, BUSY, 1e-9].findIndex((least) => loads[place].share >= least)],
  };
}

function drawLoad() {
  const length = periodLength(), { last } = state.schedule;
  loadStart = periodStart(Math.max(0, Math.min(loadStart, last - 1e-6)), length);
  const shown = periods(loadStart, Math.min(last, loadStart + (PERIODS_AT_ONCE - 0.5) * length), length);
  byId("load-earlier").disabled = loadStart <= 0;
  byId("load-later").disabled = shown.at(-1).end >= last;
  const name = { heading: HAS_RESOURCES ? "Machine or person" : "Machine", text: ({ row }) => row.name };
  loadTable.show([name, ...shown.map(loadColumn)], SHOWN_ROWS.map((row) => ({ row, loads: shown.map((period) => loadOf(row, period)) })));
}

function listenToLoad() {
  const showFrom = (time) => {
    loadStart = time;
    drawLoad();
  };
  byId("load-unit").append(element("option", { value: DAY }, "By day"), element("option", { value: WEEK }, "By week"));
  byId("load-unit").hidden = !data.calendar;
  byId("load-unit").value = state.schedule.last - data.now > 2 * WEEK ? WEEK : DAY;
  byId("load-unit").onchange = () => showFrom(data.now);
  byId("load-earlier").onclick = () => showFrom(loadStart - (PERIODS_AT_ONCE - 0.5) * periodLength());
  byId("load-later").onclick = () => showFrom(loadStart + (PERIODS_AT_ONCE + 0.5) * periodLength());
  loadStart = data.now;
}
