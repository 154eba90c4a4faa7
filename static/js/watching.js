// Following a job: polling its status, showing its progress, and plotting its samples.

import { pause } from "./api.js";
import { dataColour, drawChart, plainText } from "./charts.js";
import { compact } from "./dom.js";

async function fetchStatus(url) {
  try {
    const response = await fetch(url);
    if (response.redirected || response.status === 404) location.reload();
    return response.ok ? await response.json() : null;
  } catch {
    return null;
  }
}

// Calls `show` with each answer and all the samples so far, until the job has ended.
export async function watch(url, show) {
  const [samples, opened] = [[], performance.now()];
  const age = (answer) => answer.seconds || (performance.now() - opened) / 4000;
  for (let more = true; more; ) {
    const answer = await fetchStatus(`${url}?after=${samples.at(-1)?.id ?? 0}`);
    document.getElementById("offline").hidden = answer !== null;
    samples.push(...(answer?.samples ?? []));
    if (answer) await show(answer, samples);
    more = answer?.more ?? true;
    // Short jobs get quick answers, and long ones a calmer pace.
    if (more) await pause(answer && !document.hidden ? Math.min(150 + 400 * age(answer), 3000) : 4000);
  }
}

function duration(seconds) {
  if (seconds < 100) return `${Math.ceil(seconds)} s`;
  if (seconds > 172_800) return `${compact(Math.round(seconds / 86_400))} days`;
  return seconds < 6000 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

// In the badge and the jobs/progress.html within `place`.
export function showProgress(place, { status, progress }) {
  Object.assign(place.querySelector(".badge"), { textContent: status, className: `badge ${status}` });
  if (!progress) return place.querySelector(".working")?.remove();
  const bar = place.querySelector("progress");
  if (progress.share) bar.value = progress.share;
  else bar.removeAttribute("value");
  const { text, gates_a_second: rate, seconds_left: left } = progress;
  const parts = [text, rate && `${compact(rate)} gates/s`, left && `about ${duration(left)} left`];
  place.querySelector(".progress-text").textContent = parts.filter(Boolean).join(" · ");
}

export const seriesIn = (samples) => [...new Set(samples.flatMap((sample) => Object.keys(sample.series)))];

export const traceOf = (samples, series, title, index) => ({
  name: plainText(title),
  x: samples.map((sample) => sample.seconds),
  y: samples.map((sample) => sample.series[series] ?? 0),
  mode: samples.length < 60 ? "lines+markers" : "lines",
  // There are eight colours, and a plot of every gate type may need more curves.
  line: { color: dataColour(index), dash: ["solid", "dash", "dot"][Math.floor(index / 8) % 3] },
  hovertemplate: "%{y:,}",
});

export function plotAgainstTime(element, traces) {
  const axes = { xaxis: { title: { text: "Seconds" } }, yaxis: { rangemode: "tozero" } };
  return drawChart(element, traces, { hovermode: "x unified", showlegend: true, ...axes });
}
