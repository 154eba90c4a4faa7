// The icicle plot of a call tree. Clicking a box opens its block.

import { dataColour, drawChart, plainText } from "./charts.js";
import { make, pageData } from "./dom.js";

const element = document.getElementById("icicle");
const boxes = pageData("boxes");
const column = (key) => boxes.map((box) => box[key]);

// Blocks of one name share a colour.
const names = boxes.map((box) => box.label.split(" × ")[0]);
const distinct = [...new Set(names.filter((_, index) => index && !boxes[index].id.startsWith("rest")))];
const colours = boxes.map((box, index) => dataColour(box.id.startsWith("rest") ? 7 : distinct.indexOf(names[index]) % 7));
// Plotly writes the top box in the page's text colour, whatever its own.
colours[0] = "rgba(128, 128, 128, 0.25)";

// Most boxes are too thin for their labels. Past seven names, colours repeat.
const keyed = distinct.slice(0, 14).map((name, index) => make("span", {}, make("i", { style: `background: ${dataColour(index % 7)}` }), name));
document.getElementById("key").append(...keyed);

await drawChart(
  element,
  [
    {
      type: "icicle",
      ids: column("id"),
      parents: column("parent"),
      labels: column("label").map(plainText),
      values: column("share"),
      text: column("text"),
      hovertemplate: "%{label}<br>%{text}<extra></extra>",
      textposition: "middle center",
      marker: { colors: colours },
      leaf: { opacity: 1 },
      tiling: { orientation: "v", pad: 0 },
      pathbar: { visible: false },
    },
  ],
  { margin: { l: 0, r: 0, t: 8, b: 0 }, uniformtext: { minsize: 11, mode: "hide" } },
);

element.on("plotly_icicleclick", ({ points: [point] }) => {
  const address = new URL(location);
  address.searchParams.set("path", boxes.find((box) => box.id === point.id).path);
  address.searchParams.delete("page");
  location.assign(address);
  return false;
});
