// A stress run's curves: for each database and condition a row of charts, and the table of detectors against levels.

const SUMMARY = columnsByName(DATA.curves?.columns ?? []);
const CHANCE = { label: "chance level", color: "#808080", dashes: [1, 2], marker: "" };
const BESIDE_THE_MEASURE = ["gross_se", "gross_ppv"];

function startCurves() {
  const section = find("#curves"), { measures, ranked, panels } = DATA.curves;
  const controls = add(section, "div", { class: "controls" });
  const measure = addSelect(controls, "Measure"), scope = addSelect(controls, "Scope");
  setOptions(measure, measures.map((name) => [name, SUMMARY[name].label]), ranked);
  const scopes = Object.assign({}, ...panels.map((panel) => panel.scopes));
  setOptions(scope, Object.entries(scopes), "noisy");

  const holder = add(section, "div");
  const draw = () => {
    holder.replaceChildren();
    for (const panel of panels) {
      drawPanel(add(holder, "div", { class: "panel" }), panel, measure.value, scope.value in panel.scopes ? scope.value : "whole");
    }
  };
  controls.onchange = draw;
  draw();
  add(section, "p", { class: "note below" }, DATA.curves.note);
  add(section, "p", { class: "note chance-note" }, "† At or below the chance level.");
}

function drawPanel(parent, panel, measure, scope) {
  const condition = conditionNamed(panel.condition);
  const wanted = { database: panel.database, condition: panel.condition, scope };
  const rows = SUMMARY.level.values.map((_, row) => row)
    .filter((row) => Object.entries(wanted).every(([name, value]) => valueAt(SUMMARY[name], row) === value));
  const series = seriesOf(rows, condition.levels, measure);
  const titleOf = (name) => `${SUMMARY[name].label}, ${panel.scopes[scope]}`;

  add(parent, "h4", {}, panel.heading);
  const legend = add(parent, "div", { class: "legend" });
  for (const line of series) addSeriesName(add(legend, "span"), line);
  const charts = add(parent, "div", { class: "charts" });
  const point = (place) => {
    for (const cell of findAll(".grid td", parent)) cell.classList.toggle("pointed", place !== null && cell.cellIndex === place + 1);
  };
  for (const name of distinct([measure, ...BESIDE_THE_MEASURE]).filter((name) => name in SUMMARY)) {
    const chart = { title: titleOf(name), column: SUMMARY[name], condition, series: seriesOf(rows, condition.levels, name) };
    addChart(charts, chart, point);
  }
  addLevelTable(parent, panel, titleOf(measure), SUMMARY[measure], series);
}

// For each detector its look, and its `values`, `lows` and `highs` by level. The chance level comes last, if there is one.
function seriesOf(rows, levels, measure) {
  const byLevel = (own, name) =>
    levels.map((level) => SUMMARY[name]?.values[own.find((row) => SUMMARY.level.values[row] === level)] ?? null);
  const line = (look, own, name) =>
    ({ ...look, values: byLevel(own, name), lows: byLevel(own, `${name}_low`), highs: byLevel(own, `${name}_high`) });
  const series = [];
  for (const detector of DATA.curves.detectors) {
    const own = rows.filter((row) => valueAt(SUMMARY.detector, row) === detector.name);
    if (own.length) series.push(line(detector, own, measure));
  }
  if (measure in DATA.curves.chances) series.push(line(CHANCE, rows, DATA.curves.chances[measure]));
  return series;
}

function addLevelTable(parent, panel, title, column, series) {
  const { name: condition, levels } = conditionNamed(panel.condition);
  const labels = ["Detector", ...levels.map((level) => levelLabel(condition, level))];
  const texts = series.map((line) => [line.label, ...line.values.map((value) => formatted(column, value))]);

  const head = add(parent, "div", { class: "head" });
  add(head, "b", {}, title);
  offerExports(add(head, "span", { class: "exports" }), () => ({
    name: `${column.name}-by-level`,
    rows: [labels, ...texts],
    isText: labels.map((_, place) => place === 0),
    note: `${title}: ${panel.heading}. ${DATA.curves.note}`,
  }));

  const frame = add(parent, "div", { class: "scroll" });
  const table = add(frame, "table", { class: "grid sortable levels" });
  const headers = add(add(table, "thead"), "tr"), body = add(table, "tbody");
  labels.forEach((label, place) => add(add(headers, "th", { scope: "col", class: place ? "" : "text" }), "button", {}, label));
  const chances = series.find((line) => !line.name)?.values ?? [];
  series.forEach((line, number) => {
    const [label, ...numbers] = texts[number];
    const row = add(body, "tr", { class: line.name ? "" : "chance" });
    add(row, "td", { class: "text" }, label);
    numbers.forEach((text, place) => {
      if (!line.name || !text) return add(row, "td", {}, text);
      const where = { database: panel.database, detector: line.name, condition, level: levels[place] };
      // The table of records has the same filter for the keyboard, which is spared a stop at every number.
      const cell = add(row, "td", { class: line.values[place] <= (chances[place] ?? NaN) ? "at-chance" : "" });
      add(cell, "button", { tabindex: -1 }, text).onclick = () => showRecordsOf(where);
    });
  });
  watchTable(frame);
}
