// Two pens with the same strokes, so that a saved SVG is the picture on the canvas.

const FONT = "ui-monospace, Menlo, Consolas, 'DejaVu Sans Mono', monospace";
const PROSE = "system-ui, sans-serif";

export class CanvasPen {
  // Clears the canvas, and matches it to the screen's pixels.
  constructor(canvas) {
    [this.width, this.height] = [canvas.clientWidth, canvas.clientHeight];
    [canvas.width, canvas.height] = [Math.round(this.width * devicePixelRatio), Math.round(this.height * devicePixelRatio)];
    this.context = canvas.getContext("2d");
    this.context.scale(devicePixelRatio, devicePixelRatio);
    Object.assign(this.context, { imageSmoothingQuality: "high", textBaseline: "middle" });
  }

  #shape(trace, { fill, stroke, width = 1, opacity = 1, dashed = false }) {
    const { context } = this;
    context.beginPath();
    trace(context);
    Object.assign(context, { fillStyle: fill, strokeStyle: stroke, lineWidth: width, globalAlpha: opacity });
    context.setLineDash(dashed ? [3, 2] : []);
    if (fill) context.fill();
    if (stroke) context.stroke();
    context.globalAlpha = 1;
  }

  line(x1, y1, x2, y2, style) {
    this.#shape((context) => [context.moveTo(x1, y1), context.lineTo(x2, y2)], style);
  }

  rect(x, y, width, height, style) {
    this.#shape((context) => context.roundRect(x, y, width, height, style.radius ?? 0), style);
  }

  circle(x, y, radius, style) {
    this.#shape((context) => context.arc(x, y, radius, 0, 2 * Math.PI), style);
  }

  text(text, x, y, { fill, size = 11, align = "center", prose = false, weight = 400, turned = false }) {
    const { context } = this;
    Object.assign(context, { fillStyle: fill, font: `${weight} ${size}px ${prose ? PROSE : FONT}`, textAlign: align });
    if (!turned) return context.fillText(text, x, y);
    context.save();
    context.transform(0, -1, 1, 0, x, y);
    context.fillText(text, 0, 0);
    context.restore();
  }

  // What `draw` draws shows only within the boxes.
  clipped(boxes, draw) {
    const { context } = this;
    context.save();
    context.beginPath();
    for (const box of boxes) context.rect(...box);
    context.clip();
    draw();
    context.restore();
  }

  image(canvas, x, y, width, height) {
    // Cells stay sharp when they are enlarged, and none is skipped when they shrink.
    this.context.imageSmoothingEnabled = height * devicePixelRatio < canvas.height;
    this.context.drawImage(canvas, x, y, width, height);
  }
}

const ANCHORS = { left: "start", center: "middle", right: "end" };

export class SvgPen {
  #clips = 0;

  constructor(width, height) {
    Object.assign(this, { width, height });
    this.root = svgElement("svg", { width, height, viewBox: `0 0 ${width} ${height}`, "font-family": FONT });
  }

  #shape(tag, geometry, { fill = "none", stroke = "none", width = 1, opacity = 1, dashed = false }) {
    const paint = { fill, stroke, opacity, "stroke-width": width, "stroke-dasharray": dashed ? "3 2" : "none" };
    this.root.append(svgElement(tag, { ...geometry, ...paint }));
  }

  line(x1, y1, x2, y2, style) {
    this.#shape("line", { x1, y1, x2, y2 }, style);
  }

  rect(x, y, width, height, style) {
    this.#shape("rect", { x, y, width, height, rx: style.radius ?? 0 }, style);
  }

  circle(cx, cy, r, style) {
    this.#shape("circle", { cx, cy, r }, style);
  }

  text(text, x, y, { fill, size = 11, align = "center", prose = false, weight = 400, turned = false }) {
    const font = { "font-size": size, "font-weight": weight, ...(prose && { "font-family": PROSE }) };
    const placing = { "text-anchor": ANCHORS[align], "dominant-baseline": "central", ...(turned && { transform: `rotate(-90 ${x} ${y})` }) };
    this.root.appendChild(svgElement("text", { x, y, fill, ...font, ...placing })).textContent = text;
  }

  clipped(boxes, draw) {
    const [outer, id] = [this.root, `clip-${(this.#clips += 1)}`];
    outer.appendChild(svgElement("clipPath", { id })).append(...boxes.map(([x, y, width, height]) => svgElement("rect", { x, y, width, height })));
    this.root = outer.appendChild(svgElement("g", { "clip-path": `url(#${id})` }));
    draw();
    this.root = outer;
  }

  image(canvas, x, y, width, height) {
    const look = { preserveAspectRatio: "none", style: "image-rendering: pixelated" };
    this.root.append(svgElement("image", { href: canvas.toDataURL(), x, y, width, height, ...look }));
  }

  blob() {
    return new Blob([new XMLSerializer().serializeToString(this.root)], { type: "image/svg+xml" });
  }
}

function svgElement(tag, attributes) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) {
    element.setAttribute(name, typeof value === "number" ? Math.round(value * 100) / 100 : value);
  }
  return element;
}
