// The panel of the selected region: its bounds, its exact counts, and the ways to take it away.

import { address, call, reason } from "../api.js";
import { make, number } from "../dom.js";
import { toAddress } from "./address.js";

const COUNTS = { qubits: "Qubits", gates: "Gates", t_compiled: "T-count", toffoli: "Toffolis", two_qubit: "Two-qubit", rotations: "Rotations" };

export class RegionPanel {
  constructor(panel, viewer) {
    const part = (name) => panel.querySelector(`.${name}`);
    Object.assign(this, { panel, viewer, bounds: part("bounds"), counts: part("tiles"), status: part("status"), exports: part("exports") });
    // People read both ends as included, and the API takes the second as the one after.
    this.bounds.addEventListener("change", () => {
      const [start, last, low, top] = ["start", "last", "low", "top"].map((name) => this.bounds.elements[name].valueAsNumber);
      if (this.bounds.reportValidity()) this.show({ start, stop: last + 1, low, high: top + 1 });
    });
    this.bounds.addEventListener("submit", (event) => event.preventDefault());
    part("save")?.addEventListener("submit", (event) => {
      event.preventDefault();
      this.#save(event.target.elements.name.value).catch((error) => (this.status.textContent = reason(error)));
    });
  }

  async show(area) {
    const { elements } = this.bounds;
    const region = area && { crossing: elements.crossing.checked, ...area };
    this.viewer.marked.region = region;
    this.viewer.draw();
    this.panel.hidden = !region;
    toAddress("region", region && [region.start, region.stop, region.low, region.high, Number(region.crossing)].join("_"));
    if (!region) return;
    const shown = { start: region.start, last: region.stop - 1, low: region.low, top: region.high - 1 };
    for (const [name, value] of Object.entries(shown)) elements[name].value = value;
    elements.crossing.checked = region.crossing;
    this.counts.replaceChildren();
    this.exports.hidden = true;
    this.status.textContent = "Counting…";
    const answer = await call(`${this.viewer.circuit.path}/region`, region).catch((error) => ({ refusal: reason(error) }));
    if (region === this.viewer.marked.region) this.#fill(region, answer);
  }

  #fill(region, { refusal, stats: counts, formats, quirk_link: link, quirk_refusal: noLink }) {
    this.status.textContent = refusal ?? (noLink ? `${noLink[0].toUpperCase()}${noLink.slice(1)}.` : "");
    if (refusal) return;
    const tile = ([key, label]) => make("div", {}, make("dt", {}, label), make("dd", {}, counts[`${key}_is_exact`] === false ? "≈ " : "", number(counts[key])));
    this.counts.replaceChildren(...Object.entries(COUNTS).filter(([key], index) => index < 3 || counts[key]).map(tile));
    if (!formats.length) {
      this.status.textContent = "To download a region this large, save it as a circuit.";
      return;
    }
    this.exports.hidden = false;
    const [format, download, quirk] = ["select", ".download", ".quirk"].map((selector) => this.exports.querySelector(selector));
    for (const option of format.options) option.disabled = !formats.includes(option.value);
    if (!formats.includes(format.value)) format.value = formats[0];
    format.onchange = () => (download.href = address(`${this.viewer.circuit.path}/region/download`, { ...region, format: format.value }));
    format.onchange();
    Object.assign(quirk, { hidden: !link, href: link ?? "" });
  }

  async #save(name) {
    const request = { inputs: [this.viewer.circuit.reference], parameters: this.viewer.marked.region, name: name || null };
    location.assign(`/jobs/${(await call("/jobs/extract", {}, request)).id}/`);
  }
}
