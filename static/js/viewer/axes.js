// The wires with their names, and the ruler with the cursor.

import { number } from "../dom.js";
import { LONGEST_NAME, RULER } from "./frame.js";
import { CHARACTER } from "./glyphs.js";

const NAME_PIXELS = 13;

// Multiples of 1, 2 or 5 times a power of ten, at least `least` apart.
function ticks(first, last, least) {
  const power = 10 ** Math.floor(Math.log10(Math.max(least, 1)));
  const step = [1, 2, 5, 10].map((each) => each * power).find((each) => each >= least);
  const from = Math.ceil(first / step);
  return Array.from({ length: Math.max(Math.ceil(last / step) - from, 0) }, (_, index) => (from + index) * step);
}

const qubitsOf = ({ low, high }, least) => ticks(Math.floor(low), Math.ceil(high), least);

export function drawWires(pen, { rows, left }, colours) {
  const wire = (y, style) => pen.line(left, Math.round(y - 0.5) + 0.5, pen.width, Math.round(y - 0.5) + 0.5, { stroke: colours.muted, ...style });
  for (const band of rows.bands.filter((each) => !each.idle)) {
    if (band.register) wire(band.top + band.height / 2, { opacity: 0.55, width: band.register.size > 1 ? 3 : 1 });
    else if (rows.perQubit >= 4) for (const qubit of qubitsOf(band, 1)) wire(rows.wire(qubit), { opacity: Math.min(rows.perQubit / 40, 0.55) });
    else pen.rect(left, band.top, pen.width - left, band.height, { fill: colours.muted, opacity: 0.06 });
  }
}

export function drawNames(pen, { rows, folds, left }, colours) {
  let last = -Infinity;
  const write = (name, y, style = {}) => {
    if (y - last < NAME_PIXELS - 3) return;
    pen.text(name.length > LONGEST_NAME ? `…${name.slice(1 - LONGEST_NAME)}` : name, left - 7, (last = y), { fill: colours.muted, size: 11, align: "right", ...style });
  };
  pen.rect(0, 0, left, pen.height, { fill: colours.card });
  for (const band of rows.bands.filter((each) => !each.idle)) {
    const { register, top, height } = band;
    if (!register) {
      const step = rows.perQubit >= NAME_PIXELS - 3 || band.high - band.low <= 1 ? 1 : (NAME_PIXELS + 2) / rows.perQubit;
      for (const qubit of qubitsOf(band, step)) write(folds.nameOf(qubit), Math.max(rows.wire(qubit), rows.perQubit < NAME_PIXELS ? rows.top + 6 : 0));
    } else if (register.size > 1 && height >= 2 * NAME_PIXELS) {
      write(register.name, top + height / 2 - 6, { fill: colours.text, weight: 600 });
      write(`▸ ${number(register.size)}`, top + height / 2 + 7);
    } else {
      write(`${register.size > 1 ? "▸" : ""}${register.name}`, top + height / 2, { fill: colours.text, weight: 600 });
    }
  }
}

export function drawRuler(pen, frame, cursor, colours) {
  const { view } = frame;
  pen.rect(0, 0, pen.width, RULER, { fill: colours.raised });
  const labelWidth = number(view.stop).length * CHARACTER * 11 + 40;
  for (const position of ticks(view.start, view.stop, labelWidth / frame.perOperation)) {
    const x = Math.round(frame.x(position)) + 0.5;
    pen.line(x, 5, x, RULER, { stroke: colours.muted });
    pen.text(number(position), x + 4, RULER / 2, { fill: colours.muted, size: 11, align: "left" });
  }
  if (cursor === null || cursor < view.start || cursor > view.stop) return;
  const [x, width] = [Math.min(frame.x(cursor), pen.width - 1), number(cursor).length * CHARACTER * 11 + 10];
  const left = Math.min(x - 1, pen.width - width);
  pen.line(x, 0, x, pen.height, { stroke: colours.accent, width: 2 });
  pen.rect(left, 2, width, RULER - 4, { fill: colours.accent, radius: 3 });
  pen.text(number(cursor), left + width / 2, RULER / 2, { fill: colours.card, size: 11 });
}
