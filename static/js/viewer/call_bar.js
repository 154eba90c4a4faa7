// The chosen call: its callers, its cost, and the ways on from it. It is found by a click, by name or from the page's address.

import { Refusal, call } from "../api.js";
import { make, number } from "../dom.js";
import { fromAddress, toAddress } from "./address.js";
import { fullCost, nameOf, turnOf } from "./calls.js";
import { READABLE_SPAN, numbersIn } from "./viewport.js";

const MOST_CRUMBS = 7;

export class CallBar {
  stack = [];
  #asked = 0;
  #found = null;

  constructor(element, viewer, attempt, say) {
    const part = (name) => element.querySelector(`.${name}`);
    Object.assign(this, { viewer, attempt, say, crumbs: part("crumbs"), cost: part("cost"), steps: [part("previous"), part("next")] });
    part("previous").addEventListener("click", attempt(() => this.step(true)));
    part("next").addEventListener("click", attempt(() => this.step(false)));
    part("gates").addEventListener("click", attempt(() => this.showGates()));
    viewer.addEventListener("call", attempt(async ({ detail }) => {
      viewer.marked.call = detail;
      if (viewer.cursor !== null) viewer.setCursor(detail.stop);
      await this.#showAt(detail.start, detail.depth, false);
    }));
  }

  // A link names a call, a block's path or a block's name. A view in the address is kept.
  async restore() {
    const [exact, path, name, zoom] = [numbersIn(fromAddress("call"), 2), fromAddress("block"), fromAddress("name"), !fromAddress("view")];
    const [position, depth] = exact ?? [0, 0];
    await this.#showAt(position, depth, zoom && Boolean(exact));
    if (exact) return;
    if (path !== null) this.#show((await this.#ask("on-path", { path }))?.stack, zoom);
    else if (name !== null) await this.find(name);
  }

  // The same name again goes on to its next call.
  async find(name) {
    const chosen = this.stack.at(-1)?.name;
    if (this.stack.length > 1 && (name === chosen || (name === this.#found?.words && chosen === this.#found.name))) return this.step(false);
    this.#found = { words: name, name: await this.#search({ name, at: 0 }, "") };
  }

  async step(backwards) {
    const { name, start, stop } = this.stack.at(-1) ?? {};
    if (this.stack.length > 1) await this.#search({ name, at: backwards ? start : Math.min(stop, this.viewer.view.operations), backwards }, backwards ? "earlier " : "further ");
  }

  up() {
    this.#show(this.stack.slice(0, Math.max(this.stack.length - 1, 1)), true);
  }

  showGates() {
    const { start, stop } = this.viewer.marked.call ?? { start: 0, stop: Infinity };
    this.viewer.view.frame({ start, stop: Math.min(stop, start + READABLE_SPAN) });
    this.viewer.moved();
  }

  // Null if something else was asked for meanwhile.
  async #ask(route, query) {
    const asked = (this.#asked += 1);
    const answer = await call(`${this.viewer.circuit.path}/calls/${route}`, query);
    return asked === this.#asked ? answer : null;
  }

  async #showAt(position, depth, zoom) {
    this.#reach(position);
    this.#show((await this.#ask(`at/${Math.max(Math.floor(position), 0)}`))?.stack.slice(0, Math.max(depth, 0) + 1), zoom);
  }

  async #search(query, which) {
    const { name, stack, complete } = (await this.#ask("named", query)) ?? {};
    if (stack === null) this.say(complete ? `There is no ${which}call of ${name}.` : `No ${which}call of ${name} was found in as many blocks as one search reads.`);
    else this.#show(stack, true);
    return name;
  }

  #reach(position) {
    if (position >= this.viewer.view.operations) throw new Refusal(`that call lies beyond the ${number(this.viewer.view.operations)} operations of the map`);
  }

  #show(stack, zoom) {
    if (!stack?.length) return;
    const { viewer } = this;
    const [chosen, depth] = [stack.at(-1), stack.length - 1];
    this.#reach(chosen.start);
    // Loose gates can be zoomed to, but it is their caller that is chosen.
    if (zoom) [viewer.view.frame({ start: chosen.start, stop: Math.min(chosen.stop, viewer.view.operations) }), viewer.moved()];
    if (chosen.kind !== "call") return this.#show(stack.slice(0, -1), false);
    this.stack = stack;
    viewer.marked.call = { start: chosen.start, stop: chosen.stop, depth };
    viewer.draw();
    if (depth || fromAddress("call")) toAddress("call", depth ? `${chosen.start}_${depth}` : null);
    if (depth) for (const key of ["block", "name"]) toAddress(key, null);
    this.cost.textContent = [turnOf(chosen), fullCost(chosen), chosen.qubits && `${number(chosen.qubits)} qubits`].filter(Boolean).join(" · ");
    for (const button of this.steps) button.disabled = !depth;
    this.#listCallers();
  }

  #listCallers() {
    const { stack } = this;
    const crumb = (each, depth) => {
      const onclick = this.attempt(() => [this.#show(stack.slice(0, depth + 1), true), this.crumbs.lastChild.focus()]);
      return make("button", { className: "link", type: "button", onclick, ariaCurrent: depth === stack.length - 1 ? "true" : null }, nameOf(each));
    };
    const crumbs = stack.map(crumb);
    if (crumbs.length > MOST_CRUMBS) crumbs.splice(1, crumbs.length - MOST_CRUMBS + 1, make("span", {}, "…"));
    this.crumbs.replaceChildren(...crumbs.flatMap((each) => [make("span", { ariaHidden: "true" }, "›"), each]).slice(1));
  }
}
