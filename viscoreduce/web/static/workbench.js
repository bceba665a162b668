// Dropping a file, the Enter key, a result that is out of date, and lists to search and sort.

const drop = document.querySelector("form.drop");
if (drop) {
  document.addEventListener("dragover", (event) => {
    event.preventDefault();
    drop.classList.add("over");
  });
  document.addEventListener("dragleave", () => drop.classList.remove("over"));
  document.addEventListener("drop", (event) => {
    event.preventDefault();
    drop.elements.sheet.files = event.dataTransfer.files;
    drop.requestSubmit();
  });
}

// Enter presses the panel's own button. Where that cannot be undone, it only moves towards it.
for (const panel of document.querySelectorAll("[data-enter]")) {
  panel.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || event.isComposing || !event.target.matches("input")) return;
    event.preventDefault();
    const controls = [...panel.querySelectorAll('input:not([type="hidden"]), button')];
    if (panel.dataset.enter === "press") panel.querySelector("button").click();
    else controls[controls.indexOf(event.target) + 1].focus();
  });
}

const outdated = document.getElementById("outdated");
for (const part of outdated ? document.querySelectorAll("[data-readings]") : []) {
  part.addEventListener("input", () => (outdated.hidden = false));
}

// The first answer of the set-up proposes the others, unless they have been given already.
const answered = new Set();
document.getElementById("instruments")?.addEventListener("change", ({ target, currentTarget }) => {
  answered.add(target.name);
  for (const usual of target.dataset.usual?.split(" ") ?? []) {
    const other = currentTarget.querySelector(`[value="${usual}"][type="radio"]`);
    if (!answered.has(other.name)) other.checked = true;
  }
});

// A log's channels say what they are used as, and another rig brings its own channels.
const channels = document.querySelector("[data-meanings]");
if (channels) {
  const meanings = JSON.parse(channels.dataset.meanings);
  channels.addEventListener("input", ({ target }) => {
    const column = target.value.trim().split(/[ []/)[0];
    target.closest("tr").lastElementChild.textContent = column ? meanings[column] ?? "" : "not used";
  });
  document.getElementById("rig").addEventListener("change", () => document.querySelector('[value="show"]').click());
}

// The cursor starts at the first fault, or else in the part of a rig that has been opened.
addEventListener("load", () => {
  const fault = document.querySelector('[aria-invalid="true"]');
  fault?.closest("details")?.setAttribute("open", "");
  if (fault) fault.focus();
  else document.querySelector('.part.open :is(input:not([type="hidden"]), select)')?.focus({ preventScroll: true });
});

function makeSearchable(list, table) {
  const body = table.tBodies[0], rows = [...body.rows];
  const words = rows.map((row) => [...row.cells].map((cell) => cell.textContent).join(" ").toLowerCase());
  const make = (tag, properties) => Object.assign(document.createElement(tag), properties);
  const search = make("input", { type: "search" }), count = make("small", { role: "status" });
  const label = make("label", { textContent: `Search the ${list.dataset.list} ` });
  const line = make("p", { className: "line" });
  label.append(search);
  line.append(label, count);
  if (rows.length > 3) list.prepend(line);
  search.addEventListener("keydown", (event) => event.key === "Enter" && event.preventDefault());
  search.addEventListener("input", () => {
    const wanted = search.value.toLowerCase().split(/\s+/);
    rows.forEach((row, place) => {
      // A ticked row stays in view, as it will be used.
      row.hidden = !wanted.every((word) => words[place].includes(word)) && !row.querySelector(":checked");
    });
    count.textContent = `${rows.filter((row) => !row.hidden).length} of ${rows.length}`;
  });

  const collator = new Intl.Collator(undefined, { numeric: true });
  const number = (text) => parseFloat(text.replace("−", "-"));
  const compare = (a, b) => (/^\d{4}-/.test(a) ? 0 : number(a) - number(b)) || collator.compare(a, b);
  const headings = table.querySelectorAll("thead th");
  for (const heading of headings) {
    const button = make("button", { type: "button", className: "sort", textContent: heading.textContent });
    heading.replaceChildren(button);
    button.addEventListener("click", () => {
      const sign = heading.ariaSort === "ascending" ? -1 : 1;
      const text = (row) => row.cells[heading.cellIndex].textContent;
      headings.forEach((other) => (other.ariaSort = null));
      heading.ariaSort = sign > 0 ? "ascending" : "descending";
      // Empty cells come last in both directions.
      body.append(...[...rows].sort((a, b) => !text(a) - !text(b) || sign * compare(text(a), text(b))));
    });
  }
}

for (const table of document.querySelectorAll("[data-list] table")) {
  makeSearchable(table.closest("[data-list]"), table);
}
