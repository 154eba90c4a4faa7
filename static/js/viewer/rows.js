// Where qubits lie down the canvas. It is cut into bands: a folded register, a stretch of wires, or idle wires left out.

import { lastOf } from "./folds.js";
import { clamp } from "./viewport.js";

const FOLDED_PIXELS = 30;
const READABLE_PIXELS = 10;
const IDLE_WEIGHT = 0.4;
const OFF_THE_CANVAS = 60;

export class Rows {
  // `busy` lists the qubits that have gates in view. If wires are too close to read, the others are left out.
  constructor({ view, folds, shows, busy }, top, height) {
    Object.assign(this, { top, height, low: view.low, high: view.low + view.rows, qubits: view.qubits });
    this.#share(this.#byRegister(folds, shows));
    if (busy?.length && this.perQubit < READABLE_PIXELS && 2 * busy.length < view.rows) {
      this.#share(this.bands.flatMap((band) => (band.register ? [band] : withoutIdle(band, busy))));
    }
  }

  #byRegister(folds, shows) {
    const bands = [];
    for (const register of folds.between(this.low, this.high)) {
      const [low, high] = [Math.max(register.first, this.low), Math.min(register.first + register.size, this.high)];
      if (folds.isFolded(register, shows)) bands.push({ low, high, register });
      else if (bands.length && !bands.at(-1).register) bands.at(-1).high = high;
      else bands.push({ low, high });
    }
    return bands;
  }

  #share(bands) {
    const weight = (band) => (band.register ? 0 : band.idle ? IDLE_WEIGHT : band.high - band.low);
    const [folded, open] = [bands.filter((band) => band.register).length, bands.reduce((sum, band) => sum + weight(band), 0)];
    const perFold = Math.max(this.height / (folded + open), Math.min(FOLDED_PIXELS, this.height / (2 * folded)));
    this.perQubit = open ? (this.height - folded * perFold) / open : perFold;
    let top = this.top;
    for (const band of bands) {
      Object.assign(band, { top, height: band.register ? perFold : weight(band) * this.perQubit });
      top += band.height;
    }
    this.bands = bands;
  }

  #bandOf = (qubit) => lastOf(this.bands, (band) => band.low <= qubit);

  // Of a fractional qubit. A line that ends far off the canvas is slow to dash, so none does.
  y(qubit) {
    const { low, high, top, height } = this.#bandOf(qubit);
    return clamp(top + ((qubit - low) * height) / (high - low), this.top - OFF_THE_CANVAS, this.top + this.height + OFF_THE_CANVAS);
  }

  #foldOf(qubit) {
    const band = this.#bandOf(qubit + 0.5);
    return band.register && qubit >= band.register.first && qubit < band.register.first + band.register.size ? band : null;
  }

  wire(qubit) {
    const fold = this.#foldOf(qubit);
    if (fold) return fold.top + fold.height / 2;
    const outside = qubit + 1 <= this.low ? -1 : Number(qubit >= this.high);
    return outside ? this.top + this.height / 2 + outside * (this.height / 2 + OFF_THE_CANVAS) : this.y(qubit + 0.5);
  }

  heightOf = (qubit) => this.#foldOf(qubit)?.height ?? this.perQubit;

  // The top and bottom of some qubits, with the whole of any folded register that they reach into.
  extent(low, high) {
    const [first, last] = [this.#foldOf(low), this.#foldOf(high - 1)];
    return [first ? first.top : this.y(low), last ? last.top + last.height : this.y(high)];
  }

  at(y) {
    const { low, high, top, height } = lastOf(this.bands, (band) => band.top <= y);
    return low + clamp((y - top) / height, 0, 1) * (high - low);
  }

  qubitAt = (y) => Math.min(Math.floor(this.at(y)), this.qubits - 1);
}

function withoutIdle({ low, high }, busy) {
  const bands = [];
  let at = low;
  for (const qubit of busy.filter((each) => each + 1 > low && each < high)) {
    if (qubit > at) bands.push({ low: at, high: qubit, idle: true });
    at = Math.min(qubit + 1, high);
    bands.push({ low: Math.max(qubit, low), high: at });
  }
  return at < high ? [...bands, { low: at, high, idle: true }] : bands;
}
