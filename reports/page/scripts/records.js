// The table of records. It may have many thousands of rows, so only the first that pass the filter are in the document.

const RECORD_ROWS = 15;
const RECORDS = columnsByName(DATA.records.columns);
const ALL_RECORD_ROWS = RECORDS.record.values.map((_, row) => row);
const recordTable = { columns: [], filters: {}, sorted: [], passed: [], shown: RECORD_ROWS };

function startRecords() {
  const section = find("#calls");
  const says = (column) => !column.texts || column.texts.length > 1 || ["record", "detector"].includes(column.name);
  recordTable.columns = DATA.records.columns.filter((column) => column.name !== "trained" && says(column));
  if (isPhone()) recordTable.columns.sort((a, b) => (a === RECORDS.database) - (b === RECORDS.database)); // numbers first
  addRecordFilters(find("form", section));

  const headers = add(find("thead", section), "tr");
  for (const column of recordTable.columns) {
    const header = add(headers, "th", { scope: "col", class: recordCellClass(column) });
    add(header, "button", {}, column.label);
    header.onclick = () => sortRecords(column, turnSortOrder(header));
  }
  find(".more", section).onclick = () => showRecordRows(recordTable.shown + 100);
  offerExports(find(".exports", section), exportedRecords);
  headers.cells[recordTable.columns.indexOf(RECORDS.errors)].click();
}

function addRecordFilters(form) {
  const filters = recordTable.filters;
  filters.record = add(add(form, "label", {}, "Record"), "input", { type: "search", size: 12, placeholder: "part of a name" });
  for (const name of ["database", "detector"]) {
    const names = RECORDS[name].texts.map((text) => [text, text]);
    filters[name] = addSelect(form, RECORDS[name].label);
    setOptions(filters[name], names.length > 1 ? [["", "all"], ...names] : [["", "all"]]);
  }
  filters.level = addSelect(form, "Level");
  setOptions(filters.level, [["", "all"], ...levelOptions()]);
  filters.errors = add(add(form, "label", {}, "With errors"), "input", { type: "checkbox" });
  form.oninput = filterRecords;
  form.onsubmit = (event) => event.preventDefault();
}

function recordCellClass(column) {
  if (column.name === "record") return "text key-name";
  return column.texts ? "text" : "";
}

// Blanks stay last.
function sortRecords(column, direction) {
  let keys = column.values;
  if (column.texts) {
    const places = new Map([...column.texts].sort(NUMBER_ORDER.compare).map((text, place) => [text, place]));
    keys = keys.map((number) => places.get(column.texts[number]));
  }
  const compare = (a, b) => (a === null || b === null ? (a === null) - (b === null) : direction * (a - b));
  recordTable.sorted = [...ALL_RECORD_ROWS].sort((first, second) => compare(keys[first], keys[second]));
  filterRecords();
}

function filterRecords() {
  const { record, database, detector, level, errors } = recordTable.filters;
  const part = record.value.trim().toLowerCase();
  const nameFits = RECORDS.record.texts.map((name) => name.toLowerCase().includes(part));
  const tests = [(row) => nameFits[RECORDS.record.values[row]]];
  const demand = (name, value) => tests.push((row) => valueAt(RECORDS[name], row) === value);
  if (database.value) demand("database", database.value);
  if (detector.value) demand("detector", detector.value);
  if (level.value) {
    const [condition, number] = JSON.parse(level.value);
    demand("condition", condition);
    demand("level", number);
  }
  if (errors.checked) tests.push((row) => errorsOfRow(row) > 0);
  recordTable.passed = recordTable.sorted.filter((row) => tests.every((test) => test(row)));
  showRecordRows(RECORD_ROWS);
}

// Go to the records behind one number of a curve.
function showRecordsOf({ database, detector, condition, level }) {
  const filters = recordTable.filters;
  find("#calls form").reset();
  if (RECORDS.database.texts.length > 1) filters.database.value = database;
  if (RECORDS.detector.texts.length > 1) filters.detector.value = detector;
  filters.level.value = JSON.stringify([condition, level]);
  filterRecords();
  location.hash = "calls";
  find("#calls").scrollIntoView();
}

function showRecordRows(number) {
  const section = find("#calls"), body = find("tbody", section), { columns, passed } = recordTable;
  recordTable.shown = Math.min(number, passed.length);
  body.replaceChildren();
  for (const row of passed.slice(0, number)) {
    const line = add(body, "tr");
    for (const column of columns) {
      const isLink = column.name === "record";
      const cell = add(line, "td", { class: recordCellClass(column) }, isLink ? "" : recordText(column, row));
      if (!isLink) continue;
      const place = placeOfRow(row);
      add(cell, "a", { href: writeAddress(place), class: heldView(place) ? "held" : "" }, place.record);
    }
  }
  let status = `${recordTable.shown} of ${counted(passed.length, "row")}.`;
  if (DATA.records.leftOut) status += ` The ${counted(DATA.records.leftOut, "row")} with fewest errors are only in records.csv.`;
  find("[role=status]", section).textContent = status;
  find(".more", section).hidden = number >= passed.length;
  fitTable(find(".scroll", section));
}

function recordText(column, row) {
  const value = valueAt(column, row);
  if (column.name === "database") return databaseLabel(value);
  if (column.name === "level") return levelLabel(valueAt(RECORDS.condition, row), value);
  if (column.name === "detector" && RECORDS.trained.values[row]) return `${value} *`;
  return formatted(column, value);
}

function exportedRecords() {
  const columns = DATA.records.columns.filter((column) => column.name !== "trained");
  const text = (column, row) => (column.name === "level" ? String(column.values[row]) : recordText(column, row));
  return {
    name: "chosen-records",
    rows: [columns.map((column) => column.label), ...recordTable.passed.map((row) => columns.map((column) => text(column, row)))],
    isText: columns.map((column) => "texts" in column),
    note: DATA.setting,
  };
}

function errorsOfRow(row) {
  return RECORDS.fn.values[row] + RECORDS.fp.values[row];
}

function placeOfRow(row) {
  const names = ["database", "record", "detector", "condition", "level"].filter((name) => name in RECORDS);
  return Object.fromEntries(names.map((name) => [name, valueAt(RECORDS[name], row)]));
}

function rowsOfRecord({ database, record }) {
  return ALL_RECORD_ROWS.filter((row) => valueAt(RECORDS.record, row) === record && valueAt(RECORDS.database, row) === database);
}
