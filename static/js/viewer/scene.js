// The picture of a view: boxes, the density map or the gates, then the selection and the axes.

import { drawNames, drawRuler, drawWires } from "./axes.js";
import { drawBoxes, texturedBoxes } from "./boxes.js";
import { drawGate } from "./glyphs.js";
import { palette, pictureOf } from "./palette.js";

export function inRegion(gate, { start, stop, low, high, crossing }) {
  const inside = ({ qubit }) => qubit >= low && qubit < high;
  const onQubits = crossing && gate.style !== "barrier" ? gate.marks.some(inside) : gate.marks.every(inside);
  return gate.position >= start && gate.position < stop && onQubits;
}

// `marked` has the `region`, the `band` being dragged, the positions of `chosen` and `related` gates, the `hovered` bar and the `cursor`.
export function drawScene(pen, frame, source, marked) {
  const colours = palette();
  pen.rect(0, 0, pen.width, pen.height, { fill: colours.card });
  if (frame.shows === "density") drawDensity(pen, frame, source, colours);
  else drawWires(pen, frame, colours);
  if (frame.shows === "gates") drawGates(pen, frame, marked, colours);
  if (frame.shows === "calls") {
    const textured = texturedBoxes(source.calls, frame);
    if (textured.length) pen.clipped(textured, () => drawDensity(pen, frame, source, colours));
    drawBoxes(pen, frame, source.calls, marked.hovered, colours);
  }
  // Among crowded gates, their own shading does not show a region.
  const outlined = marked.band ?? (frame.gates && frame.perOperation >= 2 ? null : marked.region);
  if (outlined) {
    pen.rect(...frame.box(outlined), { fill: colours.card, opacity: 0.3 });
    pen.rect(...frame.box(outlined), { stroke: colours.text, width: 1.5 });
  }
  if (frame.gates && marked.cursor !== null && marked.cursor < frame.view.stop) {
    pen.rect(Math.max(frame.x(marked.cursor), 0), 0, pen.width, pen.height, { fill: colours.card, opacity: 0.45 });
  }
  drawNames(pen, frame, colours);
  drawRuler(pen, frame, marked.cursor, colours);
}

// Older maps stand in, stretched, until the right one arrives.
function drawDensity(pen, frame, source, colours) {
  for (const map of [source.overview, source.latest]) {
    const width = map && (map.stop - map.start) * frame.perOperation;
    for (const { low, high, top, height } of map && width < 1e7 ? frame.rows.bands : []) {
      const perQubit = height / (high - low);
      const box = [frame.x(map.start), top + (map.low - low) * perQubit, width, (map.high - map.low) * perQubit];
      if (box[3] < 1e7) pen.clipped([[frame.left, top, frame.width, height]], () => pen.image(pictureOf(map, colours), ...box));
    }
  }
}

function drawGates(pen, frame, { region, chosen, related }, colours) {
  const { low, high } = frame.view.area;
  const shown = frame.gates.filter((gate) => gate.bottom >= low && gate.top < high);
  for (const gate of shown) {
    const strong = chosen.includes(gate.position);
    if (strong || (region && inRegion(gate, region))) {
      const half = Math.min(gate.pitch / 2, 24 / frame.perOperation);
      const area = { start: gate.x - half, stop: gate.x + half, low: Math.max(gate.top, low), high: Math.min(gate.bottom + 1, high) };
      pen.rect(...frame.box(area), { fill: colours.accent, opacity: strong ? 0.25 : 0.14 });
    }
  }
  for (const gate of shown) drawGate(pen, frame, gate, colours, chosen.includes(gate.position) || related.includes(gate.position));
}
