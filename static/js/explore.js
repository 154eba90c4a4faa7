// The explorer's page: a viewer, its toolbar, and the panels of the chosen call, gate and region.

import { Refusal, reason } from "./api.js";
import { make, number } from "./dom.js";
import { fromAddress, toAddress } from "./viewer/address.js";
import { CallBar } from "./viewer/call_bar.js";
import { GatePanel } from "./viewer/gate_panel.js";
import { followMatches } from "./viewer/matches.js";
import { RegionPanel } from "./viewer/region_panel.js";
import { Viewer } from "./viewer/viewer.js";
import { clamp, numbersIn } from "./viewer/viewport.js";

const element = (id) => document.getElementById(id);
const say = (text) => (element("message").textContent = text);
export const viewer = new Viewer(document.querySelector(".viewer"));
const { view, circuit, folds } = viewer;
const gatePanel = new GatePanel(element("gate-panel"), viewer, say);
const regionPanel = new RegionPanel(element("region-panel"), viewer);

// Runs an action of the person's, and shows why if it fails.
const attempt = (action) => async (event) => {
  if (event?.type === "submit") event.preventDefault();
  say("");
  try {
    await action(event);
  } catch (error) {
    say(reason(error));
  }
};

const callBar = circuit.structured ? new CallBar(element("call-bar"), viewer, attempt, say) : null;

// A qubit's name, or its number among all the qubits.
function qubitNamed(text) {
  const [, name, index] = /^(.+)\[(\d+)\]$/.exec(text) ?? [];
  const register = folds.registers.find((each) => each.name === name && Number(index) < each.size);
  if (register) return register.first + Number(index);
  if (/^\d+$/.test(text) && Number(text) < circuit.qubits) return Number(text);
  throw new Refusal(`there is no qubit ${text}: give a name as on the left, or a number from 0 to ${number(circuit.qubits - 1)}`);
}

function operationNumbered(text) {
  const position = Number(text.replace(/[,_ ]/g, ""));
  if (text.trim() && Number.isInteger(position) && position >= 0 && position < circuit.operations) return position;
  throw new Refusal(`operations are numbered from 0 to ${number(circuit.operations - 1)}`);
}

function select(on) {
  viewer.selecting = on;
  element("select").ariaPressed = on;
}

function goToQubit(qubit) {
  if (folds.isFolded(folds.holding(qubit), viewer.shows)) folds.set(folds.holding(qubit), false);
  view.reveal(null, qubit);
  viewer.moved();
  viewer.restyled();
}

function showLayer(layer) {
  viewer.layer = layer;
  viewer.restyled();
}

function foldAll() {
  folds.setAll(!folds.anyFolded(viewer.shows));
  viewer.restyled();
}

function showLook() {
  for (const layer of circuit.structured ? ["calls", "density"] : []) element(layer).ariaPressed = viewer.layer === layer;
  element("fold").textContent = folds.anyFolded(viewer.shows) ? "Unfold registers" : "Fold registers";
}

async function savePicture(format) {
  const href = URL.createObjectURL(await viewer.picture(format));
  make("a", { href, download: `${circuit.stem}.${format}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

const step = (by) => gatePanel.show(clamp((gatePanel.position ?? Math.round(view.start + view.span / 2) - by) + by, 0, circuit.operations - 1));
const moveCursor = (by) => viewer.setCursor((viewer.cursor ?? view.start + view.span / 2 - by) + by, { reveal: true });
const moving = (move) => () => [move(), viewer.moved()];
const BUTTONS = {
  "zoom-in": moving(() => view.zoom(0.25)),
  "zoom-out": moving(() => view.zoom(4)),
  fit: moving(() => view.fit()),
  calls: () => showLayer("calls"),
  density: () => showLayer("density"),
  fold: foldAll,
  select: () => select(!viewer.selecting),
  "select-view": () => viewer.selectArea({ ...view.area, start: view.start, stop: view.stop }),
  "save-svg": () => savePicture("svg"),
  "save-png": () => savePicture("png"),
  "close-gate": () => gatePanel.show(null),
  "close-region": () => regionPanel.show(null),
};
const KEYS = {
  "[": () => step(-1),
  "]": () => step(1),
  ",": () => moveCursor(-1),
  ".": () => moveCursor(1),
  f: foldAll,
  l: () => callBar && showLayer(viewer.layer === "calls" ? "density" : "calls"),
  n: () => callBar?.step(false),
  p: () => callBar?.step(true),
  u: () => callBar?.up(),
  g: () => callBar?.showGates(),
  "/": (event) => [event.preventDefault(), element("find")?.elements[0].focus()],
  r: BUTTONS["select-view"],
  Escape: () => Promise.all([gatePanel.show(null), regionPanel.show(null), select(false), viewer.setCursor(null), viewer.hover(null)]),
};

for (const [id, action] of Object.entries(BUTTONS)) element(id)?.addEventListener("click", attempt(action));
viewer.stage.addEventListener("keydown", attempt((event) => event.ctrlKey || event.metaKey || event.altKey || KEYS[event.key]?.(event)));
element("go-gate").addEventListener("submit", attempt(({ target }) => gatePanel.show(operationNumbered(target.elements[0].value))));
element("go-qubit").addEventListener("submit", attempt(({ target }) => goToQubit(qubitNamed(target.elements[0].value.trim()))));
element("find")?.addEventListener("submit", attempt(({ target }) => callBar.find(target.elements[0].value.trim())));
element("matches").addEventListener("submit", attempt(followMatches(viewer, gatePanel, say)));

viewer.canSelect = true;
viewer.addEventListener("view", () => toAddress("view", view));
viewer.addEventListener("gate", attempt(({ detail }) => gatePanel.show(detail?.position ?? null, { reveal: false })));
viewer.addEventListener("gate", ({ detail }) => detail && viewer.cursor !== null && viewer.setCursor(detail.position + 1));
viewer.addEventListener("cursor", ({ detail }) => toAddress("cursor", detail));
viewer.addEventListener("look", () => [toAddress("layer", viewer.layer === "calls" ? null : viewer.layer), toAddress("folds", String(folds) || null), showLook()]);
// Registers fold by themselves among calls, and unfold among gates.
new MutationObserver(showLook).observe(viewer.element, { attributeFilter: ["data-shows"] });
viewer.addEventListener("region", attempt(({ detail }) => [select(false), regionPanel.show(detail)]));

view.restore(fromAddress("view"));
folds.restore(fromAddress("folds"));
if (fromAddress("layer") === "density") viewer.layer = "density";
if (numbersIn(fromAddress("cursor"), 1)) viewer.setCursor(Number(fromAddress("cursor")));
viewer.refresh();
if (callBar) attempt(() => callBar.restore())();
const [start, stop, low, high, crossing] = numbersIn(fromAddress("region"), 5) ?? [];
if (stop) regionPanel.show({ start, stop, low, high, crossing: Boolean(crossing) });
if (fromAddress("gate")) attempt(() => gatePanel.show(operationNumbered(fromAddress("gate")), { reveal: !fromAddress("view") }))();
