// The orders, the latest first. Choosing one opens its reason, and marks it in the chart.

const MOST_PRINTED_DESCRIPTIONS = 4;
const IS_REPLANNED = data.orders.some((order) => order.promised !== null);
const movedBy = (order) => (order.promised === null ? null : Number((order.completion - order.promised).toFixed(7)));

const timeColumn = (heading, key, style = "", timeText = when) => ({
  heading, key, style: `time ${style}`, text: (entry) => (key(entry) === null ? "" : timeText(key(entry))),
});

const describingColumns = (orderOf, most = Infinity) => data.headings.slice(0, most).map((heading, place) => ({
  heading, id: place, style: "wide", text: (entry) => orderOf(entry).described[place],
}));

function orderColumns(mostDescriptions) {
  const movedText = (order) => (movedBy(order) ? (movedBy(order) > 0 ? "+" : "") + durationText(movedBy(order)) : "");
  return [
    { heading: "Order", text: ({ name }) => name, content: ({ name }) => element("button", { type: "button" }, name) },
    {
      heading: "Late by", key: ({ lateness }) => lateness, firstDirection: -1, headingStyle: "amount",
      style: ({ lateness }) => (lateness > 0 ? "amount late" : "amount"),
      text: ({ lateness }) => (lateness > 0 ? durationText(lateness) : lateness === null ? "" : "on time"),
    },
    { heading: "Reason", text: ({ reason }) => reason, style: "wraps" },
    timeColumn("Due", ({ due }) => due, "wide", dueText),
    timeColumn("Done", ({ completion }) => completion, "wide"),
    ...(IS_REPLANNED ? [{ heading: "Moved by", key: movedBy, firstDirection: -1, text: movedText, style: "amount wide" }] : []),
    ...describingColumns((order) => order, mostDescriptions),
  ];
}

function reasonLine(order) {
  const facts = [
    ...data.headings.map((heading, place) => [heading, order.described[place]]),
    ["Due", order.due === null ? "" : dueText(order.due)],
    ["Done", when(order.completion)],
    ["In the last plan", movedBy(order) ? when(order.promised) : ""],
    ["Cell", data.cells.length > 1 ? order.cell : ""],
    ["Family", order.family],
    ["Components", order.components.map((index) => data.orders[index].name).join(", ")],
  ].filter(([, text]) => text);
  const words = element("div", {},
    order.sentences.map((sentence) => element("p", {}, sentence)),
    element("p", { className: "hint" }, facts.flatMap(([heading, text]) =>
      [element("bdi", {}, heading), ": ", element("bdi", {}, text), ". "])));
  const steps = wholeTable([
    { heading: "Step", text: ({ label }) => label },
    { heading: "Machine", text: ({ row }) => row.name },
    timeColumn("Start", ({ start }) => start),
    timeColumn("End", ({ end }) => end),
    ...(HAS_RESOURCES ? [{ heading: "With", text: crewText }] : []),
  ], order.operations);
  const content = element("div", {}, words, element("div", { className: "steps" }, steps));
  return element("tr", { className: "reason" }, element("td", { colSpan: orderTable.columns.length }, content));
}

function showWhetherChosen(line, order) {
  const isChosen = order.index === state.marked?.index;
  line.classList.toggle("chosen", isChosen);
  line.querySelector("button").ariaExpanded = isChosen;
  line.onclick = () => chooseOrder(isChosen ? null : order);
  if (line.nextSibling?.className === "reason") line.nextSibling.remove();
  if (isChosen) line.after(reasonLine(order));
}

const orderTable = new Table(byId("orders"), "order", showWhetherChosen);
orderTable.sorting = { id: "Late by", direction: -1 };

// A search looks through all orders, as the one that is asked about may well be on time.
function drawOrders() {
  const filter = orderTable.phrase ? "all" : byId("order-filter").value;
  const { orders, late } = state.schedule;
  byId("order-filter").disabled = Boolean(orderTable.phrase);
  orderTable.show(orderColumns(), { all: orders, late, moved: orders.filter(movedBy) }[filter]);
}

// From the table, the chart follows. From the chart, it stays as it is.
function chooseOrder(order, chartFollows = true) {
  const before = state.schedule.orders[state.marked?.index];
  state.marked = order && { index: order.index, components: componentsOf(order) };
  if (order) orderTable.reveal(order);
  for (const changed of [before, order].filter((each) => orderTable.lines.has(each))) showWhetherChosen(orderTable.lines.get(changed), changed);
  if (order) orderTable.box.scrollTop = orderTable.lines.get(order).offsetTop - orderTable.table.tHead.offsetHeight;
  showMarked(order, chartFollows);
}

function printedOrders() {
  const { found, phrase } = orderTable, { orders, headline } = state.schedule;
  const some = `${number(found.length)} of ${counted(orders.length, "order")}`;
  const titles = { late: headline, all: `All ${counted(orders.length, "order")}`, moved: `${some} moved from the last plan` };
  const title = phrase ? some : titles[byId("order-filter").value];
  return [printedTable(orderColumns(MOST_PRINTED_DESCRIPTIONS), found, title, searchRemark(orderTable))];
}

function listenToOrders() {
  byId("order-filter").value = state.schedule.late.length ? "late" : "all";
  byId("order-filter").querySelector("[value=moved]").hidden = !IS_REPLANNED;
  byId("order-filter").onchange = orderTable.search.oninput = drawOrders;
  byId("print-orders").onclick = () => printTables(printedOrders);
}
