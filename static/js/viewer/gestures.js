// Mouse, trackpad, touch and keyboard on the viewer's canvas and flame track.

import { RULER } from "./frame.js";
import { clamp } from "./viewport.js";

const CLICK_PIXELS = 4;

const KEYS = {
  "ArrowLeft a": (view) => view.pan(-0.2, 0),
  "ArrowRight d": (view) => view.pan(0.2, 0),
  ArrowUp: (view) => view.pan(0, -0.2),
  ArrowDown: (view) => view.pan(0, 0.2),
  "+ = w": (view) => view.zoom(0.5),
  "- s": (view) => view.zoom(2),
  PageUp: (view) => view.zoomQubits(0.5),
  PageDown: (view) => view.zoomQubits(2),
  "0 Home": (view) => view.fit(),
};

export function followGestures(canvas, viewer) {
  const { view } = viewer;
  const shares = ({ offsetX, offsetY }) => {
    const { left, width, rows } = viewer.frame;
    return [clamp((offsetX - left) / width, 0, 1), (rows.at(offsetY) - view.low) / view.rows];
  };
  const moving = (type, act, { on = canvas, ...options } = {}) =>
    on.addEventListener(type, (event) => {
      if (act(event) === false) return;
      event.preventDefault();
      viewer.moved();
    }, options);

  moving("keydown", (event) => {
    const keys = Object.keys(KEYS).find((each) => each.split(" ").includes(event.key));
    return keys && !event.defaultPrevented && !event.ctrlKey && !event.metaKey && !event.altKey ? KEYS[keys](view) : false;
  }, { on: viewer.stage });
  moving("dblclick", (event) => !viewer.hasJustZoomed && view.zoom(0.25, ...shares(event)));
  moving("wheel", (event) => {
    const point = viewer.pointOf(event);
    // A trackpad's pinch arrives as a wheel with Ctrl, in small steps.
    const pixels = event.deltaMode ? 30 : 1;
    const factor = (delta) => Math.exp(clamp(delta * pixels * (event.ctrlKey ? 0.012 : 0.004), -0.7, 0.7));
    if (event.shiftKey || point.offsetX < viewer.frame.left) view.zoomQubits(factor(event.deltaY || event.deltaX), shares(point)[1]);
    else if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) view.pan((event.deltaX * pixels) / viewer.frame.width, 0);
    else view.zoom(factor(event.deltaY), ...shares(point));
  }, { on: viewer.stage, passive: false });
  followPointers(canvas, viewer, shares);
}

function followPointers(canvas, viewer, shares) {
  const down = new Map();
  const point = ({ offsetX, offsetY }) => ({ offsetX, offsetY });
  const apart = (a, b) => Math.hypot(a.offsetX - b.offsetX, a.offsetY - b.offsetY);
  let press = null;

  canvas.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    canvas.setPointerCapture(event.pointerId);
    down.set(event.pointerId, point(event));
    press = { from: point(event), dragged: down.size > 1, selecting: viewer.canSelect && (event.shiftKey || viewer.selecting) };
    press.onRuler = viewer.canSelect && event.offsetY < RULER;
    if (press.onRuler) viewer.cursorTo(press.from);
  });
  canvas.addEventListener("pointermove", (event) => {
    const [before, now] = [down.get(event.pointerId), point(event)];
    if (!before) return viewer.hover(now);
    if (press.onRuler) return viewer.cursorTo(now);
    press.dragged ||= apart(press.from, now) > CLICK_PIXELS;
    if (!press.dragged) return;
    down.set(event.pointerId, now);
    const other = [...down.values()].find((each) => each !== now);
    if (press.selecting && !other) return viewer.band(press.from, now);
    if (other) viewer.view.zoom(apart(before, other) / Math.max(apart(now, other), 1), ...shares(other));
    else viewer.view.pan((before.offsetX - now.offsetX) / viewer.frame.width, (before.offsetY - now.offsetY) / viewer.frame.height);
    viewer.moved();
  });
  canvas.addEventListener("pointerup", (event) => {
    if (!down.delete(event.pointerId) || press.onRuler) return;
    if (!press.dragged) viewer.click(point(event));
    else if (press.selecting) viewer.closeBand();
  });
  canvas.addEventListener("pointercancel", (event) => down.delete(event.pointerId));
  canvas.addEventListener("pointerleave", () => viewer.hover(null));
}
