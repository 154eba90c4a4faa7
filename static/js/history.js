// A circuit's counts against its version number, each on its own scale.

import { dataColour } from "./charts.js";
import { pageData } from "./dom.js";
import { drawSmallCharts } from "./small_charts.js";

const { versions, series } = pageData("plot");
const charts = Object.entries(series).map(([title, y], index) => ({
  title,
  trace: { x: versions, y, mode: "lines+markers", line: { color: dataColour(index) }, hovertemplate: "Version %{x}: %{y:,}<extra></extra>" },
  layout: { xaxis: { title: { text: "Version" }, dtick: Math.ceil(versions.length / 10) }, yaxis: { rangemode: "tozero" } },
}));
drawSmallCharts(document.getElementById("chart"), charts);
