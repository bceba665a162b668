// The table of readings: more rows and columns, pasting, arrow keys, and room for every digit.

const grid = document.querySelector("table.grid");
const cellAt = (row, column) => document.getElementById(`cell-${row}-${column}`);
const placeOf = (input) => input.id.split("-").slice(1).map(Number);

function blankCopy(cell, down, across) {
  const copy = cell.cloneNode(true);
  const input = copy.querySelector("input, textarea");
  const [row, column] = placeOf(input);
  copy.querySelectorAll(".fault, small").forEach((extra) => extra.remove());
  input.id = input.name = `cell-${row + down}-${column + across}`;
  input.value = "";
  input.ariaLabel = input.ariaLabel.replace(/\d+$/, row + down + 1);
  if (across) {
    copy.className = "";
    input.removeAttribute("tabindex");
    input.ariaLabel = input.ariaLabel.replace(/.*,/, `column ${column + 2},`);
  }
  for (const name of ["aria-invalid", "aria-describedby", "data-warning", "title", "placeholder"]) {
    input.removeAttribute(name);
  }
  return copy;
}

function addRow() {
  const [number, ...cells] = grid.tBodies[0].lastElementChild.cells;
  const row = grid.tBodies[0].insertRow();
  row.append(number.cloneNode(), ...cells.map((cell) => blankCopy(cell, 1, 0)));
  row.cells[0].textContent = Number(number.textContent) + 1;
  return row;
}

function addColumn() {
  for (const row of grid.rows) row.append(blankCopy(row.lastElementChild, 0, 1));
  return grid.rows[0].lastElementChild;
}

function fit(input) {
  const longest = Math.max(...input.value.split(input.rows ? " " : "\n").map((part) => part.length));
  input.style.minWidth = `calc(${Math.max(longest, 4) + 1}ch + .7rem)`;
  if (input.closest("td.reason")) {
    input.tabIndex = -1; // Tab goes on to the next row, whose label must not strike this one out
    input.closest("tr").classList.toggle("struck", !/^(no|false|0([.,]0*)?|)$/i.test(input.value.trim()));
  }
}

// Shows the name that the results will give to each row that has no point name of its own.
function numberPoints() {
  if (grid.querySelector("thead .label textarea").value.trim().toLowerCase() !== "point") return;
  const labels = [...grid.querySelectorAll("td.label input")];
  const named = labels.some((label) => label.value.trim());
  let count = 0;
  for (const label of labels) {
    const row = label.closest("tr");
    const filled = [...row.querySelectorAll("input")].some((cell) => cell.value.trim());
    label.placeholder = filled && !named ? ++count : "";
  }
}

// Browsers leave a cell where it is if any of it shows, even beneath the headings or the labels.
function reveal({ target }) {
  if (!target.closest("thead")) target.scrollIntoView({ block: "nearest", inline: "nearest" });
}

function paste(event) {
  const text = event.clipboardData.getData("text/plain").replace(/[\r\n]+$/, "");
  if (!/[\t\r\n]/.test(text) || !event.target.id) return;
  event.preventDefault();
  const [top, left] = placeOf(event.target);
  const rows = text.split(/\r\n|\r|\n/).map((line) => line.split("\t"));
  const inHeader = event.target.closest("thead");
  // One column too many would land in the last, and strike every row out.
  const fits = (across) => cellAt(top, left + across) && (inHeader || !across || !cellAt(top, left + across).closest(".reason"));
  if (rows.some((cells) => cells.some((cell, across) => cell.trim() && !fits(across)))) {
    event.target.setCustomValidity("Nothing was pasted: the rows have more columns than fit from here.");
    event.target.reportValidity();
    for (const kind of ["blur", "input"]) {
      event.target.addEventListener(kind, () => event.target.setCustomValidity(""), { once: true });
    }
    return;
  }
  // The browser cannot undo what a script has written.
  const lost = rows.flatMap((cells, down) => cells.filter((cell, across) => {
    const input = fits(across) && cellAt(top + down, left + across);
    return input && !input.closest("thead") && input.value.trim() && input.value !== cell;
  })).length;
  if (lost && !confirm(`Paste over ${lost} filled cell${lost > 1 ? "s" : ""}? This cannot be undone.`)) return;
  rows.forEach((cells, down) => {
    if (!cellAt(top + down, left)) addRow();
    cells.forEach((cell, across) => {
      if (!fits(across)) return;
      const input = cellAt(top + down, left + across);
      input.value = cell;
      fit(input);
    });
  });
  event.target.dispatchEvent(new Event("input", { bubbles: true }));
}

function move(event) {
  const { id, value, selectionStart, selectionEnd } = event.target;
  const step = {
    ArrowUp: [-1, 0],
    ArrowDown: [1, 0],
    ArrowLeft: selectionEnd === 0 && [0, -1],
    ArrowRight: selectionStart === value?.length && [0, 1],
  }[event.key];
  if (!step || !id || event.shiftKey) return;
  const [row, column] = placeOf(event.target);
  const next = cellAt(row + step[0], column + step[1]);
  if (next && grid.contains(next)) {
    event.preventDefault();
    next.select();
    next.focus();
  }
}

function tellOfHiddenColumns() {
  const frame = grid.parentElement, more = document.querySelector(".more");
  const edge = frame.getBoundingClientRect().right;
  const count = [...grid.rows[0].cells].filter((cell) => cell.getBoundingClientRect().right > edge + 1).length;
  more.hidden = !count;
  more.textContent = `${count} more column${count > 1 ? "s" : ""} to the right →`;
}

if (grid) {
  grid.querySelectorAll("input, textarea").forEach(fit);
  numberPoints();
  grid.addEventListener("input", (event) => {
    fit(event.target);
    reveal(event);
    numberPoints();
    if (event.target.closest("tbody tr:last-child") && event.target.value) addRow();
  });
  grid.addEventListener("focusin", reveal);
  grid.addEventListener("paste", paste);
  grid.addEventListener("keydown", move);
  for (const [id, add] of [["add-row", addRow], ["add-column", addColumn]]) {
    document.getElementById(id).addEventListener("click", () => add().querySelector("input, textarea").focus());
  }
  grid.parentElement.addEventListener("scroll", tellOfHiddenColumns);
  const sizes = new ResizeObserver(tellOfHiddenColumns);
  for (const box of [grid, grid.parentElement]) sizes.observe(box);
}
