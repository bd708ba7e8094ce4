// The tables that are in the HTML: sorting, the choice among many parts, and sideways scrolling.

const NUMBER_ORDER = new Intl.Collator("en", { numeric: true });
const frameWatcher = new ResizeObserver((entries) => entries.forEach(({ target }) => fitTable(target)));

function startTables() {
  findAll(".choice").forEach(offerChoice);
  for (const table of findAll(".grid")) watchTable(table.parentNode);
  document.addEventListener("click", ({ target }) => {
    const header = target.closest(".sortable th");
    if (header) sortTable(header);
  });
}

// The first click puts ranks and names in rising order, and other numbers in falling order. Returns 1 or -1.
function turnSortOrder(header) {
  const before = header.getAttribute("aria-sort");
  const rising = before ? before === "descending" : header.matches(".text") || header.textContent === "#";
  for (const other of header.parentNode.cells) other.removeAttribute("aria-sort");
  header.setAttribute("aria-sort", rising ? "ascending" : "descending");
  return rising ? 1 : -1;
}

// Blanks stay last.
function sortTable(header) {
  const body = header.closest("table").tBodies[0];
  const direction = turnSortOrder(header);
  const isText = header.matches(".text");
  const keyOf = (row) => {
    const text = row.cells[header.cellIndex].textContent.trim();
    return isText ? text : parseFloat(text);
  };
  const isBlank = (key) => key === "" || Number.isNaN(key);
  const rows = [...body.rows].sort((first, second) => {
    const a = keyOf(first), b = keyOf(second);
    if (isBlank(a) || isBlank(b)) return isBlank(a) - isBlank(b);
    return direction * (isText ? NUMBER_ORDER.compare(a, b) : a - b);
  });
  body.append(...rows);
}

// Show one part at a time, with a list for each thing that tells parts apart. Each list narrows those after it.
function offerChoice(container) {
  const parts = [...container.children].map((element) => ({ element, choices: JSON.parse(element.dataset.choices) }));
  const controls = add(container, "div", { class: "controls" });
  container.prepend(controls);
  const selects = JSON.parse(container.dataset.keys).map((key) => addSelect(controls, key[0].toUpperCase() + key.slice(1)));
  const show = (wanted) => {
    let left = parts;
    selects.forEach((select, place) => {
      const options = distinct(left.map((part) => part.choices[place]));
      setOptions(select, options.map((text) => [text, text]), wanted[place]);
      left = left.filter((part) => part.choices[place] === select.value);
    });
    for (const part of parts) part.element.hidden = part !== left[0];
  };
  controls.onchange = () => show(selects.map((select) => select.value));
  show((parts.find((part) => "default" in part.element.dataset) ?? parts[0]).choices);
}

function watchTable(frame) {
  frameWatcher.observe(frame);
  frame.addEventListener("scroll", () => fitTable(frame));
}

// Keep the names in view, and blur any column of numbers that an edge cuts through.
function fitTable(frame) {
  const rows = [...find("table", frame).rows];
  if (!frame.clientWidth || !rows.length) return;
  const headers = [...rows[0].cells];
  const names = pinNames(rows, 0.55 * frame.clientWidth).at(-1);

  const outer = frame.getBoundingClientRect();
  const padding = 6;
  const isCut = headers.map((header) => {
    const box = header.getBoundingClientRect();
    const left = names && header.cellIndex > names.cellIndex ? names.getBoundingClientRect().right : outer.left;
    return !header.matches(".text") && (box.left + padding < left || box.right - padding > outer.right);
  });
  for (const row of rows) isCut.forEach((cut, place) => row.cells[place].classList.toggle("cut", cut));
  frame.classList.toggle("scrolled", frame.scrollLeft > 0);
  frame.classList.toggle("goes-on", frame.scrollLeft + frame.clientWidth < frame.scrollWidth - 1);
  frame.tabIndex = frame.scrollWidth > frame.clientWidth ? 0 : -1;
}

// Pin the first column of text (or the one that says so), and those beside it that fit `room`. Returns their headers.
function pinNames(rows, room) {
  const headers = [...rows[0].cells], pinned = new Map();
  let header = find(".key-name", rows[0]) ?? find(".text", rows[0]), left = 0;
  while (header?.matches(".text") && (!pinned.size || left + header.offsetWidth <= room)) {
    pinned.set(header, left);
    left += header.getBoundingClientRect().width;
    header = header.nextElementSibling;
  }
  for (const row of rows) {
    headers.forEach((own, place) => {
      row.cells[place].classList.toggle("name", pinned.has(own));
      if (pinned.has(own)) row.cells[place].style.left = `${pinned.get(own)}px`;
    });
  }
  return [...pinned.keys()];
}
