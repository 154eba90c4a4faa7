// The whole circuit in a strip, with tracks for its T and two-qubit density, and a box around the view.

import { palette, pictureOf } from "./palette.js";
import { CanvasPen } from "./pens.js";

const TRACK = 16;

export function drawMinimap(canvas, view, overview, left) {
  const pen = new CanvasPen(canvas);
  const colours = palette();
  const [width, height] = [pen.width - left, pen.height - 2 * TRACK];
  if (!overview) return;
  pen.image(pictureOf(overview, colours), left, 0, width, height);
  pen.text("All", left - 7, height / 2, { fill: colours.muted, align: "right" });
  [["T", overview.tracks.t_count, colours.orange], ["2q", overview.tracks.two_qubit, colours.green]].forEach(([name, values, fill], index) => {
    const [floor, most, step] = [height + (index + 1) * TRACK, Math.max(...values), width / values.length];
    pen.text(name, left - 7, floor - TRACK / 2 + 1, { fill: colours.muted, align: "right" });
    pen.line(left, floor - 0.5, pen.width, floor - 0.5, { stroke: colours.line });
    values.forEach((value, column) => {
      const [x, tall] = [Math.floor(left + column * step), most && ((TRACK - 4) * value) / most];
      pen.rect(x, floor - tall, Math.floor(left + (column + 1) * step) - x, tall, { fill });
    });
  });
  const [x, span] = [left + (width * view.start) / view.operations, Math.max((width * view.span) / view.operations, 2)];
  const veil = { fill: colours.card, opacity: 0.55 };
  pen.rect(left, 0, x - left, pen.height, veil);
  pen.rect(x + span, 0, pen.width - x - span, pen.height, veil);
  const rows = [(height * view.low) / view.qubits + 1, Math.max((height * view.rows) / view.qubits - 2, 2)];
  pen.rect(Math.min(x, pen.width - 3), rows[0], span - 1, rows[1], { stroke: colours.text, width: 1.5 });
}

// A press or a drag centres the view there.
export function steerFromMinimap(canvas, viewer) {
  const steer = (event) => {
    const { view, frame } = viewer;
    const height = canvas.clientHeight - 2 * TRACK;
    const low = event.offsetY < height ? (view.qubits * event.offsetY) / height - view.rows / 2 : view.low;
    view.set({ start: (view.operations * (event.offsetX - frame.left)) / frame.width - view.span / 2, low });
    viewer.moved();
  };
  canvas.addEventListener("pointerdown", (event) => [canvas.setPointerCapture(event.pointerId), steer(event)]);
  canvas.addEventListener("pointermove", (event) => canvas.hasPointerCapture(event.pointerId) && steer(event));
}
