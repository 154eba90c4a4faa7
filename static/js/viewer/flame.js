// The track of calls above the wires. Each is a button, so that keys and screen readers reach it.

import { make } from "../dom.js";
import { briefCost, counted, inkOf, nameOf, turnOf } from "./calls.js";

const ROW = 22;
const LEAST_ROWS = 2;
const MOST_ROWS = 9;
const SLIVER = 3;
const LABELLED = 26;

const middle = (bar) => (bar.from + bar.to) / 2;
const nearest = (bars, to) => bars.reduce((best, bar) => (best && Math.abs(middle(best) - to) <= Math.abs(middle(bar) - to) ? best : bar), null);
const widest = (bars) => bars.reduce((best, bar) => (best && best.to - best.from >= bar.to - bar.from ? best : bar), null);

export class Flame {
  #bars = null;
  #elements = new Map();
  #rows = LEAST_ROWS;
  #firstDepth = 0;
  #focused = null;

  constructor(element, viewer) {
    Object.assign(this, { element, viewer });
    element.addEventListener("keydown", (event) => this.#move(event));
    element.addEventListener("pointerleave", () => viewer.hover(null));
    element.addEventListener("focusout", () => viewer.hover(null));
  }

  draw(bars, frame, { call, hovered }) {
    if (bars !== this.#bars && bars.length) this.#build(bars, call);
    for (const [bar, element] of this.#elements) {
      const [left, right] = frame.across(bar);
      const width = Math.max(right - left - 1, bar.kind === "gates" ? 0 : SLIVER);
      element.style.visibility = bar.to > frame.view.area.start && bar.from < frame.view.area.stop || bar === this.#focused ? "" : "hidden";
      Object.assign(element.style, { left: `${Math.min(left, frame.left + frame.width - width)}px`, width: `${width}px` });
      element.classList.toggle("sliver", width === SLIVER && bar.kind !== "gates");
      element.classList.toggle("narrow", width < LABELLED);
      element.classList.toggle("lit", bar === hovered && bar.kind !== "gates");
      element.ariaCurrent = isThe(call, bar) ? "true" : null;
      element.querySelectorAll("i").forEach((tick, index) => (tick.style.left = `${frame.x(bar.edges[index + 1]) - left}px`));
    }
  }

  // The track only grows, so that the map below it stays put. Of a deep stack, it shows the innermost calls.
  #build(bars, call) {
    const deepest = Math.max(...bars.filter((bar) => bar.kind !== "gates").map((bar) => bar.depth));
    const [hadFocus, before] = [this.element.contains(document.activeElement), this.#focused];
    this.#bars = bars;
    this.#rows = Math.min(Math.max(this.#rows, deepest + 1), MOST_ROWS);
    this.#firstDepth = Math.max(deepest + 1 - this.#rows, 0);
    const shown = bars.filter((bar) => bar.depth >= this.#firstDepth && bar.depth <= deepest);
    this.#elements = new Map(shown.map((bar) => [bar, this.#elementOf(bar)]));
    this.element.replaceChildren(...this.#elements.values());
    this.viewer.stage.style.setProperty("--flame", `${this.#rows * ROW}px`);
    const level = before ? this.#row(before.depth) : [];
    this.#offer(shown.find((bar) => isThe(call, bar)) ?? (level.length ? nearest(level, middle(before)) : widest(this.#row(this.#firstDepth))));
    if (hadFocus) this.#elements.get(this.#focused).focus({ preventScroll: true });
  }

  #elementOf(bar) {
    const { viewer } = this;
    const element = bar.kind === "gates" ? make("div") : make("button", { type: "button", tabIndex: -1 }, ...contentOf(bar));
    element.style.top = `${(bar.depth - this.#firstDepth) * ROW}px`;
    element.style.setProperty("--ink", inkOf(bar));
    element.onpointermove = (event) => viewer.hover(viewer.pointOf(event), bar);
    // A click that a key made has no place. The second of a double click would land on another call.
    element.onclick = (event) => event.detail > 1 || [bar.kind === "gates" || this.#offer(bar), viewer.enter(bar, event.detail ? viewer.pointOf(event) : null)];
    return element;
  }

  #row = (depth) => [...this.#elements.keys()].filter((bar) => bar.depth === depth && bar.kind !== "gates");

  // The track is one stop of the Tab key.
  #offer(bar) {
    this.#focused = bar;
    for (const [each, element] of this.#elements) if (each.kind !== "gates") element.tabIndex = each === bar ? 0 : -1;
  }

  #move(event) {
    const bar = this.#focused;
    const row = this.#row(bar.depth);
    const moves = {
      ArrowLeft: () => row[row.indexOf(bar) - 1],
      ArrowRight: () => row[row.indexOf(bar) + 1],
      ArrowUp: () => bar.parent,
      ArrowDown: () => widest(bar.children.filter((child) => child.kind !== "gates")),
    };
    if (!moves[event.key] || event.altKey || event.metaKey) return;
    event.preventDefault();
    const next = moves[event.key]();
    const element = this.#elements.get(next);
    if (!element) return;
    this.#offer(next);
    element.focus();
    const { left, bottom } = element.getBoundingClientRect();
    this.viewer.hover(this.viewer.pointOf({ clientX: left, clientY: Math.max(bottom, this.element.getBoundingClientRect().bottom) - 10 }), next);
  }
}

const isThe = (call, bar) => call?.depth === bar.depth && call.start === bar.start && bar.calls === 1 && bar.kind === "call";

function contentOf(bar) {
  const label = [nameOf(bar), counted(bar.calls, bar.estimated), turnOf(bar) && `(${turnOf(bar)})`].filter(Boolean).join(" ");
  return [make("span", {}, label), " ", make("span", {}, briefCost(bar)), ...bar.edges.slice(1, -1).map(() => make("i"))];
}
