// The trade-offs: their limits, the comparison, and the choice of a solution.

const OBJECTIVES = data.objectives.map(({ label }) => label);

const withinCaps = () => data.solutions.filter(({ objectives }) => objectives.every((value, k) => value <= state.caps[k]));
const column = (k) => data.solutions.map(({ objectives }) => objectives[k]);

function drawComparison() {
  const { solution } = state;
  const versus = (value, other, format = number) => [format(value), other === undefined ? "–" : format(other),
    other ? `${value > other ? "+" : ""}${Math.round((100 * (value - other)) / other)}%` : "–"];
  const ideal = (name) => (data.ideal[name] ?? ["", "", ""]).map((v) => (typeof v === "number" ? (DURATIONS[name] ?? number)(v) : v ?? "none"));
  fillTable("comparison", ["", "This one", data.baseline.name, "Change", "Ideal", "Bound", "Gap"], [
    ...Object.entries(data.labels).map(([name, label]) =>
      [label, ...versus(solution.values[name], data.baseline.values[name], DURATIONS[name]), ...ideal(name)]),
    ...(data.labels.late_parts ? [] : [["Late parts", ...versus(state.schedule.late.length, data.baseline.late), "", "", ""]]),
    ...(data.labels.moves ? [] : [["Moves", ...versus(solution.moves, data.baseline.moves), "", "", ""]]),
  ]);
}

function drawChoices() {
  const shown = withinCaps(), listed = data.solutions.filter((solution) => solution === state.solution || shown.includes(solution));
  byId("solution").replaceChildren(...listed.map(({ number: value }) =>
    element("option", { value }, `${value}${value === data.recommended ? " (recommended)" : ""}`)));
  byId("solution").value = state.solution.number;
  const outside = shown.includes(state.solution) ? "" : " The one shown is not.";
  byId("count").textContent = `${shown.length} of ${data.solutions.length} solutions are within the limits.${outside}`;
  drawFront();
}

byId("solution").onchange = (event) => choose(Number(event.target.value));

// The box counts in units of so many of the shop's `length`. `text` words a limit beside it.
function addCap(k, { length, text }) {
  const min = Math.min(...column(k)) / length, max = Math.max(...column(k)) / length;
  const title = `${data.objectives[k].axis} at most`;
  const roundedUp = (value) => (max - min > 20 ? Math.ceil(value) : Math.ceil(value * 100) / 100);
  const slider = element("input", { type: "range", min, max, step: "any", ariaLabel: title });
  const box = element("input", { type: "number", id: `cap-${data.objectives[k].name}`, step: "any" });
  const words = element("output", { className: "hint" });
  const show = (value) => {
    slider.value = value;
    words.value = text(value * length);
  };
  const cap = (value) => {
    state.caps[k] = Number((value * length).toPrecision(15)); // or 0.1 days would be a little more than 144 minutes
    show(value);
    remember();
    drawChoices();
  };
  box.value = Number.isFinite(state.caps[k]) ? Number((state.caps[k] / length).toPrecision(15)) : roundedUp(max);
  show(box.valueAsNumber);
  slider.oninput = () => cap((box.value = roundedUp(slider.valueAsNumber)));
  box.oninput = () => cap(box.value === "" ? roundedUp(max) : box.valueAsNumber);
  byId("caps").append(element("label", { htmlFor: box.id }, title), slider, box, words);
}
