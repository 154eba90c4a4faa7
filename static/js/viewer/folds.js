// A circuit's registers, and which of them are folded into one wire.

const FEW_QUBITS = 16;
const FEW_REGISTERS = 16;

// The last of the items, which are in order, that has `begun`.
export function lastOf(items, begun) {
  let [low, high] = [0, items.length - 1];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (begun(items[middle])) low = middle;
    else high = middle - 1;
  }
  return items[low];
}

export class Folds {
  // What the person has chosen, for all registers and then for some. Without that, they are folded among calls only.
  #all = null;
  #each = new Map();

  constructor({ registers, qubits }) {
    let next = 0;
    this.registers = registers.filter(([, size]) => size).map(([name, size], index) => ({ name, size, index, first: (next += size) - size }));
    this.suitsCalls = qubits > FEW_QUBITS && this.registers.length > 1 && this.registers.length <= FEW_REGISTERS;
    this.longestName = this.registers.reduce((most, { name, size }) => Math.max(most, `${name}[${size - 1}]`.length), 0);
  }

  holding = (qubit) => lastOf(this.registers, (each) => each.first <= qubit);

  between = (low, high) => this.registers.slice(this.holding(low).index, this.holding(Math.ceil(high) - 1).index + 1);

  nameOf(qubit) {
    const { name, first } = this.holding(qubit);
    return `${name}[${qubit - first}]`;
  }

  isFolded = (register, shows) => this.#each.get(register.index) ?? this.#all ?? (shows === "calls" && this.suitsCalls);

  anyFolded = (shows) => this.registers.some((each) => each.size > 1 && this.isFolded(each, shows));

  // Among gates, the first qubit that shares a wire with this one.
  wireOf(qubit) {
    const register = this.holding(qubit);
    return this.isFolded(register, "gates") ? register.first : qubit;
  }

  set(register, folded) {
    this.#each.set(register.index, folded);
  }

  setAll(folded) {
    this.#all = folded;
    this.#each.clear();
  }

  // Such as "f_u2": all are folded, but the third.
  toString() {
    const choices = [...(this.#all === null ? [] : [["", this.#all]]), ...this.#each];
    return choices.map(([index, folded]) => `${folded ? "f" : "u"}${index}`).join("_");
  }

  restore(text) {
    for (const [, choice, index] of (text ?? "").matchAll(/([fu])(\d*)/g)) {
      if (index) this.#each.set(Number(index), choice === "f");
      else this.setAll(choice === "f");
    }
  }
}
