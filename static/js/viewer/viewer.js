// A viewer: the elements of explorer/viewer.html, kept in step with a viewport.
// It sends the events "view", "look" (the layer or the folds), "gate" (a click, with the gate or null), "call", "region" and "cursor".

import { Refusal, call, finished, pause, reason } from "../api.js";
import { number } from "../dom.js";
import { boxAt, hasBoxes, texturedBoxes } from "./boxes.js";
import { callsAt, oneOf } from "./calls.js";
import { Flame } from "./flame.js";
import { Folds } from "./folds.js";
import { Frame, RULER } from "./frame.js";
import { followGestures } from "./gestures.js";
import { packed } from "./layers.js";
import { drawMinimap, steerFromMinimap } from "./minimap.js";
import { CanvasPen, SvgPen } from "./pens.js";
import { drawScene, inRegion } from "./scene.js";
import { RUN, Source } from "./source.js";
import { Tip } from "./tip.js";
import { Viewport, clamp } from "./viewport.js";

const ROW_PIXELS = 38;
// More gates than this say less than the boxes of their calls.
const LEGIBLE_GATES = 600;
const DOUBLE_CLICK_MILLISECONDS = 450;

export class Viewer extends EventTarget {
  marked = { region: null, band: null, chosen: [], related: [], call: null, hovered: null, cursor: null };
  // "calls" or "density": what is drawn until gates are near enough.
  layer = "calls";
  canSelect = false;
  selecting = false;
  #loading = false;
  #stale = false;
  #drawing = false;
  #sketching = false;
  #zoomedAt = -Infinity;

  constructor(element) {
    super();
    const part = (name) => element.querySelector(`.${name}`);
    this.circuit = JSON.parse(element.querySelector("script").textContent);
    Object.assign(this, { element, stage: part("stage"), canvas: part("picture"), minimap: part("minimap"), readout: part("readout"), note: part("note") });
    this.view = new Viewport(this.circuit);
    this.folds = new Folds(this.circuit);
    this.source = new Source(this.circuit.path, this.circuit.operations);
    this.tip = new Tip(part("tip"), this.folds);
    this.flame = this.circuit.structured ? new Flame(part("flame"), this) : null;
    this.canvas.style.maxHeight = `${Math.max(this.circuit.qubits * ROW_PIXELS + RULER, this.flame ? 220 : 90)}px`;
    followGestures(this.canvas, this);
    steerFromMinimap(this.minimap, this);
    new ResizeObserver(() => this.refresh()).observe(this.canvas);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.draw());
  }

  // "gates", "calls" or "density".
  get shows() {
    const boxes = this.layer === "calls" && hasBoxes(this.source.calls);
    if (this.source.runsFor(this.view) && !(boxes && this.view.span > LEGIBLE_GATES)) return "gates";
    return boxes ? "calls" : "density";
  }

  get frame() {
    const { view, folds, shows, canvas } = this;
    const gates = shows === "gates" ? this.source.runsFor(view).flatMap((run) => packed(run, folds, this.cursor)) : null;
    return new Frame({ view, folds, shows, gates }, canvas.clientWidth, canvas.clientHeight);
  }

  // How many operations have run, or null.
  get cursor() {
    return this.marked.cursor;
  }

  // `reveal` pans to it, and "gates" also zooms in until gates can be read.
  setCursor(position, { reveal = false, qubit = this.view.low + this.view.rows / 2 - 0.5 } = {}) {
    const { view, marked } = this;
    const before = marked.cursor;
    marked.cursor = position === null ? null : clamp(Math.round(position), 0, view.operations);
    if (reveal && position !== null) {
      if (reveal === "gates") view.reveal(marked.cursor, qubit);
      else if (marked.cursor < view.start || marked.cursor > view.stop) view.set({ start: marked.cursor - view.span / 2 });
      this.moved();
    }
    this.draw();
    if (marked.cursor !== before) this.#send("cursor", marked.cursor);
  }

  cursorTo(point) {
    this.setCursor(this.frame.position(point.offsetX));
  }

  // After the layer or the folds have changed.
  restyled() {
    this.refresh();
    this.#send("look");
  }

  moved() {
    this.hover(null);
    this.refresh();
    this.#send("view");
  }

  // One request at a time: whatever happens meanwhile, the next is for the latest view.
  async refresh() {
    this.draw();
    this.#stale = true;
    if (this.#loading) return;
    this.#loading = this.element.ariaBusy = true;
    while (this.#stale) {
      this.#stale = false;
      try {
        await this.#load();
      } catch (error) {
        this.note.textContent = reason(error);
        this.#stale ||= !(error instanceof Refusal);
        await pause(2000);
      }
    }
    this.#loading = this.element.ariaBusy = false;
  }

  async #load() {
    const { source, view } = this;
    const { width } = this.frame;
    await Promise.all([this.flame && source.loadCalls(view, width), source.loadGates(view)]);
    this.draw();
    const wanted = this.shows === "density" || (this.shows === "calls" && texturedBoxes(source.calls, this.frame).length);
    if (wanted) await source.loadDensity(view, width);
    if (!this.#sketching) this.note.textContent = "";
    // Mapping a large algorithm is a long job, so it waits until density is what the person looks at.
    if (!this.circuit.sketched && this.shows === "density" && source.latest?.rough) this.#sketch();
    this.draw();
    source.overview ??= await source.density({ start: 0, stop: view.operations, low: 0, high: view.qubits }, width / 2);
    this.draw();
  }

  async #sketch() {
    this.circuit.sketched = this.#sketching = true;
    try {
      await finished(await call(`${this.circuit.path}/sketches`, {}, {}), ({ text }) => {
        this.note.textContent = `This is a first impression, while workers map the circuit. ${text}.`;
      });
      this.#sketching = false;
      this.source.overview = null;
      this.refresh();
    } catch (error) {
      this.note.textContent = `The map stays rough until you zoom in. ${reason(error)}`;
    }
  }

  draw() {
    if (this.#drawing) return;
    this.#drawing = true;
    requestAnimationFrame(() => {
      this.#drawing = false;
      const { frame, view } = this;
      const { start, stop, low, high } = view.area;
      this.flame?.draw(this.source.calls, frame, this.marked);
      drawScene(new CanvasPen(this.canvas), frame, this.source, this.marked);
      drawMinimap(this.minimap, view, this.source.overview, frame.left);
      if (this.element.dataset.shows !== frame.shows) this.element.dataset.shows = frame.shows;
      this.readout.textContent = `Operations ${number(start)} to ${number(stop - 1)} of ${number(view.operations)}, qubits ${number(low)} to ${number(high - 1)}`;
    });
  }

  // Where on the canvas an event on any element happened.
  pointOf({ clientX, clientY }) {
    const { left, top } = this.canvas.getBoundingClientRect();
    return { offsetX: clientX - left, offsetY: clientY - top };
  }

  #thingAt(frame, point) {
    if (point.offsetY < RULER) return {};
    if (point.offsetX < frame.left) return { register: this.folds.holding(frame.rows.qubitAt(point.offsetY)) };
    if (frame.shows === "calls") return { bar: boxAt(this.source.calls, frame, point) };
    return frame.gates ? { gate: frame.gateAt(point) } : { place: frame.position(point.offsetX) };
  }

  // A bar of the flame track comes with the point.
  hover(point, over = null) {
    const { frame, tip, source, marked } = this;
    const { register, gate, bar = over, place } = point && !over ? this.#thingAt(frame, point) : {};
    const foldable = register?.size > 1;
    this.canvas.style.cursor = gate || bar || foldable ? "pointer" : this.selecting ? "crosshair" : this.canSelect && point?.offsetY < RULER ? "col-resize" : "";
    if (bar) tip.ofBar(bar);
    else if (gate) tip.ofText(`${number(gate.position)}: ${gate.text}`, callsAt(source.calls, gate.position));
    else if (foldable) tip.ofText(`${this.folds.isFolded(register, frame.shows) ? "Unfold" : "Fold"} ${register.name}, ${number(register.size)} qubits`);
    else if (place !== undefined) tip.ofText(`${this.folds.nameOf(frame.rows.qubitAt(point.offsetY))} near ${number(place)}`, callsAt(source.calls, place));
    tip.moveTo(bar || gate || foldable || place !== undefined ? point : null, this.canvas);
    if (marked.hovered !== bar) this.draw();
    marked.hovered = bar;
  }

  // The second click of a double click would land on something else.
  get hasJustZoomed() {
    return performance.now() - this.#zoomedAt < DOUBLE_CLICK_MILLISECONDS;
  }

  click(point) {
    if (this.hasJustZoomed) return;
    const { frame } = this;
    const { register, gate, bar } = this.#thingAt(frame, point);
    if (register) {
      this.folds.set(register, !this.folds.isFolded(register, frame.shows));
      this.hover(null);
      this.restyled();
    } else if (bar) {
      this.#zoomedAt = performance.now();
      this.enter(bar, point);
    } else {
      this.#send("gate", gate ?? null);
    }
  }

  // Zooms to one of the calls that a bar stands for: that at the point, if they are marked.
  enter(bar, point = null) {
    const range = oneOf(bar, point && this.frame.position(point.offsetX));
    this.view.frame(range);
    this.moved();
    this.#send("call", { ...range, depth: bar.kind === "call" ? bar.depth : bar.depth - 1 });
  }

  band(from, to) {
    const { frame } = this;
    const [xs, qubits] = [[from, to].map((each) => frame.position(each.offsetX)), [from, to].map((each) => frame.rows.qubitAt(each.offsetY))];
    this.marked.band = { start: Math.min(...xs), stop: Math.max(...xs), low: Math.min(...qubits), high: Math.max(...qubits) + 1 };
    this.draw();
  }

  closeBand() {
    const { band } = this.marked;
    this.marked.band = null;
    this.draw();
    if (band) this.selectArea(band);
  }

  // Layers move gates away from their positions, so among gates a region runs from the first in the area to the last.
  selectArea(area) {
    const within = (gate) => gate.x >= area.start && gate.x <= area.stop && inRegion(gate, { ...area, start: 0, stop: Infinity, crossing: true });
    const positions = this.frame.gates?.filter(within).map((gate) => gate.position) ?? [Math.floor(area.start), Math.ceil(area.stop) - 1];
    if (positions.length) this.#send("region", { ...area, start: Math.min(...positions), stop: Math.max(...positions) + 1 });
  }

  async goToGate(position) {
    const start = position - (position % RUN);
    const gate = packed(await this.source.run(start, this.view.area), this.folds, this.cursor)[position - start];
    this.view.reveal(gate.x, gate.marks.at(-1).qubit);
    this.moved();
  }

  // "svg" or "png".
  async picture(format) {
    if (format === "png") return new Promise((resolve) => this.canvas.toBlob(resolve));
    const pen = new SvgPen(this.canvas.clientWidth, this.canvas.clientHeight);
    drawScene(pen, this.frame, this.source, this.marked);
    return pen.blob();
  }

  #send(type, detail) {
    this.dispatchEvent(new CustomEvent(type, { detail }));
  }
}
