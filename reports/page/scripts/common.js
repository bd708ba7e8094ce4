// What all scripts share. They are joined in the order of their names, so each only declares, and startPage() starts them.
// Users' text reaches the document through textContent and setAttribute only.

const DATA = JSON.parse(document.getElementById("data").textContent);
const SVG_NAMESPACE = "http://www.w3.org/2000/svg";

function find(selector, parent = document) {
  return parent.querySelector(selector);
}

function findAll(selector, parent = document) {
  return [...parent.querySelectorAll(selector)];
}

function add(parent, tag, attributes = {}, text = "") {
  const element = document.createElementNS(tag === "svg" ? SVG_NAMESPACE : parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = String(text).replace(/[\p{Cc}\p{Bidi_Control}]+/gu, " ");
  return parent.appendChild(element);
}

function addSelect(parent, label) {
  return add(add(parent, "label", {}, label), "select", { "aria-label": label });
}

// `options` are pairs of a value and its text. The choice stays if it is among them. A list of one is hidden.
function setOptions(select, options, wanted = select.value) {
  select.replaceChildren();
  for (const [value, text] of options) add(select, "option", { value }, text);
  if (options.some(([value]) => value === wanted)) select.value = wanted;
  select.parentNode.hidden = options.length < 2;
}

function isPhone() {
  return innerWidth <= 640;
}

function clamp(value, low, high) {
  return Math.max(low, Math.min(high, value));
}

function distinct(values) {
  return [...new Set(values)];
}

function counted(number, noun) {
  return `${number} ${noun}${number === 1 ? "" : "s"}`;
}

// Columns come from Python as {name, label, values}, with `decimals` for a measure and `texts` for names.
function columnsByName(columns) {
  return Object.fromEntries(columns.map((column) => [column.name, column]));
}

function valueAt(column, row) {
  return column.texts ? column.texts[column.values[row]] : column.values[row];
}

function formatted(column, value) {
  if (value === null || value === undefined) return "";
  return "decimals" in column ? value.toFixed(column.decimals) : String(value);
}

function databaseLabel(name) {
  return DATA.synthetic.includes(name) ? `${name} (synthetic)` : name;
}

function conditionNamed(name) {
  return DATA.conditions.find((condition) => condition.name === name);
}

function levelLabel(condition, level) {
  return `${level} ${conditionNamed(condition).unit}`.trim();
}

// Every level of every condition, as options of a list.
function levelOptions() {
  return DATA.conditions.flatMap(({ name, label, levels }) =>
    levels.map((level) => [JSON.stringify([name, level]), `${label} at ${levelLabel(name, level)}`]),
  );
}
