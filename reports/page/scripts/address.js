// A view's address, such as #view?database=mitdb&record=108&detector=chen&from=12.5&seconds=8.

const ADDRESS_NAMES = ["database", "record", "detector", "condition"];
const ADDRESS_NUMBERS = ["level", "from", "seconds", "error"];

// Returns null for any other address.
function readAddress(hash) {
  if (!hash.startsWith("#view?")) return null;
  const query = new URLSearchParams(hash.slice("#view?".length)), place = {};
  for (const name of ADDRESS_NAMES) if (query.has(name)) place[name] = query.get(name);
  for (const name of ADDRESS_NUMBERS) {
    const number = parseFloat(query.get(name));
    if (Number.isFinite(number)) place[name] = number;
  }
  return place;
}

function writeAddress(place) {
  const given = [...ADDRESS_NAMES, ...ADDRESS_NUMBERS].filter((name) => (place[name] ?? null) !== null);
  return `#view?${new URLSearchParams(given.map((name) => [name, place[name]]))}`;
}

// An address may leave out the detector and the level. They are then those with most errors, of what the page can show.
function completed(place) {
  const fits = (row) => ["detector", "condition", "level"].every((name) => !(name in place) || placeOfRow(row)[name] === place[name]);
  const isHeld = (row) => Boolean(heldView(placeOfRow(row)));
  const rows = rowsOfRecord(place).filter(fits).sort((a, b) => isHeld(b) - isHeld(a) || errorsOfRow(b) - errorsOfRow(a));
  if (rows.length) return { ...placeOfRow(rows[0]), ...place };
  const [first] = DATA.conditions;
  return first ? { condition: first.name, level: first.levels.at(-1), ...place } : place;
}
