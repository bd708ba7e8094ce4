// The stretch in view: a row of reference beats, a row of marks for each detector, and the channels under them.

const MARK_ROW = 20, AXIS_ROW = 20, MAX_MARK_ROWS = 12;

// The width of the column of names.
function namesWidth(svg, outline) {
  const longest = Math.max("reference".length, ...outline.calls.map((call) => call.detector.length));
  return Math.min(7.5 * longest + 10, 0.22 * svg.clientWidth, 220);
}

function drawWaveform(svg, state) {
  const { outline, tiles, from, seconds } = state;
  const width = svg.clientWidth, left = namesWidth(svg, outline);
  const calls = outline.calls.filter((call, place) => place < MAX_MARK_ROWS || call === state.call);
  const channels = tiles.channels;
  const top = MARK_ROW * (calls.length + 1) + 4;
  const channelHeight = clamp((innerHeight - top - 400) / Math.max(1, channels.length), 100, 230);
  const bottom = top + channelHeight * channels.length;
  const atTime = (time) => left + clamp((time - from) / seconds, 0, 1) * (width - left);
  const frame = {
    svg, left, width, top, bottom, atTime,
    x: (sample) => atTime(sample / outline.fs),
    shows: (sample) => sample >= from * outline.fs && sample <= (from + seconds) * outline.fs,
  };

  svg.setAttribute("height", bottom + AXIS_ROW);
  svg.replaceChildren();
  add(svg, "rect", { class: "row", y: MARK_ROW * (calls.indexOf(state.call) + 1), width, height: MARK_ROW });
  addShades(svg, outline, frame.x, 0, bottom);
  for (const [time, label] of timeTicks(from, from + seconds, width - left)) {
    add(svg, "path", { class: "tick", d: `M${atTime(time)} ${top}V${bottom}` });
    addTimeLabel(svg, width, atTime(time), bottom + 15, label);
  }
  if (state.error && frame.shows(state.error.sample)) {
    add(svg, "rect", { class: "current", x: frame.x(state.error.sample) - 9, width: 18, height: bottom, rx: 4 });
  }
  drawReference(frame, tiles);
  calls.forEach((call, place) => drawMarks(frame, state, call, MARK_ROW * (place + 1.5)));
  channels.forEach((channel, place) => {
    drawChannel(frame, channel.label, pointsOf(tiles, channel, from, from + seconds), top + place * channelHeight, channelHeight);
  });
  if (outline.tiles) labelGaps(frame, state);
}

// Beats show their symbols where there is room.
function drawReference({ svg, left, width, x, shows }, tiles) {
  add(svg, "text", { y: 14 }, "reference");
  const places = tiles.beats.flatMap((sample, place) => (shows(sample) ? [place] : []));
  const hasRoom = (width - left) / places.length > 16;
  for (const place of places) {
    const at = x(tiles.beats[place]);
    if (hasRoom) add(svg, "text", { class: "beat", x: at, y: 14, "text-anchor": "middle" }, tiles.symbols[place]);
    else add(svg, "rect", { class: "beat", x: at - 0.5, y: 6, width: 1, height: 8 });
  }
}

function drawMarks({ svg, left, width, top, bottom, x, shows }, state, call, y) {
  const isChosen = call === state.call, letters = Math.floor((left - 6) / 7);
  const row = add(svg, "g", { class: "marks" });
  const name = call.detector.length > letters ? `${call.detector.slice(0, letters - 1)}…` : call.detector;
  const label = add(row, "text", { y: y + 4, class: isChosen ? "chosen" : "", "data-detector": call.detector }, name);
  add(label, "title", {}, call.detector);

  const size = clamp((width - left) / state.seconds / 5, 2, 4.5);
  const others = state.tiles.calls[state.outline.calls.indexOf(call)];
  const triangle = (at) => `M${at} ${y - size}l${size} ${2 * size}h${-2 * size}z`;
  for (const at of others.correct.filter(shows).map(x)) add(row, "path", { class: "correct", d: triangle(at) });
  for (const at of others.unscored.filter(shows).map(x)) add(row, "path", { class: "ignored", d: triangle(at) });
  for (const at of call.missed.filter(shows).map(x)) add(row, "circle", { class: "missed", cx: at, cy: y, r: size });
  for (const at of call.false.filter(shows).map(x)) {
    add(row, "path", { class: "false", d: `M${at - size} ${y - size}l${2 * size} ${2 * size}m0 ${-2 * size}l${-2 * size} ${2 * size}` });
  }
  if (!isChosen) return;
  for (const kind of ["missed", "false"]) {
    add(svg, "path", { class: `guide ${kind}`, d: call[kind].filter(shows).map((sample) => `M${x(sample)} ${top}V${bottom}`).join("") });
  }
}

// Each channel fills its height with what is in view.
function drawChannel({ svg, left, width, atTime }, label, points, top, height) {
  let low = Infinity, high = -Infinity;
  for (const [, value] of points) {
    if (value < low) low = value;
    if (value > high) high = value;
  }
  const y = (value) => top + height - 8 - (high > low ? (value - low) / (high - low) : 0.5) * (height - 24);
  let path = "", pen = "M";
  for (const [time, value] of points) {
    if (!Number.isNaN(value)) path += `${pen}${atTime(time).toFixed(1)} ${y(value).toFixed(1)}`;
    pen = Number.isNaN(value) ? "M" : "L";
  }
  add(svg, "path", { class: "tick", d: `M0 ${top}H${width}` });
  add(svg, "path", { class: "trace", d: path });
  add(svg, "text", { class: "over chosen", y: top + 14 }, label);
  for (const value of low <= high ? distinct([low, high]) : []) {
    const at = { x: left - 6, y: clamp(y(value) + 4, top + 29, top + height - 4), "text-anchor": "end" };
    add(svg, "text", at, Number(value.toPrecision(3)));
  }
}

// Without this, a stretch that the file leaves out would look like lost signal.
function labelGaps({ svg, top, bottom, atTime }, { tiles, from, seconds }) {
  let first = null;
  const last = Math.floor((from + seconds) / tiles.seconds) + 1;
  for (let number = Math.floor(from / tiles.seconds); number <= last; number++) {
    if (number < last && !tiles.places.has(number)) {
      first ??= number;
    } else if (first !== null) {
      const [a, b] = [first, number].map((edge) => atTime(edge * tiles.seconds));
      const at = { class: "over gap", x: (a + b) / 2, y: (top + bottom) / 2, "text-anchor": "middle" };
      if (b - a > 14) add(svg, "text", at, b - a > 90 ? "not in this file" : "…");
      first = null;
    }
  }
}
