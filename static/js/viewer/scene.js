// The picture of a view: the density map or the gates, the selection, and the two axes.

import { number } from "../dom.js";
import { CHARACTER, drawGate } from "./glyphs.js";
import { palette, pictureOf } from "./palette.js";
import { clamp } from "./viewport.js";

const RULER = 22;
const LONGEST_NAME = 16;

export function qubitName(registers, qubit) {
  let index = qubit;
  for (const [name, size] of registers) {
    if (index < size) return `${name}[${index}]`;
    index -= size;
  }
  return "";
}

// Between a viewport's coordinates and pixels.
export class Frame {
  constructor(view, registers, width, height) {
    const longest = registers.reduce((most, [name, size]) => Math.max(most, `${name}[${size - 1}]`.length), 0);
    const left = Math.round(Math.min(longest, LONGEST_NAME) * CHARACTER * 11) + 14;
    Object.assign(this, { view, registers, left, top: RULER, width: width - left, height: height - RULER });
    Object.assign(this, { perOperation: this.width / view.span, perQubit: this.height / view.rows });
  }

  x = (position) => this.left + (position - this.view.start) * this.perOperation;
  y = (qubit) => this.top + (qubit - this.view.low) * this.perQubit;
  position = (x) => this.view.start + clamp(x - this.left, 0, this.width) / this.perOperation;
  qubit = (y) => Math.min(Math.floor(this.view.low + clamp(y - this.top, 0, this.height) / this.perQubit), this.view.qubits - 1);

  box({ start, stop, low, high }) {
    return [this.x(start), this.y(low), (stop - start) * this.perOperation, (high - low) * this.perQubit];
  }
}

export function inRegion(gate, { start, stop, low, high, crossing }) {
  const inside = ({ qubit }) => qubit >= low && qubit < high;
  const onQubits = crossing && gate.style !== "barrier" ? gate.marks.some(inside) : gate.marks.every(inside);
  return gate.position >= start && gate.position < stop && onQubits;
}

// `marked` has the `region`, the `band` being dragged, and the positions of `chosen` and `related` gates.
export function drawScene(pen, frame, source, marked) {
  const colours = palette();
  const runs = source.runsFor(frame.view);
  pen.rect(0, 0, pen.width, pen.height, { fill: colours.card });
  if (runs) {
    drawGates(pen, frame, runs.flatMap((run) => run.gates), marked, colours);
  } else {
    // Older maps stand in, stretched, until the right one arrives.
    for (const map of [source.overview, source.latest]) {
      if (map && frame.box(map)[2] < 1e7) pen.image(pictureOf(map, colours), ...frame.box(map));
    }
  }
  // Among crowded gates, their own shading does not show a region.
  const outlined = marked.band ?? (runs && frame.perOperation >= 2 ? null : marked.region);
  if (outlined) {
    pen.rect(...frame.box(outlined), { fill: colours.card, opacity: 0.3 });
    pen.rect(...frame.box(outlined), { stroke: colours.text, width: 1.5 });
  }
  drawAxes(pen, frame, colours);
}

function drawGates(pen, frame, gates, { region, chosen, related }, colours) {
  const { start, stop, low, high } = frame.view.area;
  for (let qubit = low; qubit < high && frame.perQubit >= 4; qubit += 1) {
    const y = Math.round(frame.y(qubit + 0.5) - 0.5) + 0.5;
    pen.line(frame.left, y, pen.width, y, { stroke: colours.muted, opacity: Math.min(frame.perQubit / 40, 0.55) });
  }
  const shown = gates.filter((gate) => gate.x + gate.pitch > start && gate.x - gate.pitch < stop && gate.bottom >= low && gate.top < high);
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

// Multiples of 1, 2 or 5 times a power of ten, at least `least` apart.
function ticks(first, last, least) {
  const power = 10 ** Math.floor(Math.log10(Math.max(least, 1)));
  const step = [1, 2, 5, 10].map((each) => each * power).find((each) => each >= least);
  const from = Math.ceil(first / step);
  return Array.from({ length: Math.max(Math.ceil(last / step) - from, 0) }, (_, index) => (from + index) * step);
}

function drawAxes(pen, frame, colours) {
  const { view } = frame;
  const label = { fill: colours.muted, size: 11 };
  pen.rect(0, 0, frame.left, pen.height, { fill: colours.card });
  for (const qubit of ticks(view.area.low, view.area.high, 15 / frame.perQubit)) {
    const name = qubitName(frame.registers, qubit);
    const y = clamp(frame.y(qubit + 0.5), frame.perQubit < 15 ? frame.top + 6 : 0, Infinity);
    pen.text(name.length > LONGEST_NAME ? `…${name.slice(1 - LONGEST_NAME)}` : name, frame.left - 7, y, { ...label, align: "right" });
  }
  pen.rect(0, 0, pen.width, frame.top, { fill: colours.raised });
  const labelWidth = number(view.stop).length * CHARACTER * 11 + 40;
  for (const position of ticks(view.start, view.stop, labelWidth / frame.perOperation)) {
    const x = Math.round(frame.x(position)) + 0.5;
    pen.line(x, 5, x, frame.top, { stroke: colours.muted });
    pen.text(number(position), x + 4, frame.top / 2, { ...label, align: "left" });
  }
}
