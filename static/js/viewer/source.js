// Fetching what a view needs: its calls, a density map from afar, and runs of gates from near.

import { call } from "../api.js";
import { linked } from "./calls.js";

// Gates are fetched and packed in runs that start at multiples of this, so that panning never reshuffles them.
export const RUN = 512;
const MOST_GATES_DRAWN = 8 * RUN;
const RUNS_KEPT = 64;
const MOST_COLUMNS = 1024;
const MOST_PIXELS = 4096;
const MOST_ROWS = 256;

const bytes = (text) => Uint8Array.from(atob(text), (character) => character.charCodeAt(0));

export class Source {
  #runs = new Map();
  #asked = null;

  constructor(path, operations) {
    Object.assign(this, { path, operations, overview: null, latest: null, calls: [] });
  }

  async density(area, columns) {
    const size = {
      columns: Math.max(Math.min(Math.round(columns), MOST_COLUMNS, area.stop - area.start), 1),
      rows: Math.min(area.high - area.low, MOST_ROWS),
    };
    const map = await call(`${this.path}/density`, { ...area, ...size });
    return { ...map, ...area, ...size, gates: bytes(map.gates), t_share: bytes(map.t_share) };
  }

  #startsFor(view) {
    const first = Math.floor(view.start / RUN);
    const count = view.span > MOST_GATES_DRAWN ? 0 : Math.ceil(view.area.stop / RUN) - first;
    return Array.from({ length: count }, (_, index) => (first + index) * RUN);
  }

  // The runs in view, if it is near enough and they have all arrived.
  runsFor(view) {
    const runs = this.#startsFor(view).map((start) => this.#runs.get(start));
    return runs.length && runs.every(Boolean) ? runs : null;
  }

  async run(start, { low, high }) {
    const known = this.#runs.get(start);
    // Very wide gates come with only the operands that were in view.
    if (known && !(known.clipped && (known.low !== low || known.high !== high))) return known;
    const stop = Math.min(start + RUN, this.operations);
    const { gates, edges } = await call(`${this.path}/gates`, { start, stop, low, high });
    const run = { start, stop, low, high, clipped: gates.some((gate) => gate.clipped), gates, edges };
    this.#runs.set(start, run);
    if (this.#runs.size > RUNS_KEPT) this.#runs.delete(this.#runs.keys().next().value);
    return run;
  }

  async loadGates(view) {
    await Promise.all(this.#startsFor(view).map((start) => this.run(start, view.area)));
  }

  async loadDensity(view, pixels) {
    this.latest = await this.density(view.area, pixels / 2);
  }

  async loadCalls({ area: { start, stop } }, pixels) {
    const query = { start, stop, columns: Math.max(Math.min(Math.round(pixels), MOST_PIXELS), 1) };
    if (String(Object.values(query)) === this.#asked) return;
    this.calls = linked((await call(`${this.path}/calls`, query)).calls, start, stop);
    this.#asked = String(Object.values(query));
  }
}
