// Between a viewport's coordinates and pixels, for what is drawn just now.

import { CHARACTER } from "./glyphs.js";
import { Rows } from "./rows.js";
import { clamp } from "./viewport.js";

export const RULER = 22;
export const LONGEST_NAME = 16;
// Above and below boxes, for the labels of the frames around them.
export const MARGIN = 26;

export class Frame {
  constructor({ view, folds, shows, gates }, width, height) {
    const left = Math.round(Math.min(folds.longestName, LONGEST_NAME) * CHARACTER * 11) + 14;
    Object.assign(this, { view, folds, shows, left, width: width - left, height: height - RULER, perOperation: (width - left) / view.span });
    this.gates = gates?.filter((gate) => gate.x + gate.pitch / 2 > view.start && gate.x - gate.pitch / 2 < view.stop);
    const used = new Set(this.gates?.flatMap((gate) => gate.marks.map((mark) => mark.qubit)));
    const busy = [...used].filter((qubit) => qubit + 1 > view.low && qubit < view.low + view.rows).sort((a, b) => a - b);
    const margin = shows === "calls" ? MARGIN : 0;
    this.rows = new Rows({ view, folds, shows, busy }, RULER + margin, this.height - 2 * margin);
  }

  x = (position) => this.left + (position - this.view.start) * this.perOperation;
  position = (x) => this.view.start + clamp(x - this.left, 0, this.width) / this.perOperation;

  box({ start, stop, low, high }) {
    const [top, bottom] = this.rows.extent(low, high);
    return [this.x(start), top, (stop - start) * this.perOperation, bottom - top];
  }

  // The left and right of a bar of the flame chart, within the view.
  across(bar) {
    return [bar.from, bar.to].map((position) => clamp(this.x(position), this.left, this.left + this.width));
  }

  gateAt({ offsetX, offsetY }) {
    const near = (gate) => Math.abs(this.x(gate.x) - offsetX) <= Math.max(Math.min((gate.pitch * this.perOperation) / 2, 36), 2);
    const covers = ([top, bottom]) => top <= offsetY && offsetY < bottom;
    return this.gates.find((gate) => near(gate) && covers(this.rows.extent(gate.top, gate.bottom + 1))) ?? null;
  }
}
