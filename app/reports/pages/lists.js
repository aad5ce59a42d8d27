// The dispatch lists: on the screen, on paper with a page for each machine or person and shift, and as CSV.

const MOST_LISTED_PERIODS = 400;
const listTable = new Table(byId("lists"), "operation");
let listPeriods = [];

const listedPeriod = () => listPeriods[byId("list-period").value];

function listedRows() {
  const { value } = byId("list-of");
  return value in SHOWN_ROWS ? [SHOWN_ROWS[value]] : SHOWN_ROWS.filter((row) => row.isResource === (value === "resources"));
}

// All that is worked on or set up at some time in the period. What is only paused then is not.
function bookingsIn(row, period) {
  const overlaps = ([from, to]) => from < period.end && (to > period.start || from >= period.start);
  const isIn = (booking) => overlaps([booking.setup?.[0] ?? booking.start, booking.end])
    && [...setupStretches(booking), ...workedStretches(booking)].some(overlaps);
  return state.schedule.bookings.get(row).filter((booking) => !period || isIn(booking));
}

const SHIFTS = data.shiftChanges.map((start, place) => ({ start, end: data.shiftChanges[place + 1] ?? Infinity }));
const shiftText = ({ start }, withYear = false) => `${dayText(start, withYear)}, shift from ${clockText(start)}`;

function othersText(booking) {
  if (!booking.row.isResource) return booking.stints.map(namesIn).join(", ");
  const beside = booking.work.duties.filter(({ row, start, end }) => row !== booking.row && start < booking.end && booking.start < end);
  return beside.map(({ row }) => row.name).join(", ");
}

function changeoverText({ changeover }) {
  const setters = changeover?.duties.map(({ row }) => row.name).join(" and ");
  return changeover ? changeover.remark + (setters ? `, by ${setters}` : "") : "";
}

// In full beside its first member.
function loadText({ operation, work }) {
  const { load } = operation;
  return !load || work.isChangeover ? "" : operation === load.members[0] ? load.text : load.name;
}

function listRemark({ operation, work, remark, start }, period) {
  if (work.isChangeover) return `Changeover: ${work.remark}`;
  const stage = work.isBegun ? "under way" : start < period?.start ? "continued" : start >= period?.end ? "setup only" : "";
  return [remark, stage || remarkOn(operation), operation.order.lateness > 0 ? "late" : ""].filter(Boolean).join(", ");
}

// Without those that no booking fills. On a shift's page, a time of that day needs no date.
function listColumns(bookings, places, period) {
  const timeText = (time) => (SHIFTS.includes(period) && dayText(time) === dayText(period.start) ? clockText(time) : when(time));
  const described = describingColumns(({ operation }) => operation);
  const ofMachine = (text) => (booking) => (booking.row.isResource ? "" : text(booking.operation));
  return [
    { heading: "No.", text: ({ number: place }) => String(place ?? ""), style: "amount wide" },
    { heading: "Order", text: ({ operation }) => operation.order.name, style: "time" },
    { heading: "Op", text: ({ operation }) => operation.label, style: "amount" },
    timeColumn("Setup from", ({ setup }) => setup?.[0] ?? null, "", timeText),
    timeColumn("Start", ({ start }) => start, "", timeText),
    timeColumn("End", ({ end }) => end, "", timeText),
    { heading: "Machine", text: ({ row, operation }) => (row.isResource ? operation.row.name : "") },
    { heading: "Load", text: loadText },
    { heading: "With", text: othersText },
    ...places.map((place) => described[place]),
    { heading: "Set up for", text: ofMachine(({ family }) => family) },
    { heading: "Changeover", text: changeoverText },
    { heading: "Next", text: ofMachine(({ order, step }) => order.operations[step + 1]?.row.name ?? "") },
    { heading: "Remark", text: (booking) => listRemark(booking, period) },
  ].filter((column) => bookings.some(column.text));
}

function drawLists() {
  const rows = listedRows(), bookings = rows.flatMap((row) => bookingsIn(row, listedPeriod()));
  const name = { heading: rows[0].isResource ? "Who" : "Machine", text: ({ row }) => row.name };
  const places = [...data.headings.keys()].slice(0, data.headingsInLists);
  listTable.show([...(rows.length > 1 ? [name] : []), ...listColumns(bookings, places, listedPeriod())], bookings);
}

// What the search has found, in each list's own order, however the table on the screen is sorted.
function printedLists() {
  const found = new Set(listTable.found), chosen = listedPeriod();
  if (!found.size) return [element("p", {}, listTable.phrase ? "The search has found nothing." : "There is no work in that period.")];
  const shifts = SHIFTS.filter(({ start, end }) => !chosen || (start < chosen.end && chosen.start < end));
  const pages = listedRows().flatMap((row) => (shifts.length ? shifts : [chosen]).map((period) =>
    [row, period, bookingsIn(row, period).filter((booking) => found.has(booking))]));
  return pages.filter(([, , bookings]) => bookings.length).map(([row, period, bookings]) => {
    const span = shifts.length ? shiftText(period, true) : period ? periodText(period, true) : "Whole plan";
    const remarks = [span, counted(bookings.length, "operation"), searchRemark(listTable)];
    const columns = [{ heading: "Done", text: () => "", style: "box" }, ...listColumns(bookings, data.headingsOnPaper, period)];
    return printedTable(columns, bookings, row.name, remarks.filter(Boolean).join(", "));
  });
}

let tablesToPrint = printedLists;

function printTables(tables) {
  tablesToPrint = tables;
  print();
}

function csvLine(operation) {
  const { order, row, label, start, end, setup, couldStart } = operation;
  const date = (time) => (time !== undefined && hasDate(time) ? isoDate(time) : "");
  const ofAnyTiming = [
    csvText(row.name), csvText(row.cell), operation.number, csvText(order.name), /^\d+$/.test(label) ? label : csvText(label), start, end, csvText(order.cell),
    isMove(operation) ? "inter-cell" : "", ...(data.calendar ? [date(start), date(end)] : []),
  ];
  const ofTimetables = [
    csvText(operation.family), setup?.[0] ?? "", couldStart ?? "", isFixed(operation) ? "fixed" : "",
    ...(data.calendar ? [date(setup?.[0])] : []), ...(HAS_RESOURCES ? [csvText(crewText(operation))] : []),
    ...operation.described.slice(0, data.headingsInLists).map(csvText),
  ];
  return [...ofAnyTiming, ...(data.isTimetable ? ofTimetables : [])].join(",");
}

function offerListPeriods() {
  const { last } = state.schedule, lengths = data.calendar ? [WEEK, DAY] : [];
  const chosen = byId("list-period").value;
  const groups = lengths.map((length) => [
    length === WEEK ? "Weeks" : "Days", periods(data.now, Math.min(last, data.now + MOST_LISTED_PERIODS * length), length), periodText,
  ]);
  if (SHIFTS.length) groups.push(["Shifts", SHIFTS.filter(({ start }) => start < last), shiftText]);
  listPeriods = Object.fromEntries(groups.flatMap(([, group, text]) => group.map((period) => [text(period, true), period])));
  byId("list-period").replaceChildren(element("option", { value: "" }, "Whole plan"), ...groups.map(([label, group, text]) =>
    element("optgroup", { label }, group.map((period) => element("option", { value: text(period, true) }, text(period))))));
  byId("list-period").value = chosen in listPeriods ? chosen : "";
  byId("list-period").hidden = !data.calendar;
}

function listenToLists() {
  byId("list-of").append(
    element("option", { value: "machines" }, "All machines"),
    ...(HAS_RESOURCES ? [element("option", { value: "resources" }, "All people and tools")] : []),
    ...SHOWN_ROWS.map((row, value) => element("option", { value }, row.name)),
  );
  byId("list-of").onchange = byId("list-period").onchange = drawLists;
  byId("print-lists").onclick = () => printTables(printedLists);
  byId("download").onclick = () => downloadDispatchList([
    data.dispatchHeadings.map(csvText).join(","),
    ...ROWS.filter((row) => !row.isResource).flatMap((row) => state.schedule.bookings.get(row).filter(({ isBegun }) => !isBegun).map(csvLine)),
  ]);
  addEventListener("beforeprint", () => byId("printed").replaceChildren(...tablesToPrint()));
  addEventListener("afterprint", () => (tablesToPrint = printedLists));
}
