// What part of a circuit is in view: `span` operations from `start`, and `rows` qubits from `low`. All are fractional.

export const clamp = (value, least, most) => Math.max(least, Math.min(value, most));

const LEAST_SPAN = 6;
const LEAST_ROWS = 4;
// Zooming in on operations zooms in on qubits too, but only once there are fewer than this many operations a qubit.
const OPERATIONS_A_ROW = 4;
const READABLE_ROWS = 16;
export const READABLE_SPAN = 40;

export class Viewport {
  // Calls reach across whole registers, so in a `structured` circuit qubits are zoomed only on request.
  constructor({ operations, qubits, structured }) {
    Object.assign(this, { operations, qubits, structured, start: 0, span: operations, low: 0, rows: qubits });
  }

  get stop() {
    return this.start + this.span;
  }

  set({ start = this.start, span = this.span, low = this.low, rows = this.rows }) {
    this.span = clamp(span, Math.min(LEAST_SPAN, this.operations), this.operations);
    this.rows = clamp(rows, Math.min(LEAST_ROWS, this.qubits), this.qubits);
    this.start = clamp(start, 0, this.operations - this.span);
    this.low = clamp(low, 0, this.qubits - this.rows);
  }

  fit() {
    this.set({ span: Infinity, rows: Infinity });
  }

  // With a margin, in which its neighbours show.
  frame({ start, stop }) {
    const margin = 0.02 * (stop - start);
    this.set({ start: start - margin, span: stop - start + 2 * margin, rows: Infinity });
  }

  // By shares of the view.
  pan(across, down) {
    this.set({ start: this.start + across * this.span, low: this.low + down * this.rows });
  }

  // About a point given in shares of the view. A factor below 1 goes in.
  zoom(factor, x = 0.5, y = 0.5) {
    const suited = (span) => clamp(span / OPERATIONS_A_ROW, READABLE_ROWS, Math.max(this.qubits, READABLE_ROWS));
    const [before, anchor] = [this.span, this.start + x * this.span];
    this.set({ span: before * factor });
    this.set({ start: anchor - x * this.span });
    if (factor > 1 && this.span === this.operations) this.zoomQubits(factor, y);
    else if (!this.structured) this.zoomQubits(suited(this.span) / suited(before), y);
  }

  zoomQubits(factor, y = 0.5) {
    const anchor = this.low + y * this.rows;
    this.set({ rows: this.rows * factor });
    this.set({ low: anchor - y * this.rows });
  }

  // Near enough to read, and moving no more than it must.
  reveal(position, qubit) {
    const span = Math.min(this.span, this.structured ? READABLE_SPAN : 60);
    const rows = this.structured && position !== null ? this.rows : Math.min(this.rows, 24);
    const within = (value, first, size) => value > first + 0.02 * size && value < first + 0.98 * size;
    if (position !== null && !(span === this.span && within(position, this.start, span))) {
      this.set({ span, start: position - span / 2 });
    }
    if (!(rows === this.rows && within(qubit + 0.5, this.low, rows))) this.set({ rows, low: qubit + 0.5 - rows / 2 });
  }

  // The whole operations and qubits that it covers.
  get area() {
    const [stop, high] = [Math.min(Math.ceil(this.stop), this.operations), Math.min(Math.ceil(this.low + this.rows), this.qubits)];
    return { start: Math.floor(this.start), stop, low: Math.floor(this.low), high };
  }

  // The same share of the length, and the same qubits.
  follow(other) {
    const scale = this.operations / other.operations;
    const rows = other.rows === other.qubits ? Infinity : other.rows;
    this.set({ start: other.start * scale, span: other.span * scale, low: other.low, rows });
  }

  toString() {
    return [this.start, this.span, this.low, this.rows].map((value) => Math.round(value * 100) / 100).join("_");
  }

  restore(text) {
    const [start, span, low, rows] = numbersIn(text, 4) ?? [0, Infinity, 0, Infinity];
    this.set({ start, span, low, rows });
  }
}

export function numbersIn(text, count) {
  const values = text ? text.split("_").map(Number) : [];
  return values.length === count && values.every(Number.isFinite) ? values : null;
}
