"use strict";
// Users' text reaches the document through textContent only.

const INVALID = 255;
const WIDTH = 1000, LEFT = 70, RIGHT = 16, MARKS_HEIGHT = 44, CHANNEL_HEIGHT = 104, AXIS_HEIGHT = 22;
const views = JSON.parse(document.getElementById("views").textContent);

function add(parent, tag, attributes = {}, text = "") {
  const element = document.createElementNS(tag === "svg" ? "http://www.w3.org/2000/svg" : parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

// The first click puts ranks and names in rising order and other numbers in falling order. Blanks stay last.
function sortBy(header) {
  const body = header.closest("table").tBodies[0];
  const isText = header.classList.contains("text");
  const before = header.getAttribute("aria-sort");
  const rising = before ? before === "descending" : isText || header.textContent === "#";
  const textOf = (row) => row.cells[header.cellIndex].textContent;
  const compare = (a, b) => (isText ? a.localeCompare(b, "en", { numeric: true }) : parseFloat(a) - parseFloat(b));
  const rows = [...body.rows].sort((first, second) => {
    const a = textOf(first), b = textOf(second);
    return a && b ? (rising ? 1 : -1) * compare(a, b) : !a - !b;
  });
  body.append(...rows);
  for (const other of header.parentNode.cells) other.removeAttribute("aria-sort");
  header.setAttribute("aria-sort", rising ? "ascending" : "descending");
}

// Of many tables of one kind, show one at a time.
function offerChoice(container) {
  const parts = [...container.children];
  const select = add(container, "select", { "aria-label": "Table to show" });
  for (const part of parts) add(select, "option", {}, part.querySelector("h4").textContent);
  select.onchange = () => parts.forEach((part, index) => (part.hidden = index !== select.selectedIndex));
  select.onchange();
  container.prepend(select);
}

function drawTimeAxis(svg, excerpt, x, bottom) {
  const first = excerpt.start / excerpt.fs, last = (excerpt.start + excerpt.length) / excerpt.fs;
  const step = Math.max(1, Math.ceil((last - first) / 12));
  for (let time = Math.ceil(first / step) * step; time <= last; time += step) {
    const at = x(time * excerpt.fs - excerpt.start);
    add(svg, "line", { class: "tick", x1: at, x2: at, y1: MARKS_HEIGHT, y2: bottom });
    add(svg, "text", { x: at, y: bottom + 15, "text-anchor": "middle" }, time);
  }
  add(svg, "text", { x: 0, y: bottom + 15 }, "time, s");
}

function drawMarks(svg, excerpt, x, bottom) {
  const upper = 12, lower = 32;
  add(svg, "text", { x: 0, y: upper + 4 }, "reference");
  add(svg, "text", { x: 0, y: lower + 4 }, "detected");
  for (const at of excerpt.reference.map(x)) add(svg, "circle", { class: "beat", cx: at, cy: upper, r: 3 });
  for (const at of excerpt.detections.filter((sample) => !excerpt.false.includes(sample)).map(x)) {
    add(svg, "path", { class: "beat", d: `M${at} ${lower - 4}l4 8h-8z` });
  }
  for (const at of excerpt.missed.map(x)) {
    add(svg, "line", { class: "missed", x1: at, x2: at, y1: upper, y2: bottom });
    add(svg, "circle", { class: "missed", cx: at, cy: upper, r: 5 });
  }
  for (const at of excerpt.false.map(x)) {
    add(svg, "line", { class: "false", x1: at, x2: at, y1: MARKS_HEIGHT, y2: bottom });
    add(svg, "path", { class: "false", d: `M${at - 5} ${lower - 5}l10 10m0 -10l-10 10` });
  }
}

function drawChannel(svg, channel, x, top) {
  let path = "", pen = "M";
  [...atob(channel.levels)].forEach((character, index) => {
    const level = character.charCodeAt(0);
    const y = top + CHANNEL_HEIGHT - 4 - (level / (INVALID - 1)) * (CHANNEL_HEIGHT - 24);
    if (level !== INVALID) path += `${pen}${x(index * channel.step).toFixed(1)} ${y.toFixed(1)}`;
    pen = level === INVALID ? "M" : "L";
  });
  add(svg, "path", { class: "trace", d: path });
  add(svg, "text", { x: 0, y: top + 14 }, channel.label);
}

function openView(excerpts) {
  const holder = document.getElementById("waveforms");
  holder.replaceChildren();
  document.getElementById("viewer-title").textContent = excerpts[0].title;
  document.getElementById("viewer").showModal();
  for (const excerpt of excerpts) {
    const errors = `${excerpt.missed.length} missed, ${excerpt.false.length} false`;
    const which = excerpt.title === excerpts[0].title ? "" : ` (${excerpt.title})`;
    const caption = `From ${(excerpt.start / excerpt.fs).toFixed(1)} s${which}: ${errors}`;
    add(holder, "h4", {}, caption);
    const bottom = MARKS_HEIGHT + CHANNEL_HEIGHT * excerpt.channels.length;
    const x = (sample) => LEFT + (sample / excerpt.length) * (WIDTH - LEFT - RIGHT);
    const frame = add(holder, "div", { class: "scroll" });
    const svg = add(frame, "svg", { viewBox: `0 0 ${WIDTH} ${bottom + AXIS_HEIGHT}`, role: "img", "aria-label": caption });
    drawTimeAxis(svg, excerpt, x, bottom);
    drawMarks(svg, excerpt, x, bottom);
    excerpt.channels.forEach((channel, index) => drawChannel(svg, channel, x, MARKS_HEIGHT + index * CHANNEL_HEIGHT));
    frame.scrollLeft = (frame.scrollWidth - frame.clientWidth) / 2; // on a phone, start where the error is
  }
}

for (const heading of document.querySelectorAll("section > h2")) {
  add(document.querySelector("nav"), "a", { href: `#${heading.parentNode.id}` }, heading.textContent);
}
document.querySelectorAll(".choice").forEach(offerChoice);
document.addEventListener("click", ({ target }) => {
  const header = target.closest(".sortable th"), opener = target.closest("[data-view]");
  if (header) sortBy(header);
  if (opener) openView(views[opener.dataset.view]);
});
