// The bars of a flame chart as a tree, and how they are worded.

import { compact, inWords } from "../dom.js";

// Gives each bar its `parent` and `children`, and the positions `from` and `to` at which it is drawn.
export function linked(bars, start, stop) {
  for (const bar of bars) {
    const drawn = [bar.left, bar.right].map((share) => start + share * (stop - start));
    const [from, to] = bar.to_scale ? bar.extent : drawn;
    Object.assign(bar, { from, to, parent: bars[bar.parent] ?? null, children: [] });
    bar.parent?.children.push(bar);
  }
  return bars;
}

export const stackOf = (bar) => (bar ? [...stackOf(bar.parent), bar] : []);

export const callsAt = (bars, position) => bars.filter((bar) => bar.to_scale && bar.kind === "call" && bar.from <= position && position < bar.to);

// The range to zoom to.
export function oneOf(bar, position) {
  if (bar.kind !== "call") return { start: bar.extent[0], stop: bar.extent[1] };
  const after = position === null ? -1 : bar.edges.findIndex((edge) => edge > position);
  return after > 0 ? { start: bar.edges[after - 1], stop: bar.edges[after] } : { start: bar.start, stop: bar.stop };
}

export const inkOf = (bar) => (bar.hue === null ? "hsl(215 12% 55%)" : `hsl(${bar.hue} 55% 50%)`);

export const nameOf = (bar) => `${bar.name}${bar.inverse && bar.kind === "call" ? "†" : ""}`;

export const counted = (count, estimated) => (count > 1 ? `×${estimated ? "~" : ""}${inWords(count)}` : "");

export const turnOf = (bar) => (bar.turns > 1 && bar.calls === 1 ? `turn ${inWords(bar.turn + 1)} of ${inWords(bar.turns)}` : "");

// "1T T" would be a riddle.
const short = (value) => (value < 9.995e11 ? compact(value) : inWords(value));

export const briefCost = (bar) => (bar.t_count ? `${bar.t_is_exact ? "" : "≈"}${short(bar.t_count)} T` : "");

export function fullCost({ t_count, t_is_exact, toffoli, gates, estimated }) {
  const amount = (value, exact, noun) => `${exact ? "" : "≈ "}${inWords(value)} ${noun}${value === 1 ? "" : "s"}`;
  return [amount(t_count, t_is_exact, "T gate"), toffoli && amount(toffoli, !estimated, "Toffoli"), amount(gates, !estimated, "gate")].filter(Boolean).join(" · ");
}
