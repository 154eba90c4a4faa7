// Sorting and folding a profile's table. Its rows are a tree: each is followed by those below it.

function treeOf(rows) {
  const callers = [{ below: [] }];
  for (const row of rows) {
    const [node, level] = [{ row, below: [] }, Number(row.dataset.level)];
    callers[level].below.push(node);
    callers[level + 1] = node;
  }
  return callers[0].below;
}

const isOpen = (button) => button?.getAttribute("aria-expanded") === "true";

function show(nodes, visible = true) {
  for (const { row, below } of nodes) {
    row.hidden = !visible;
    show(below, visible && isOpen(row.querySelector(".fold")));
  }
}

function sorted(nodes, column, sign) {
  const value = (node) => node.row.cells[column].dataset.value;
  nodes.sort((a, b) => sign * (column ? value(a) - value(b) : value(a).localeCompare(value(b))));
  return nodes.flatMap(({ row, below }) => [row, ...sorted(below, column, sign)]);
}

const table = document.querySelector("table.profile");
const [body, headings] = [table.tBodies[0], [...table.tHead.rows[1].cells]];
const tree = treeOf(body.rows);

body.addEventListener("click", ({ target }) => {
  if (!target.matches(".fold")) return;
  target.setAttribute("aria-expanded", !isOpen(target));
  show(tree);
});

headings.forEach((heading, column) => {
  heading.querySelector("button").addEventListener("click", () => {
    const order = heading.getAttribute("aria-sort");
    const rising = order ? order === "descending" : column === 0;
    for (const each of headings) each.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", rising ? "ascending" : "descending");
    body.append(...sorted(tree, column, rising ? 1 : -1));
  });
});
