// Plotly charts in the page's own colours, light or dark.

import { colour } from "./dom.js";

export const dataColour = (index) => colour(`data-${(index % 8) + 1}`);

// Plotly reads tags in any text that it is given.
export const plainText = (text) => String(text).replaceAll("&", "&amp;").replaceAll("<", "&lt;");

export function drawChart(element, traces, { xaxis, yaxis, ...layout } = {}) {
  const axis = { gridcolor: colour("line"), zerolinecolor: colour("line"), automargin: true };
  return Plotly.react(
    element,
    traces,
    {
      paper_bgcolor: "transparent",
      plot_bgcolor: "transparent",
      font: { color: colour("text"), family: "system-ui, sans-serif" },
      hoverlabel: { bgcolor: colour("raised"), font: { color: colour("text") } },
      margin: { l: 10, r: 10, t: 30, b: 10 },
      legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
      // Keeps a person's zoom while new points arrive.
      uirevision: "kept",
      xaxis: { ...axis, ...xaxis },
      yaxis: { ...axis, ...yaxis },
      ...layout,
    },
    { responsive: true, displaylogo: false, modeBarButtonsToRemove: ["select2d", "lasso2d", "sendChartToCloud"] },
  );
}

// A system may turn dark at dusk, under an open page. The curves can be read in either theme, but not the text.
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => {
  for (const chart of document.querySelectorAll(".js-plotly-plot")) {
    Plotly.relayout(chart, { "font.color": colour("text"), "xaxis.gridcolor": colour("line"), "yaxis.gridcolor": colour("line") });
  }
});
