// Calls as labelled boxes on their wires. One that fills most of the view is opened, to show the calls inside it.

import { briefCost, counted, inkOf, nameOf, stackOf } from "./calls.js";
import { MARGIN } from "./frame.js";

const OPENED = 0.55;
const TEXTURED = 60;
const LETTER = 7.6;
const LINE = 16;

const holdsCalls = (bar) => bar.children.some((child) => child.kind !== "gates");

// Not if the view is mostly one list of gates, however many calls lead down to it.
export function hasBoxes(bars) {
  const isMany = (bar) => bar.kind === "call" && bar.calls > 1;
  if (bars.some((bar) => bar.right - bar.left > 0.8 && !bar.children.length && !stackOf(bar).some(isMany))) return false;
  return bars.some((bar) => isMany(bar) || (bar.kind !== "gates" && bar.right - bar.left < 0.9));
}

// The `boxes`, and the `frames` around what is drawn once for many.
function cut(bars, frame) {
  const [boxes, frames] = [[], []];
  const open = (parent, level) => {
    for (const members of byFold(parent.children)) {
      const bracketed = members.length > 1;
      if (bracketed) frames.push({ from: members[0].from, to: members.at(-1).to, level, label: bracketLabel(members[0]), hue: null });
      for (const bar of members) {
        const [left, right] = frame.across(bar);
        const times = bracketed && bar.fold.turns ? Math.round(bar.times / bar.fold.turns) : bar.times;
        if (right - left > OPENED * frame.width && holdsCalls(bar)) {
          if (times > 1) frames.push({ ...bar, level: level + bracketed, label: `${nameOf(bar)} ${counted(times, bar.sampled)}, drawn once` });
          open(bar, level + bracketed + (times > 1));
        } else if (bar.to > frame.view.start && bar.from < frame.view.stop) {
          boxes.push({ bar, times, ...shapeOf(bar, frame, left, right) });
        }
      }
    }
  };
  open(bars[0], 0);
  // Slivers come last, and so lie on top.
  return { boxes: boxes.filter((box) => box.parts.length).sort((a, b) => b.width - a.width || (a.bar.kind === "call") - (b.bar.kind === "call")), frames };
}

function byFold(bars) {
  const groups = [];
  for (const bar of bars) {
    if (bar.fold && groups.at(-1)?.[0].fold?.start === bar.fold.start) groups.at(-1).push(bar);
    else groups.push([bar]);
  }
  return groups;
}

const bracketLabel = ({ fold, sampled }) => (fold.turns ? `repeated ${counted(fold.turns, sampled)}, drawn once` : "mixed, merged by name");

// `parts` are the tops and bottoms of the stretches of wires that it uses.
function shapeOf(bar, frame, left, right) {
  const { rows } = frame;
  const parts = [];
  for (const [low, high] of bar.ranges.filter((range) => range[1] > rows.low && range[0] < rows.high)) {
    const [top, bottom] = rows.extent(Math.max(low, Math.floor(rows.low)), Math.min(high, Math.ceil(rows.high)));
    if (parts.length && top <= parts.at(-1)[1] + 2) parts.at(-1)[1] = bottom;
    else parts.push([top, bottom]);
  }
  const inset = Math.min((right - left) / 8, 5);
  const width = Math.max(right - left - 2 * inset, 3);
  const trimmed = ([top, bottom]) => [top, bottom].map((y, end) => y + (end ? -1 : 1) * Math.min((bottom - top) / 2 - 1, 4));
  return { left: Math.min(left + inset, frame.left + frame.width - width), width, parts: parts.map(trimmed) };
}

const outlineOf = ({ left, width, parts }) => [left, parts[0][0], width, parts.at(-1)[1] - parts[0][0]];

const isTextured = ({ bar, width }) => bar.to_scale && bar.kind === "gates" && width >= TEXTURED;

// Loose gates have no name to show, so their density shows through.
export const texturedBoxes = (bars, frame) => cut(bars, frame).boxes.filter(isTextured).map(outlineOf);

export function boxAt(bars, frame, { offsetX, offsetY }) {
  const holds = ([x, y, width, height]) => offsetX >= x - 1 && offsetX <= x + width + 1 && offsetY >= y - 1 && offsetY <= y + height + 1;
  return cut(bars, frame).boxes.findLast((box) => holds(outlineOf(box)))?.bar ?? null;
}

export function drawBoxes(pen, frame, bars, hovered, colours) {
  const { boxes, frames } = cut(bars, frame);
  for (const each of frames) drawFrame(pen, frame, each, colours);
  for (const box of boxes) {
    const { bar, left, width, parts } = box;
    const [ink, radius, plain] = [inkOf(bar), Math.min(width / 3, 5), bar.kind === "gates"];
    if (!isTextured(box)) {
      pen.rect(...outlineOf(box), { fill: ink, opacity: 0.06, radius });
      for (const [top, bottom] of parts) {
        pen.rect(left, top, width, bottom - top, { fill: colours.card, radius });
        pen.rect(left, top, width, bottom - top, { fill: ink, opacity: (plain ? 0.12 : 0.24) + 0.12 * (bar === hovered), radius });
      }
      drawLabel(pen, box, colours);
    }
    pen.rect(...outlineOf(box), { stroke: ink, width: bar === hovered ? 2 : 1, opacity: plain ? 0.6 : 1, dashed: bar.conditioned, radius });
  }
}

// The outermost is labelled above the wires, and the next below them.
function drawFrame(pen, frame, { level, label, ...bar }, colours) {
  const { top, height } = frame.rows;
  const [left, right] = frame.across(bar);
  const [above, below] = [level === 0 ? MARGIN - 3 : 0, level < 2 ? MARGIN - 3 - 3 * level : 0];
  if (right - left < TEXTURED) return;
  pen.rect(left + 1 + level, top - above, right - left - 2 - 2 * level, height + above + below, { stroke: inkOf(bar), dashed: true, radius: 6 });
  const style = { fill: colours.text, size: 12, prose: true, weight: 600, align: "left" };
  if (level < 2) pen.text(shortened(label, right - left - 16), left + 9, level ? top + height + 9 : top - 10, style);
}

function shortened(text, pixels) {
  const letters = Math.floor(pixels / LETTER);
  return text.length <= letters ? text : `${text.slice(0, Math.max(letters - 1, 0))}…`;
}

function wrapped(text, pixels) {
  const lines = [];
  for (const word of text.split(" ")) {
    if (lines.length && (lines.at(-1).length + 1 + word.length) * LETTER <= pixels) lines.push(`${lines.pop()} ${word}`);
    else lines.push(word);
  }
  return lines;
}

// In its tallest part: upright if the words fit, and otherwise turned.
function drawLabel(pen, { bar, times, left, width, parts }, colours) {
  const [top, bottom] = parts.reduce((best, part) => (part[1] - part[0] > best[1] - best[0] ? part : best));
  const [x, y, height] = [left + width / 2, (top + bottom) / 2, bottom - top];
  const name = bar.kind === "gates" ? "gates" : `${nameOf(bar)} ${counted(times, bar.sampled)}`.trim();
  const [strong, faint] = [{ fill: colours.text, size: 13, weight: 600, prose: true }, { fill: colours.muted, size: 11, prose: true }];
  const style = bar.kind === "gates" ? faint : strong;
  const words = wrapped(name, width - 6);
  if (words.some((line) => line.length * LETTER > width - 6) && height > width) {
    if (width >= 12 && height > 30) pen.text(shortened(name, height - 6), x, y, { ...style, size: width < 20 ? 11 : style.size, turned: true });
    return;
  }
  const cost = briefCost(bar) && `${briefCost(bar)}${bar.calls > 1 ? " in all" : ""}`;
  const lines = [...words.map((line) => [shortened(line, width - 6), style]), ...(cost && cost.length * 6.5 < width ? [[cost, { ...faint, fill: colours.text }]] : [])];
  const shown = lines.slice(0, Math.floor((height + 3) / LINE));
  shown.forEach(([line, look], index) => pen.text(line, x, y + LINE * (index - (shown.length - 1) / 2), look));
}
