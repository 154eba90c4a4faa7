// The estimates of the Resources page, which follow its form, and the person's saved machines.

import { call, reason } from "./api.js";
import { dataColour, drawChart, plainText } from "./charts.js";
import { make, pageData } from "./dom.js";

const SETTINGS = ["error_rate", "cycle_us", "reaction_us", "budget"];
const DASHES = ["solid", "dash", "dot", "dashdot", "longdash", "longdashdot"];
const SYMBOLS = ["circle", "square-open", "diamond-open", "triangle-up-open", "x-open", "star-open"];
const UNITS = [["years", 31557600], ["days", 86400], ["hours", 3600], ["minutes", 60], ["seconds", 1], ["milliseconds", 1e-3]];

const form = document.getElementById("machine");
const results = document.getElementById("estimates");
const machines = new Map(Object.entries(pageData("saved-machines")));

function plot(curves) {
  const distinct = (key) => [...new Set(curves.map((curve) => curve[key]))];
  const [titles, versions] = [distinct("title"), distinct("version")];
  const fastest = Math.min(...curves.flatMap((curve) => curve.frontier.map((point) => point.seconds)));
  const [unit, size] = UNITS.find(([, seconds]) => fastest >= seconds) ?? UNITS.at(-1);
  const traces = curves.filter((curve) => curve.frontier.length).map(({ title, version, frontier }) => ({
    name: plainText(versions.length > 1 ? `${title}, version ${version}` : title),
    x: frontier.map((point) => point.seconds / size),
    y: frontier.map((point) => point.physical_qubits),
    text: frontier.map((point) => `${point.layout}<br>distance ${point.distance}, factories ${point.factories}`),
    mode: "lines+markers",
    line: { color: dataColour(titles.indexOf(title)), dash: DASHES[versions.indexOf(version)] },
    marker: { symbol: SYMBOLS[versions.indexOf(version)], size: 6 },
    hovertemplate: `%{y:,} qubits for %{x:.3~r} ${unit}<br>%{text}<extra>%{fullData.name}</extra>`,
  }));
  return drawChart(document.getElementById("frontiers"), traces, {
    showlegend: true,
    // A zoom made for other inputs could leave every curve out of sight.
    uirevision: location.search,
    xaxis: { type: "log", nticks: 4, minorloglabels: "complete", title: { text: `Time, ${unit}` } },
    yaxis: { type: "log", nticks: 4, minorloglabels: "complete", title: { text: "Physical qubits" } },
  });
}

async function fetchResults(query) {
  try {
    const response = await fetch(`${results.dataset.address}?${query}`);
    if (response.redirected) location.reload();
    if (!response.ok) throw new Error(response.statusText);
    return [...new DOMParser().parseFromString(`<body>${await response.text()}`, "text/html").body.childNodes];
  } catch (error) {
    return [make("p", { className: "notice error", role: "alert" }, reason(error))];
  }
}

let latest = 0;

async function refresh() {
  const turn = ++latest;
  results.ariaBusy = "true";
  const nodes = await fetchResults(new URLSearchParams(new FormData(form)));
  if (turn !== latest) return;
  results.replaceChildren(...nodes);
  await plot(document.getElementById("curves") ? pageData("curves") : []);
  results.ariaBusy = "false";
}

let timer;

function changed() {
  clearTimeout(timer);
  timer = setTimeout(() => {
    history.replaceState(null, "", `?${new URLSearchParams([...new FormData(form)].filter(([, value]) => value))}`);
    refresh();
  }, 200);
}

async function changeMachine(name, method, settings) {
  const problem = document.getElementById("saving-problem");
  try {
    const saved = await call(`/machines/${encodeURIComponent(name)}`, {}, settings, method);
    if (saved) machines.set(name, saved);
    else machines.delete(name);
    problem.hidden = true;
    listMachines();
  } catch (error) {
    Object.assign(problem, { hidden: false, textContent: reason(error) });
  }
}

function listMachines() {
  const button = (label, text, onclick) => make("button", { type: "button", className: "link", ariaLabel: label, onclick }, text);
  const use = (machine) => {
    for (const key of SETTINGS) form.elements[key].value = machine[key] ?? "";
    changed();
  };
  const item = ([name, machine]) =>
    make("li", {}, button(`Use ${name}`, name, () => use(machine)), button(`Delete ${name}`, "Delete", () => changeMachine(name, "DELETE", {})));
  document.getElementById("machines").replaceChildren(...[...machines].map(item));
}

form.addEventListener("input", changed);
form.addEventListener("submit", (event) => event.preventDefault());
document.getElementById("saving").addEventListener("submit", (event) => {
  event.preventDefault();
  const settings = Object.fromEntries(SETTINGS.map((key) => [key, form.elements[key].value.trim() || null]));
  changeMachine(document.getElementById("machine-name").value.trim(), "PUT", settings);
});
listMachines();
await refresh();
