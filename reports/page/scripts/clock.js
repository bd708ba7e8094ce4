// Times within a record, as text and as the ticks of an axis.

const TICK_SECONDS = [0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400, 21600, 43200, 86400];

// Such as 5:03.25, or 1:05:03.25.
function clockText(seconds, decimals = 0) {
  const rounded = Number(seconds.toFixed(decimals));
  const hours = Math.floor(rounded / 3600), minutes = Math.floor(rounded / 60) % 60;
  const rest = (rounded % 60).toFixed(decimals).padStart(decimals ? decimals + 3 : 2, "0");
  return hours ? `${hours}:${String(minutes).padStart(2, "0")}:${rest}` : `${minutes}:${rest}`;
}

// Seconds, m:ss or h:mm:ss. Anything else gives NaN.
function readClock(text) {
  if (!/^\d+(:\d+){0,2}(\.\d*)?$/.test(text.trim())) return NaN;
  return text.split(":").reduce((total, part) => 60 * total + Number(part), 0);
}

// Pairs of a time and its label, far enough apart on an axis `width` pixels wide.
function timeTicks(from, to, width) {
  const room = to < 3600 ? 70 : 95;
  const step = TICK_SECONDS.find((seconds) => (seconds / (to - from)) * width >= room) ?? TICK_SECONDS.at(-1);
  const decimals = step < 1 ? String(step).length - 2 : 0, ticks = [];
  for (let number = Math.ceil(from / step); number * step <= to; number++) ticks.push([number * step, clockText(number * step, decimals)]);
  return ticks;
}

function addTimeLabel(svg, width, x, y, label) {
  const half = 3.6 * label.length;
  add(svg, "text", { x: clamp(x, half, width - half), y, "text-anchor": "middle" }, label);
}
