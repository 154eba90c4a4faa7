// A job's page: its progress, its live plot, and its outcome when it ends.

import { amount, make } from "./dom.js";
import { plotAgainstTime, seriesIn, showProgress, traceOf, watch } from "./watching.js";

const element = (id) => document.getElementById(id);

// Rules see no ANDs, so their plot starts from another figure than the circuit's T-count, and says so.
function labelsFor(first, labels) {
  const note = element("plain-toffolis");
  if (!note || Number(note.dataset.start) !== first.series.t_count) return labels;
  note.hidden = false;
  return { ...labels, t_count: "T gates at 7 a Toffoli" };
}

function plot(samples, labels) {
  const names = seriesIn(samples);
  const tile = (name) => {
    const [first, last] = [samples[0], samples.at(-1)].map((sample) => amount(sample.series[name] ?? 0));
    return make("div", {}, make("dt", {}, labels[name] ?? name), make("dd", {}, last), make("dd", { className: "note" }, "from ", first));
  };
  element("plot").hidden = false;
  element("latest").replaceChildren(...names.map(tile));
  return plotAgainstTime(element("chart"), names.map((name, index) => traceOf(samples, name, labels[name] ?? name, index)));
}

watch(element("job").dataset.statusUrl, async (answer, samples) => {
  if (answer.samples.length) await plot(samples, labelsFor(samples[0], answer.labels));
  const justEnded = element("working") && !answer.progress;
  showProgress(element("job"), answer);
  element("seconds").textContent = answer.seconds ? `${answer.seconds.toFixed(answer.seconds < 10 ? 2 : 0)} s` : "";
  if (justEnded) {
    element("working").remove();
    if (answer.created) location.replace(answer.created);
    // The server rendered and escaped this.
    element("outcome").innerHTML = answer.outcome;
    document.dispatchEvent(new Event("outcome"));
  }
});
