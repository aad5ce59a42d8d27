// The dispatch lists: on the screen, on paper with one machine or person to a page, and as CSV.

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

// Without those that no booking fills.
function listColumns(bookings, mostDescriptions) {
  return [
    { heading: "No.", text: ({ number: place }) => String(place), style: "amount wide" },
    { heading: "Order", text: ({ operation }) => operation.order.name, style: "time" },
    { heading: "Step", text: ({ operation }) => String(operation.step + 1), style: "amount" },
    timeColumn("Setup from", ({ setup }) => setup?.[0] ?? null),
    timeColumn("Start", ({ start }) => start),
    timeColumn("End", ({ end }) => end),
    { heading: "Machine", text: ({ row, operation }) => (row.isResource ? operation.row.name : "") },
    { heading: "With", text: ({ row, operation }) => operation.duties.map((duty) => duty.row.name).filter((name) => name !== row.name).join(", ") },
    ...describingColumns(({ operation }) => operation.order, mostDescriptions),
    { heading: "Remark", text: ({ operation }) => [remarkOn(operation), operation.order.lateness > 0 ? "late" : ""].filter(Boolean).join(", ") },
  ].filter((column) => bookings.some(column.text));
}

function drawLists() {
  const rows = listedRows(), bookings = rows.flatMap((row) => bookingsIn(row, listedPeriod()));
  const name = { heading: rows[0].isResource ? "Who" : "Machine", text: ({ row }) => row.name };
  listTable.show([...(rows.length > 1 ? [name] : []), ...listColumns(bookings, data.headingsInLists)], bookings);
}

// What the search has found, in each list's own order, however the table on the screen is sorted.
function printedLists() {
  const period = listedPeriod(), found = new Set(listTable.found);
  const lists = listedRows().map((row) => [row, state.schedule.bookings.get(row).filter((booking) => found.has(booking))]);
  if (!found.size) return [element("p", {}, listTable.phrase ? "The search has found nothing." : "There is no work in that period.")];
  return lists.filter(([, bookings]) => bookings.length).map(([row, bookings]) => {
    const remarks = [period ? periodText(period, true) : "Whole plan", counted(bookings.length, "operation"), searchRemark(listTable)];
    return printedTable(listColumns(bookings, MOST_PRINTED_DESCRIPTIONS), bookings, row.name, remarks.filter(Boolean).join(", "));
  });
}

let tablesToPrint = printedLists;

function printTables(tables) {
  tablesToPrint = tables;
  print();
}

function csvLine(operation) {
  const { order, row, step, start, end, setup, couldStart } = operation;
  const date = (time) => (time !== undefined && hasDate(time) ? isoDate(time) : "");
  const ofAnyTiming = [
    csvText(row.name), csvText(row.cell), operation.number, csvText(order.name), step + 1, start, end, csvText(order.cell),
    isMove(operation) ? "inter-cell" : "", ...(data.calendar ? [date(start), date(end)] : []),
  ];
  const ofTimetables = [
    csvText(order.family ?? ""), setup?.[0] ?? "", couldStart ?? "", isFixed(operation) ? "fixed" : "",
    ...(data.calendar ? [date(setup?.[0])] : []), ...(HAS_RESOURCES ? [csvText(crewText(operation))] : []),
    ...order.described.slice(0, data.headingsInLists).map(csvText),
  ];
  return [...ofAnyTiming, ...(data.isTimetable ? ofTimetables : [])].join(",");
}

function offerListPeriods() {
  const { last } = state.schedule, lengths = data.calendar ? [WEEK, DAY] : [];
  const chosen = byId("list-period").value;
  const groups = lengths.map((length) => periods(data.now, Math.min(last, data.now + MOST_LISTED_PERIODS * length), length));
  listPeriods = Object.fromEntries(groups.flat().map((period) => [periodText(period, true), period]));
  byId("list-period").replaceChildren(element("option", { value: "" }, "Whole plan"), ...groups.map((group, place) =>
    element("optgroup", { label: place ? "Days" : "Weeks" }, group.map((period) =>
      element("option", { value: periodText(period, true) }, periodText(period))))));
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
    ...ROWS.filter((row) => !row.isResource).flatMap((row) => state.schedule.bookings.get(row).map(csvLine)),
  ]);
  addEventListener("beforeprint", () => byId("printed").replaceChildren(...tablesToPrint()));
  addEventListener("afterprint", () => (tablesToPrint = printedLists));
}
