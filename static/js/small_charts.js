// A row of small charts, each under its own caption.

import { drawChart } from "./charts.js";
import { make } from "./dom.js";

// Each chart has a `title`, an optional `note`, one Plotly `trace` and a `layout`.
export function drawSmallCharts(container, charts) {
  const figures = charts.map(({ title, note }) => {
    const caption = make("figcaption", { textContent: `${title} ` });
    caption.append(make("small", { textContent: note ?? "" }));
    const figure = make("figure");
    figure.append(caption, make("div", { className: "chart" }));
    return figure;
  });
  // All are in place before any is drawn, since Plotly measures its room.
  container.replaceChildren(...figures);
  charts.forEach(({ trace, layout }, index) => {
    drawChart(figures[index].lastChild, [trace], { margin: { l: 10, r: 10, t: 12, b: 10 }, ...layout });
  });
}
