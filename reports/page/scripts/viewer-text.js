// The viewer's words and numbers: its title, lists, status line, notes and counts.

function showPlace() {
  const { place } = viewer, rows = rowsOfRecord(place);
  const synthetic = DATA.synthetic.includes(place.database) ? " (synthetic)" : "";
  const condition = conditionNamed(place.condition);
  const level = condition ? `, ${condition.label} at ${levelLabel(place.condition, place.level)}` : "";
  const title = find("#viewer-title");
  title.replaceChildren();
  add(title, "span", {}, `${place.detector ? `${place.detector} on ` : ""}${place.database}/${place.record}${synthetic}${level}`);

  const detectors = viewer.outline?.calls.map((call) => call.detector) ?? rows.map((row) => valueAt(RECORDS.detector, row));
  setOptions(find("#viewer-detector"), distinct(detectors).map((name) => [name, name]), place.detector);
  const levels = levelOptions().map(([value, text]) => {
    const [condition, level] = JSON.parse(value);
    return [value, heldView({ ...place, condition, level }) ? `${text} ●` : text];
  });
  setOptions(find("#viewer-level"), levels, JSON.stringify([place.condition, place.level]));
}

function showProblem(text) {
  const line = find("#viewer-problem");
  line.textContent = text;
  line.hidden = !text;
}

function showStatus() {
  const { outline, call, errors, error, remark } = viewer, line = find("#viewer-status");
  line.replaceChildren();
  if (!outline) return;
  if (error) {
    const rhythm = outline.rhythms.findLast(([sample]) => sample <= error.sample)?.[1];
    add(line, "span", {}, `Error ${errors.indexOf(error) + 1} of ${errors.length}: `);
    add(line, "span", { class: error.kind }, error.kind === "missed" ? "missed beat" : "false detection");
    add(line, "span", {}, ` at ${clockText(error.time, 2)}${rhythm ? `, in rhythm ${rhythm}` : ""}.`);
  } else {
    add(line, "span", {}, errors.length ? `${counted(errors.length, "error")}.` : "No errors.");
  }
  add(line, "b", {}, ` ${remark}`);
  if (call.failure !== null) {
    add(line, "span", {}, ` The call failed, which counts as every beat missed and one false detection: ${call.failure}`);
  }
}

function showLeftOut() {
  const { outline, tiles, errors, call } = viewer, notes = [];
  if (call?.lagMs) notes.push(`The lag is ${call.lagMs} ms: this detector's marks are expected that long after the reference beats.`);
  if (outline?.tiles) {
    const shown = errors.filter(canShow).length;
    notes.push("This file holds only the stretches that are underlined in the overview.");
    if (shown < errors.length) notes.push(`They have ${shown} of these ${errors.length} errors, and Next skips the others.`);
  }
  if (tiles?.channelsLeftOut) notes.push(`${counted(tiles.channelsLeftOut, "channel")} left out.`);
  if (outline?.tiles) notes.push("To see everything, run: beatbench view RUN");
  if (outline?.calls.length > MAX_MARK_ROWS) notes.push(`The first ${MAX_MARK_ROWS} detectors and the chosen one have rows.`);
  find("#viewer-left-out").textContent = notes.join(" ");
}

// From the table of records, so that a record has its counts even where the file has no waveform.
function showCounts() {
  const { place } = viewer, table = find("#viewer-counts");
  const columns = ["detector", "fn", "fp", "tp", "se", "ppv"].map((name) => RECORDS[name]);
  const rows = rowsOfRecord(place).filter((row) => ["condition", "level"].every((name) => placeOfRow(row)[name] === place[name]));
  table.replaceChildren();
  if (!rows.length) return;
  const headers = add(table, "tr");
  for (const column of columns) add(headers, "th", { scope: "col", class: recordCellClass(column) }, column.label);
  for (const row of rows) {
    const line = add(table, "tr", { class: valueAt(RECORDS.detector, row) === place.detector ? "main" : "" });
    for (const column of columns) add(line, "td", { class: recordCellClass(column) }, recordText(column, row));
  }
  fitTable(table.parentNode);
}
