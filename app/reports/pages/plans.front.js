// The plot of the front.

const CONFIG = { responsive: true, displaylogo: false, modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]] };
const FONT = { family: "system-ui, sans-serif", color: INK };

// The last two objectives are the axes. Of three, the first is the colour.
const X = OBJECTIVES.length - 2, Y = OBJECTIVES.length - 1;
const colours = (solutions) => (X === 0 ? { color: "#1f5f9e" } : {
  color: solutions.map(({ objectives }) => objectives[0]), colorscale: "Viridis",
  cmin: Math.min(...column(0)), cmax: Math.max(...column(0)), colorbar: { title: { text: data.objectives[0].axis }, thickness: 12 },
});

function drawFront() {
  const shown = withinCaps().reverse(), kept = new Set(shown);
  const dots = (solutions, settings) => ({
    mode: "markers", hoverinfo: "skip", showlegend: false,
    x: solutions.map(({ objectives }) => objectives[X]), y: solutions.map(({ objectives }) => objectives[Y]), ...settings,
  });
  const size = data.solutions.length > 100 ? 7 : 13;
  Plotly.react("front", [
    dots(data.solutions.filter((solution) => !kept.has(solution)), { marker: { size, color: "#e3e7ea" } }),
    dots(shown, {
      customdata: shown.map((solution) => solution.number), hoverinfo: "text",
      text: shown.map((solution) => [`Solution ${solution.number}`,
        ...OBJECTIVES.map((name, k) => `${name} ${number(solution.objectives[k])}`)].join("<br>")),
      marker: { size, ...colours(shown) },
    }),
    dots([state.solution], {
      name: "chosen", showlegend: true, marker: { size: size + 10, symbol: "circle-open", color: LATE, line: { width: 3 } },
    }),
    dots([{ objectives: OBJECTIVES.map((_, k) => Math.min(...column(k))) }], {
      name: "ideal point", showlegend: true, marker: { size: 13, symbol: "star", color: INK },
    }),
  ], {
    font: FONT, margin: { l: 65, r: 10, t: 25, b: 45 }, hovermode: "closest", uirevision: "front",
    legend: { orientation: "h", x: 0, y: 1.08, itemclick: false, itemdoubleclick: false },
    xaxis: { title: { text: data.objectives[X].axis }, zeroline: false },
    yaxis: { title: { text: data.objectives[Y].axis }, zeroline: false, automargin: true },
  }, CONFIG);
}
