// Packing a run of gates into layers, each gate as far left as the gates before it allow.

// Gives each gate its `top` and `bottom` qubits, and its `x` and `pitch` in operations.
// No gate moves past the edge of a call or past the cursor, so those stand exactly between the gates that they part.
export function packed(run, folds, cursor) {
  const cut = cursor > run.start && cursor < run.stop ? [cursor] : [];
  const packing = `${folds} ${cut}`;
  if (run.packing === packing) return run.gates;
  const edges = [...new Set([run.start, ...run.edges, ...cut, run.stop])].sort((a, b) => a - b);
  edges.slice(1).forEach((stop, index) => pack(run.gates.slice(edges[index] - run.start, stop - run.start), edges[index], stop, folds));
  run.packing = packing;
  return run.gates;
}

const clash = (a, b) => (a.top <= b.bottom && b.top <= a.bottom) || a.gate.bits.some((bit) => b.gate.bits.includes(bit));

// The layers share the range's length. A folded register is one wire, and so holds one gate a layer.
function pack(gates, start, stop, folds) {
  const placed = [];
  let layers = 1;
  for (const gate of gates) {
    const qubits = gate.marks.map((mark) => mark.qubit);
    Object.assign(gate, { top: Math.min(...qubits), bottom: Math.max(...qubits) });
    const own = { gate, top: folds.wireOf(gate.top), bottom: folds.wireOf(gate.bottom), layer: 0 };
    for (const other of placed) if (clash(own, other)) own.layer = Math.max(own.layer, other.layer + 1);
    placed.push(own);
    layers = Math.max(layers, own.layer + 1);
  }
  // An ancilla begins where it is needed, not as early as it could.
  placed.forEach((own, index) => {
    const later = own.gate.style === "initialise" ? placed.slice(index + 1).filter((other) => clash(own, other)) : [];
    if (later.length) own.layer = Math.min(...later.map((other) => other.layer)) - 1;
  });
  const pitch = (stop - start) / layers;
  for (const { gate, layer } of placed) Object.assign(gate, { pitch, x: start + (layer + 0.5) * pitch });
}
