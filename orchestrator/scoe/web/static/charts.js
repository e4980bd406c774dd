// Draws the figures that the server put into the page, and lets the keyboard move them.
"use strict";

// Key: [zoom, step to the right, step up], the steps as shares of what is in view.
const MOVES = {
  "+": [0.7, 0, 0], "=": [0.7, 0, 0], "-": [1 / 0.7, 0, 0],
  ArrowLeft: [1, -0.15, 0], ArrowRight: [1, 0.15, 0], ArrowUp: [1, 0, 0.15], ArrowDown: [1, 0, -0.15],
};

async function drawChart(chart, keepView = true) {
  const figures = JSON.parse(document.querySelector(`[data-chart="${chart.id}"]`).textContent);
  const choice = document.querySelector(`[data-chooses="${chart.id}"]`)?.selectedIndex ?? 0;
  const { data, layout } = figures[choice];
  const style = getComputedStyle(chart);
  layout.font = { color: style.color, family: style.fontFamily, size: 12 };
  if (!keepView) chart.view = null;
  for (const [axis, range] of Object.entries(chart.view ?? {})) layout[axis].range = range;
  const isNew = !chart.layout;
  const scrollZoom = chart.classList.contains("graph");
  const config = { displayModeBar: false, responsive: true, doubleClick: false, showTips: false, scrollZoom };
  await Plotly.react(chart, data, layout, config);
  if (isNew) listen(chart);
  chart.dataset.drawn = "";
}

function listen(chart) {
  chart.on("plotly_click", ({ points }) => {
    if (points[0].customdata) location.href = points[0].customdata;
  });
  chart.on("plotly_doubleclick", () => drawChart(chart, false));
  // Remembered so that a live update does not undo the reader's zoom.
  chart.on("plotly_relayout", (change) => {
    if (!Object.keys(change).some((name) => name.includes(".range"))) return;
    chart.view = { xaxis: [...chart.layout.xaxis.range], yaxis: [...chart.layout.yaxis.range] };
  });
  chart.addEventListener("keydown", (event) => {
    const plain = !(event.ctrlKey || event.metaKey || event.altKey);
    if (plain && moveChart(chart, event.key)) event.preventDefault();
  });
}

function moveChart(chart, key) {
  if (key === "0") return drawChart(chart, false);
  if (!Object.hasOwn(MOVES, key)) return null;
  const [zoom, right, up] = MOVES[key];
  const moved = ([low, high], step) => {
    const middle = (low + high) / 2 + step * (high - low);
    return [middle - (zoom * (high - low)) / 2, middle + (zoom * (high - low)) / 2];
  };
  return Plotly.relayout(chart, {
    "xaxis.range": moved(chart.layout.xaxis.range, right),
    "yaxis.range": moved(chart.layout.yaxis.range, up),
  });
}

function drawCharts(root = document) {
  for (const chart of root.querySelectorAll(".chart")) drawChart(chart);
}

document.addEventListener("click", ({ target }) => {
  const { moves, key } = target.dataset ?? {};
  if (moves) moveChart(document.getElementById(moves), key);
});
document.addEventListener("change", ({ target }) => {
  if (target.dataset.chooses) drawChart(document.getElementById(target.dataset.chooses), false);
});
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => drawCharts());
