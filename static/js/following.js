// The panel that follows an input: numbers go in, and every register is read at the map's cursor.

import { call, finished, reason } from "./api.js";
import { make, number } from "./dom.js";
import { viewer } from "./explore.js";

const panel = document.getElementById("follow-panel");
const toggle = document.getElementById("follow-toggle");
const form = panel.querySelector("form");
const reading = panel.querySelector(".reading");
const { operations, path } = viewer.circuit;

let lastRows = new Map();
let asking = false;
let askAgain = false;

function parameters() {
  const given = [...form.querySelectorAll("[data-register]")].filter((input) => input.value.trim());
  return {
    set: given.map((input) => `${input.dataset.register}=${input.value.trim()}`),
    stop: viewer.cursor ?? operations,
    seed: form.elements.seed.valueAsNumber || 0,
    big_endian: form.elements.big_endian.checked,
  };
}

// A cursor that is dragged moves faster than answers come, so only one request is under way, and the latest wish follows it.
async function read() {
  askAgain = true;
  if (asking) return;
  asking = reading.ariaBusy = true;
  while (askAgain && !panel.hidden) {
    askAgain = false;
    const asked = parameters();
    try {
      const found = await call(`${path}/registers`, {}, asked);
      if (found.needs_job) offerJob(asked);
      else show(found);
    } catch (error) {
      refuse(error);
    }
  }
  asking = reading.ariaBusy = false;
}

const refuse = (error) => reading.replaceChildren(make("p", { className: "notice error" }, reason(error)));
const muted = (text) => make("p", { className: "muted" }, text);
const action = (text, onclick) => make("div", { className: "row" }, make("button", { onclick }, text));

function show({ outcome, summary, notes, cause, rows, position, trail }) {
  const row = ([name, text]) => {
    const className = lastRows.has(name) && lastRows.get(name) !== text ? "changed" : "";
    return make("tr", {}, make("th", { scope: "row" }, name), make("td", { className }, text));
  };
  const caption = `After ${number(position)} of ${number(operations)} operations${trail && `, in ${trail}`}:`;
  const remarks = notes.map(muted);
  const trouble = cause && [
    make("p", { className: outcome === "broken" ? "notice error" : "notice" }, summary),
    action("Show that gate", () => viewer.setCursor(cause.position + 1, { reveal: "gates", qubit: cause.wire })),
  ];
  const table = make("table", { ariaLabel: "Registers" }, make("tbody", {}, ...rows.map(row)));
  const registers = [make("p", {}, caption), table];
  reading.replaceChildren(...(cause ? [...trouble, ...remarks, ...registers] : [...registers, muted(summary), ...remarks]));
  lastRows = new Map(rows);
}

function offerJob(asked) {
  const [circuit, version] = path.match(/\d+/g).map(Number);
  const start = async () => {
    const bar = make("progress", { max: 1, value: 0, ariaLabel: "Progress of the run" });
    try {
      const job = await call("/jobs/run", {}, { inputs: [{ circuit, version }], parameters: asked });
      reading.replaceChildren(bar, make("a", { href: `/jobs/${job.id}/` }, "The job's page"));
      await finished(job, ({ share }) => (bar.value = share));
      read();
    } catch (error) {
      refuse(error);
    }
  };
  reading.replaceChildren(muted(`Following ${number(asked.stop)} operations takes a while. A job keeps checkpoints, so that you can then move the cursor.`), action("Run it as a job", start));
}

function setOpen(open) {
  panel.hidden = !open;
  toggle.ariaExpanded = open;
  if (!open) viewer.setCursor(null);
  else if (viewer.cursor === null) viewer.setCursor(operations);
  else read();
}

const MOVES = { start: () => 0, end: () => operations, back: (at) => at - 1, on: (at) => at + 1 };

for (const button of form.querySelectorAll("[data-move]")) {
  button.addEventListener("click", () => {
    const before = viewer.cursor;
    viewer.setCursor(MOVES[button.dataset.move](before ?? operations), { reveal: true });
    if (viewer.cursor === before) read();
  });
}
form.addEventListener("submit", (event) => [event.preventDefault(), read()]);
viewer.addEventListener("cursor", read);
toggle.addEventListener("click", () => [setOpen(panel.hidden), form.querySelector("input").focus()]);
panel.querySelector(".close").addEventListener("click", () => [setOpen(false), toggle.focus()]);
if (!panel.hidden || location.hash === "#follow") setOpen(true);
