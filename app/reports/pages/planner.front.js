// The plot of the trade-offs. The last two objectives that vary are its axes, and a third is the shade.

const DURATIONS = data.calendar
  ? Object.fromEntries(["makespan", "flow_time", "max_tardiness", "setup_time"].map((name) => [name, durationText])) : {};
const VARYING = [...OBJECTIVES.keys()].filter((k) => Math.min(...column(k)) < Math.max(...column(k)));
const PLOT_MARGINS = { left: 96, right: 44, top: 26, bottom: 44 };

const valueText = (k, value) => (DURATIONS[data.objectives[k].name] ?? number)(value);

function shape(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

// From an objective's values to the numbers between two others.
function scaleOf(k, from, to) {
  const least = Math.min(...column(k)), most = Math.max(...column(k));
  return (value) => from + ((value - least) / (most - least)) * (to - from);
}

function ticksOf(k, count) {
  const least = Math.min(...column(k)), most = Math.max(...column(k));
  const unit = data.objectives[k].name in DURATIONS ? [DAY, HOUR].find((own) => most - least > 2 * own) ?? 1 : 1;
  const step = unit * roundLength((most - least) / unit / count), first = Math.ceil(least / step);
  return Array.from({ length: Math.floor(most / step) - first + 1 }, (_, place) => (first + place) * step);
}

function drawFront() {
  const [across, up] = VARYING.slice(-2), shaded = VARYING.at(-3), { left, right, top, bottom } = PLOT_MARGINS;
  const { width, height } = byId("front").getBoundingClientRect(), kept = new Set(withinCaps());
  const x = scaleOf(across, left + 12, width - right), y = scaleOf(up, height - bottom - 12, top + 10);
  const text = (words, anchor, textX, textY) => shape("text", { x: textX, y: textY, "text-anchor": anchor, fill: INK }, words);
  const gridLine = (x1, y1, x2, y2) => shape("line", { x1, y1, x2, y2, stroke: COLOURS.line });
  const dot = (solution) => {
    const { objectives, number: own } = solution, isChosen = solution === state.solution;
    const lightness = shaded === undefined ? 38 : scaleOf(shaded, 25, 75)(objectives[shaded]);
    const words = [`Solution ${own}`, ...OBJECTIVES.map((name, k) => `${name} ${valueText(k, objectives[k])}`)].join("\n");
    return Object.assign(shape("circle", {
      class: "point", cx: x(objectives[across]), cy: y(objectives[up]), r: isChosen ? 9 : 7, "stroke-width": isChosen ? 3 : 1,
      fill: kept.has(solution) ? `hsl(210 65% ${lightness}%)` : COLOURS.closed, stroke: isChosen ? LATE : "white",
    }, shape("title", {}, words)), { onclick: () => choose(own) });
  };
  byId("front").replaceChildren(
    ...ticksOf(across, width / 130).flatMap((value) =>
      [gridLine(x(value), top, x(value), height - bottom), text(valueText(across, value), "middle", x(value), height - bottom + 14)]),
    ...ticksOf(up, 6).flatMap((value) =>
      [gridLine(left, y(value), width - right, y(value)), text(valueText(up, value), "end", left - 4, y(value) + 4)]),
    text(data.objectives[across].axis, "middle", (left + width - right) / 2, height - 8),
    text(data.objectives[up].axis, "start", 0, 14),
    text(shaded === undefined ? "" : `Darker: lower ${OBJECTIVES[shaded].toLowerCase()}`, "end", width, 14),
    ...data.solutions.filter((solution) => solution !== state.solution).map(dot),
    dot(state.solution),
  );
}
