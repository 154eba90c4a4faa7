// One gate in standard notation, or as plain marks where there is no room for that.

export const CHARACTER = 0.61;
const LARGEST = 26;
const SMALLEST = 7;

export function drawGate(pen, frame, gate, colours, lit) {
  const [x, room] = [frame.x(gate.x), gate.pitch * frame.perOperation];
  const tall = Math.min(...gate.marks.map((mark) => frame.rows.heightOf(mark.qubit)));
  const size = Math.min(0.8 * tall, 0.85 * room, LARGEST);
  const ink = lit ? colours.accent : colours.ink(gate.style);
  const stroke = { stroke: ink, width: lit ? 2 : Math.min(1.3, Math.max(size / 9, 0.7)), dashed: gate.conditioned };
  const y = (qubit) => frame.rows.wire(qubit);
  if (gate.bottom > gate.top && gate.style !== "barrier") {
    pen.line(x, y(gate.top), x, y(gate.bottom), { ...stroke, opacity: size < SMALLEST && !lit ? 0.3 : 1 });
  }
  for (const mark of gate.marks) {
    if (size >= SMALLEST) {
      SHAPES[mark.shape](pen, { x, y: y(mark.qubit), size, room, text: mark.text, stroke, ink, colours });
    } else {
      const [width, height] = [room, tall].map((side) => Math.max(1.5, Math.min(0.8 * side, SMALLEST)));
      pen.rect(x - width / 2, y(mark.qubit) - height / 2, width, height, { fill: gate.style === "unitary" && !lit ? colours.blue : ink });
    }
  }
}

const SHAPES = {
  control: (pen, { x, y, size, ink }) => pen.circle(x, y, Math.max(size / 6, 2), { fill: ink }),
  "open-control": (pen, { x, y, size, ink, colours }) => pen.circle(x, y, Math.max(size / 6, 2), { fill: colours.card, stroke: ink }),
  fence: (pen, { x, y, size, stroke }) => pen.line(x, y - 0.65 * size, x, y + 0.65 * size, { ...stroke, dashed: true }),

  plus(pen, { x, y, size, stroke, colours }) {
    const radius = 0.36 * size;
    pen.circle(x, y, radius, { ...stroke, fill: colours.card });
    pen.line(x - radius, y, x + radius, y, stroke);
    pen.line(x, y - radius, x, y + radius, stroke);
  },

  cross(pen, { x, y, size, stroke }) {
    const arm = size / 4;
    for (const turn of [-1, 1]) pen.line(x - arm, y - turn * arm, x + arm, y + turn * arm, stroke);
  },

  box(pen, { x, y, size, room, text, stroke, ink, colours }) {
    const font = Math.min(12, 0.68 * size);
    const needs = (label) => label.length * CHARACTER * font + font / 2;
    const label = needs(text) <= 0.92 * room ? text : text.split("(")[0];
    const width = Math.max(size, Math.min(needs(label), 0.92 * room));
    const box = [x - width / 2, y - size / 2, width, size];
    pen.rect(...box, { ...stroke, fill: colours.card });
    pen.rect(...box, { fill: ink, opacity: 0.12 });
    const fitting = Math.min(font, width / (label.length * CHARACTER));
    if (fitting >= 6) pen.text(label, x, y + 0.5, { fill: colours.text, size: fitting });
  },
};
