// What the pointer is over: the call stack down to it, with the T gates of each level.

import { inWords, make, number } from "../dom.js";
import { counted, fullCost, inkOf, nameOf, stackOf, turnOf } from "./calls.js";

const MOST_LEVELS = 9;
const MOST_REGISTERS = 5;

function percent(part, whole) {
  const share = Math.min((100 * part) / whole, 100);
  if (!share) return "";
  return share < 0.1 ? "<0.1%" : share > 99 && part < whole ? ">99%" : `${share.toFixed(share < 10 ? 1 : 0)}%`;
}

function swatch(bar) {
  const element = make("span", { className: "swatch" });
  element.style.setProperty("--ink", inkOf(bar));
  return element;
}

function table(stack) {
  const cell = (tag, text) => make(tag, { className: "number" }, text);
  const row = (bar) =>
    make(
      "tr",
      {},
      make("th", {}, swatch(bar), nameOf(bar)),
      cell("td", bar.kind === "call" ? counted(bar.calls, bar.estimated) || turnOf(bar) : ""),
      cell("td", `${bar.t_is_exact || !bar.t_count ? "" : "≈ "}${inWords(bar.t_count)}`),
      cell("td", percent(bar.t_count, stack[0].t_count)),
    );
  const head = make("tr", {}, make("th", {}, stack.length > MOST_LEVELS ? "…" : "Call stack"), ...["", "T-count", "Of all"].map((text) => cell("th", text)));
  return make("table", {}, make("thead", {}, head), make("tbody", {}, ...stack.slice(-MOST_LEVELS).map(row)));
}

export class Tip {
  constructor(element, folds) {
    Object.assign(this, { element, folds });
  }

  ofText(text, stack = []) {
    this.element.replaceChildren(make("code", {}, text), stack.length > 1 ? table(stack) : "");
  }

  ofBar(bar) {
    const names = [...new Set(bar.ranges.flatMap(([low, high]) => this.folds.between(low, high).slice(0, MOST_REGISTERS + 1)))].map((each) => each.name);
    const registers = `${names.slice(0, MOST_REGISTERS).join(", ")}${names.length > MOST_REGISTERS ? ", …" : ""}`;
    const lines = [
      `${bar.calls > 1 ? "In all: " : ""}${fullCost(bar)}`,
      bar.qubits && `On ${number(bar.qubits)} qubit${bar.qubits > 1 ? "s" : ""} of ${registers}${bar.conditioned ? ", under a condition" : ""}`,
      !bar.to_scale && "Drawn once for all its calls, so not at its own place.",
    ];
    this.element.replaceChildren(table(stackOf(bar)), ...lines.filter(Boolean).map((line) => make("p", { className: "muted" }, line)));
  }

  // Beside a point of the canvas, or hidden without one.
  moveTo(point, canvas) {
    const { element } = this;
    element.hidden = !point;
    if (!point) return;
    const y = canvas.offsetTop + point.offsetY;
    const fits = y + 18 + element.offsetHeight <= element.offsetParent.clientHeight;
    element.style.left = `${Math.max(Math.min(point.offsetX + 14, canvas.clientWidth - element.offsetWidth), 0)}px`;
    element.style.top = `${fits ? y + 18 : Math.max(y - 10 - element.offsetHeight, 0)}px`;
  }
}
