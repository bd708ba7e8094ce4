// The whole record in one strip: the chosen detector's misses above the line, and its false detections below.

const OVERVIEW = { height: 70, strip: 48, column: 2 };

function drawOverview(svg, { outline, call, tiles }) {
  const width = svg.clientWidth, middle = OVERVIEW.strip / 2;
  const x = (sample) => clamp((sample / outline.length) * width, 0, width);
  svg.setAttribute("height", OVERVIEW.height);
  svg.replaceChildren();
  add(svg, "rect", { class: "row", width, height: OVERVIEW.strip });
  addShades(svg, outline, x, 0, OVERVIEW.strip);
  add(svg, "path", { class: "tick", d: `M0 ${middle}H${width}` });
  for (const [time, label] of timeTicks(0, outline.length / outline.fs, width)) {
    addTimeLabel(svg, width, x(time * outline.fs), OVERVIEW.height - 3, label);
  }

  const columns = { missed: new Map(), false: new Map() };
  for (const [kind, counts] of Object.entries(columns)) {
    for (const sample of call[kind]) {
      const column = Math.floor(Math.min(x(sample), width - 1) / OVERVIEW.column);
      counts.set(column, (counts.get(column) ?? 0) + 1);
    }
  }
  const most = Math.max(1, ...columns.missed.values(), ...columns.false.values());
  for (const [kind, direction] of [["missed", -1], ["false", 1]]) {
    const bar = ([column, count]) => `M${(column + 0.5) * OVERVIEW.column} ${middle}v${direction * (5 + ((middle - 7) * count) / most)}`;
    add(svg, "path", { class: kind, d: [...columns[kind]].map(bar).join("") });
  }

  if (outline.tiles) {
    const length = Math.max(1, x(tiles.seconds * outline.fs));
    const mark = (number) => `M${x(number * tiles.seconds * outline.fs)} ${OVERVIEW.strip + 2}h${length}v3h${-length}z`;
    add(svg, "path", { class: "kept", d: tiles.numbers.map(mark).join("") });
  }
  add(svg, "rect", { class: "window", y: 1, height: OVERVIEW.strip - 2 });
}

function moveOverviewWindow(svg, { outline, from, seconds }) {
  const scale = svg.clientWidth / (outline.length / outline.fs), frame = find(".window", svg);
  const width = Math.max(6, seconds * scale);
  frame.setAttribute("x", (from + seconds / 2) * scale - width / 2);
  frame.setAttribute("width", width);
}

// Shade the noisy and the unscored stretches. `x` takes a sample, and stays within the drawing.
function addShades(svg, outline, x, y, height) {
  for (const kind of ["noisy", "unscored"]) {
    for (const [first, last] of outline[kind]) {
      if (x(last) > x(first)) add(svg, "rect", { class: kind, x: x(first), y, width: x(last) - x(first), height });
    }
  }
}
