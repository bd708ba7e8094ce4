// One chart of a measure against the levels of a condition, which gets worse to the right.

const CHART = { height: 270, left: 44, right: 14, top: 26, bottom: 40 };
const MAX_BANDS = 5; // more intervals than this hide the curves
const MARKER_SHAPES = {
  o: "m-3.5 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0-7 0", s: "m-3-3h6v6h-6z", "^": "m0-4.5l4 7.5h-8z", v: "m0 4.5l4-7.5h-8z",
  D: "m0-4.5l4.5 4.5-4.5 4.5-4.5-4.5z", "<": "m-4.5 0l7.5 4v-8z", ">": "m4.5 0l-7.5 4v-8z",
  P: "m-1.5-4.5h3v3h3v3h-3v3h-3v-3h-3v-3h3z", X: "m0-2l2.5-2.5 2 2-2.5 2.5 2.5 2.5-2 2-2.5-2.5-2.5 2.5-2-2 2.5-2.5-2.5-2.5 2-2z",
  p: "m0-4l4 3-1.5 4.5h-5l-1.5-4.5z", h: "m0-4l3.5 2v4l-3.5 2-3.5-2v-4z",
};

// `onPoint` is told the place of the level that is pointed at, or null.
function addChart(parent, chart, onPoint) {
  const holder = add(parent, "div", { class: "chart" });
  const svg = add(holder, "svg", { height: CHART.height, tabindex: 0, role: "img", "aria-label": chart.title });
  const tip = add(holder, "div", { class: "tip", role: "status", hidden: "" });
  let xs = [], pointed = null;
  new ResizeObserver(() => (xs = drawChart(svg, chart, holder.clientWidth))).observe(holder);

  const point = (place) => {
    pointed = place;
    find(".cursor", svg)?.remove();
    tip.hidden = place === null;
    onPoint(place);
    if (place === null) return;
    add(svg, "path", { class: "cursor", d: `M${xs[place]} ${CHART.top}V${CHART.height - CHART.bottom}` });
    fillTip(tip, chart, place);
    const beside = xs[place] < holder.clientWidth / 2 ? xs[place] + 12 : xs[place] - 12 - tip.offsetWidth;
    const left = clamp(beside, 0, holder.clientWidth - tip.offsetWidth);
    tip.style.left = `${left}px`;
    tip.classList.toggle("below", left !== beside); // or it would cover the level that it is about
  };
  svg.onpointermove = svg.onpointerdown = (event) => {
    const distances = xs.map((x) => Math.abs(event.clientX - svg.getBoundingClientRect().left - x));
    point(distances.indexOf(Math.min(...distances)));
  };
  svg.onpointerleave = (event) => event.pointerType === "touch" || point(null);
  svg.onblur = () => point(null);
  holder.addEventListener("focusin", () => point(pointed ?? 0));
  holder.addEventListener("keydown", (event) => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (!step || event.altKey) return;
    point(clamp((pointed ?? 0) + step, 0, xs.length - 1));
    event.preventDefault();
  });
}

// Returns where each level is.
function drawChart(svg, { title, condition, series }, width) {
  const { height, left, right, top, bottom } = CHART, levels = condition.levels;
  const hasBands = series.filter((line) => line.name).length <= MAX_BANDS;
  const drawn = series.flatMap((line) => (hasBands ? [...line.values, ...line.lows, ...line.highs] : line.values));
  const ticks = roundTicks(drawn.filter((value) => value !== null));
  const y = (value) => height - bottom - ((value - ticks[0]) / (ticks.at(-1) - ticks[0])) * (height - top - bottom);
  const share = (level) => (levels.length > 1 ? (level - levels[0]) / (levels.at(-1) - levels[0]) : 0.5);
  const xs = levels.map((level) => left + 8 + share(level) * (width - left - right - 16));

  svg.replaceChildren();
  add(svg, "text", { class: "title", y: 14 }, title);
  add(svg, "text", { x: (left + width - right) / 2, y: height - 5, "text-anchor": "middle" }, condition.axis);
  for (const tick of ticks) {
    add(svg, "path", { class: "tick", d: `M${left} ${y(tick)}H${width - right}` });
    add(svg, "text", { x: left - 6, y: y(tick) + 4, "text-anchor": "end" }, tick);
  }
  const labelled = [];
  xs.forEach((x, place) => {
    if (labelled.length && x - xs[labelled.at(-1)] < 36) return;
    labelled.push(place);
    add(svg, "text", { x, y: height - bottom + 16, "text-anchor": "middle" }, levels[place]);
  });

  const points = (values) => values.flatMap((value, place) => (value === null ? [] : [`${xs[place]} ${y(value)}`]));
  for (const line of [...series].reverse()) {
    const group = addSeries(svg, line);
    if (hasBands && points(line.lows).length) {
      add(group, "path", { class: "band", d: `M${[...points(line.lows), ...points(line.highs).reverse()].join("L")}z` });
    }
    const pen = (place) => (place && line.values[place - 1] !== null ? "L" : "M");
    const steps = line.values.map((value, place) => (value === null ? "" : `${pen(place)}${xs[place]} ${y(value)}`));
    addLine(group, line, steps.join(""));
    const marked = line.values.map((value, place) => (levels.length <= 12 || labelled.includes(place) ? value : null));
    addMarkers(group, line, points(marked));
  }
  return xs;
}

// About five round numbers that span the values.
function roundTicks(values) {
  if (!values.length) return [0, 100];
  const high = Math.max(...values), low = Math.min(...values, high - 0.04);
  const power = 10 ** Math.floor(Math.log10((high - low) / 6));
  const step = power * [1, 2, 5, 10].find((factor) => (high - low) / (power * factor) <= 6);
  const first = Math.floor(low / step + 1e-9), last = Math.ceil(high / step - 1e-9);
  return Array.from({ length: last - first + 1 }, (_, place) => Number(((first + place) * step).toPrecision(10)));
}

function addSeries(svg, line) {
  return add(svg, "g", { class: "series", style: `--colour: ${line.color}` });
}

function addLine(group, line, path) {
  add(group, "path", { class: "line", d: path, "stroke-dasharray": line.dashes.map((dash) => 1.8 * dash).join(" ") || "none" });
}

function addMarkers(group, line, points) {
  if (line.marker) add(group, "path", { class: "point", d: points.map((at) => `M${at}${MARKER_SHAPES[line.marker]}`).join("") });
}

function addSeriesName(parent, line) {
  const group = addSeries(add(parent, "svg", { class: "sample", width: 28, height: 10, "aria-hidden": true }), line);
  addLine(group, line, "M0 5h28");
  addMarkers(group, line, ["14 5"]);
  add(parent, "span", {}, line.label);
}

// The highest curve comes first, as in the chart.
function fillTip(tip, { column, condition, series }, place) {
  tip.replaceChildren();
  add(tip, "b", {}, levelLabel(condition.name, condition.levels[place]));
  const table = add(tip, "table");
  const known = series.filter((line) => line.values[place] !== null);
  for (const line of known.sort((a, b) => b.values[place] - a.values[place])) {
    const row = add(table, "tr");
    const [value, low, high] = [line.values, line.lows, line.highs].map((values) => formatted(column, values[place]));
    addSeriesName(add(row, "td"), line);
    add(row, "td", {}, value);
    add(row, "td", {}, low && `${low}–${high}`);
  }
}
