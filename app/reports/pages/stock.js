// Each material's level over time.

const LEVEL_WIDTH = 420, LEVEL_HEIGHT = 44;
const stockTable = new Table(byId("stock"), "material");

const lowestOf = ({ levels }) => levels.reduce((lowest, entry) => (entry.level < lowest.level ? entry : lowest));
const changeText = ({ time, change, level, order }, place) =>
  `${when(time)}: ${order ? `${order} takes ${number(-change)}` : `${number(change)} ${place ? "come in" : "in stock"}`}, level ${number(level)}`;

// All materials share one axis of time. What lies below the line has to be bought.
function levelChart(material) {
  const { name, levels } = material, low = Math.min(0, lowestOf(material).level);
  const high = levels.reduce((most, { level }) => Math.max(most, level), low + 1e-9);
  const x = (time) => LEVEL_WIDTH * Math.min(1, Math.max(0, (time - state.schedule.first) / planLength()));
  const y = (level) => 1 + ((LEVEL_HEIGHT - 2) * (Math.max(high, 0) - level)) / (Math.max(high, 0) - low);
  const bars = levels.map((entry, place) => {
    const left = place ? x(entry.time) : 0, width = x(levels[place + 1]?.time ?? Infinity) - left;
    const box = { x: left, width, y: y(Math.max(entry.level, 0)), height: Math.max(1, Math.abs(y(entry.level) - y(0))) };
    return shape("rect", { ...box, fill: entry.level < 0 ? LATE : COLOURS.onTime }, shape("title", {}, changeText(entry, place)));
  });
  const zero = shape("line", { x1: 0, x2: LEVEL_WIDTH, y1: y(0), y2: y(0), stroke: COLOURS.border });
  return shape("svg", { viewBox: `0 0 ${LEVEL_WIDTH} ${LEVEL_HEIGHT}`, role: "img", "aria-label": `The level of ${name}` }, zero, ...bars);
}

function drawStock() {
  const { materials, first, last } = state.schedule;
  const amount = (heading, key) => ({ heading, key, text: (material) => number(key(material)), style: "amount" });
  byId("stock").hidden = byId("to-stock").hidden = !materials.length;
  stockTable.show([
    { heading: "Material", text: ({ name }) => name },
    amount("In stock", ({ levels }) => levels[0].level),
    amount("Lowest", (material) => lowestOf(material).level),
    amount("To buy", ({ toBuy }) => toBuy),
    timeColumn("Order by", ({ orderBy }) => orderBy),
    { heading: `Level, ${when(first)} to ${when(last)}`, text: () => "", content: levelChart },
  ], materials);
}
