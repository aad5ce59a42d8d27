// The plot of the trade-offs. The last two objectives that vary are its axes, and a third is the shade.

const DURATIONS = data.calendar
  ? Object.fromEntries(["makespan", "flow_time", "max_tardiness", "setup_time"].map((name) => [name, durationText])) : {};
const VARYING = [...OBJECTIVES.keys()].filter((k) => Math.min(...column(k)) < Math.max(...column(k)));
const PLOT_MARGINS = { left: 96, right: 44, top: 26, bottom: 44 };
const COSTS = ["earliness", "tardiness"];
const DOT_RADIUS = 7;

const valueText = (k, value) => (DURATIONS[data.objectives[k].name] ?? number)(value);

// A length of time is limited in days or hours. A cost is a length of time too, times each order's cost.
function capUnit(k) {
  const { name } = data.objectives[k];
  if (data.calendar && COSTS.includes(name)) return { length: 1, text: (value) => `as ${durationText(value)} at a cost of 1` };
  if (!(name in DURATIONS)) return { length: 1, text: () => "" };
  const [length, unit] = Math.max(...column(k)) > 2 * DAY ? [DAY, "days"] : [HOUR, "hours"];
  return { length, text: (value) => `${unit}: ${durationText(value)}` };
}

// A dot stands for all the solutions whose middles it would cover. It lies at the first of them.
function groupedByPlace(solutions, placeOf) {
  const groups = [];
  for (const solution of solutions) {
    const [x, y] = placeOf(solution);
    const near = groups.find((group) => Math.hypot(x - group.x, y - group.y) < DOT_RADIUS + 2);
    if (near) near.members.push(solution);
    else groups.push({ x, y, members: [solution] });
  }
  return groups;
}

function shape(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

// From its best value up to its limit, so that a lower limit spreads the dots.
function rangeOf(k) {
  const least = Math.min(...column(k)), most = Math.max(...column(k));
  return [least, state.caps[k] > least ? Math.min(most, state.caps[k]) : most];
}

// From an objective's values to the numbers between two others.
function scaleOf(k, from, to) {
  const [least, most] = rangeOf(k);
  return (value) => from + ((value - least) / (most - least)) * (to - from);
}

function ticksOf(k, count) {
  const [least, most] = rangeOf(k);
  const unit = data.objectives[k].name in DURATIONS ? [DAY, HOUR].find((length) => most - least > 2 * length) ?? 1 : 1;
  const step = unit * roundLength((most - least) / unit / count), first = Math.ceil(least / step);
  return Array.from({ length: Math.floor(most / step) - first + 1 }, (_, place) => (first + place) * step);
}

function drawFront() {
  const [across, up] = VARYING.slice(-2), shaded = VARYING.at(-3), { left, right, top, bottom } = PLOT_MARGINS;
  const { width, height } = byId("front").getBoundingClientRect(), kept = new Set(withinCaps());
  const x = scaleOf(across, left + 12, width - right), y = scaleOf(up, height - bottom - 12, top + 10);
  const text = (words, anchor, textX, textY) => shape("text", { x: textX, y: textY, "text-anchor": anchor, fill: INK }, words);
  const gridLine = (x1, y1, x2, y2) => shape("line", { x1, y1, x2, y2, stroke: COLOURS.line });
  const isInView = ({ objectives }) => [across, up].every((k) => objectives[k] <= rangeOf(k)[1]);
  const keptFirst = [...kept, ...data.solutions.filter((solution) => !kept.has(solution))];
  const groups = groupedByPlace(keptFirst.filter(isInView), ({ objectives }) => [x(objectives[across]), y(objectives[up])]);
  const dot = ({ x: cx, y: cy, members }) => {
    const place = members.indexOf(state.solution), shown = members[Math.max(place, 0)];
    const lightness = shaded === undefined ? 38 : scaleOf(shaded, 25, 75)(shown.objectives[shaded]);
    const words = [
      `Solution ${shown.number}`, ...OBJECTIVES.map((name, k) => `${name} ${valueText(k, shown.objectives[k])}`),
      ...(members.length > 1 ? [`${counted(members.length, "solution")} lie here. Choose the dot again for the next.`] : []),
    ];
    return Object.assign(shape("circle", {
      class: "point", cx, cy, r: DOT_RADIUS, "stroke-width": place >= 0 ? 3 : 1,
      fill: kept.has(shown) ? `hsl(210 65% ${lightness}%)` : COLOURS.closed, stroke: place >= 0 ? LATE : "white",
    }, shape("title", {}, words.join("\n"))), { onclick: () => choose(members[(place + 1) % members.length].number) });
  };
  const isChosen = ({ members }) => members.includes(state.solution);
  byId("front").replaceChildren(
    ...ticksOf(across, width / 130).flatMap((value) =>
      [gridLine(x(value), top, x(value), height - bottom), text(valueText(across, value), "middle", x(value), height - bottom + 14)]),
    ...ticksOf(up, 6).flatMap((value) =>
      [gridLine(left, y(value), width - right, y(value)), text(valueText(up, value), "end", left - 4, y(value) + 4)]),
    text(data.objectives[across].axis, "middle", (left + width - right) / 2, height - 8),
    text(data.objectives[up].axis, "start", 0, 14),
    text(shaded === undefined ? "" : `Darker: lower ${OBJECTIVES[shaded].toLowerCase()}`, "end", width, 14),
    ...groups.sort((a, b) => isChosen(a) - isChosen(b)).map(dot),
  );
}
