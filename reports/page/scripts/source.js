// Where the viewer gets a record's outline and its tiles: from this file, or from the server. waveforms.py packs both.

const INVALID_LEVEL = 255;
const HELD_VIEWS = JSON.parse(document.getElementById("views").textContent);

// The file's views of a record, at any level.
function heldViews({ database, record }) {
  return HELD_VIEWS.filter((view) => view.database === database && view.record === record);
}

function heldView(place) {
  return heldViews(place).find((view) => view.condition === (place.condition ?? null) && view.level === (place.level ?? null));
}

async function loadOutline(place) {
  if (DATA.served) return ask("outline", place);
  if (heldView(place)) return heldView(place);
  if (!rowsOfRecord(place).length) throw new Error("The run has no such record.");
  const what = heldViews(place).length ? "this level" : "this record";
  throw new Error(`This file holds no waveform of ${what}. To see it, run: beatbench view RUN`);
}

// The server is asked for as much again on each side, so that panning need not wait for it.
async function loadTiles(outline, from, seconds) {
  const tiles = outline.tiles ?? (await ask("tiles", outline, { from: from - seconds, seconds: 3 * seconds }));
  for (const channel of tiles.channels) channel.bytes ??= Uint8Array.from(atob(channel.levels), (letter) => letter.charCodeAt(0));
  tiles.places ??= new Map(tiles.numbers.map((number, place) => [number, place]));
  return tiles;
}

function holdsTime(tiles, time) {
  return tiles.places.has(Math.floor(time / tiles.seconds));
}

async function ask(what, { database, record, condition, level }, more = {}) {
  const query = new URLSearchParams({ database, record, ...(condition ? { condition, level } : {}), ...more });
  const response = await fetch(`${what}?${query}`).catch(() => {
    throw new Error("The server does not answer. Start beatbench view again.");
  });
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

// A channel's points between two times, as [time, value]. The value is NaN at each gap.
function pointsOf(tiles, channel, from, to) {
  const perTile = channel.bytes.length / tiles.numbers.length, step = tiles.seconds / perTile, points = [];
  for (let index = Math.max(0, Math.floor(from / step)); index <= Math.ceil(to / step); index++) {
    const place = tiles.places.get(Math.floor(index / perTile));
    const level = place === undefined ? INVALID_LEVEL : channel.bytes[place * perTile + (index % perTile)];
    const low = channel.lows[place], high = channel.highs[place];
    points.push([index * step, level === INVALID_LEVEL ? NaN : low + (level / (INVALID_LEVEL - 1)) * (high - low)]);
  }
  return points;
}
