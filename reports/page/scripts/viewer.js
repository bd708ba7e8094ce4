// The viewer: what it shows, and the moves that change it. The page's address always says where it is.

const MIN_SECONDS = 0.5, MAX_SECONDS = 300;

// `place` has the names of the address. `errors` are those of `call`, in order of time, and `error` is the current one.
const viewer = { place: null, outline: null, call: null, tiles: null, errors: [], error: null, remark: "", from: 0, seconds: 8 };
let openings = 0, isOpening = false, isLoadingTiles = false, addressTimer;

function startViewer() {
  startViewerControls();
  addEventListener("hashchange", followAddress);
  followAddress();
}

function followAddress() {
  const place = readAddress(location.hash), dialog = find("#viewer");
  clearTimeout(addressTimer);
  if (!place) return dialog.close();
  if (!dialog.open) dialog.showModal();
  find("#viewer-kind").value = "";
  openPlace(completed(place)).then(() => find(viewer.outline ? "#waveform" : "#viewer button").focus({ preventScroll: true }));
}

async function openPlace(place) {
  const opening = ++openings;
  viewer.place = place;
  isOpening = true;
  showPlace();
  find("#viewer-status").textContent = "Reading the record…";
  find("#waveform").setAttribute("aria-busy", true);
  find("#waveform").classList.add("outdated");
  let outline = null, tiles = null, problem = "";
  try {
    outline = await loadOutline(place);
    tiles = outline.tiles && (await loadTiles(outline));
    if (outline.problem) problem = `The waveform cannot be shown, only the marks. ${outline.problem}`;
  } catch (error) {
    problem = error.message;
  }
  if (opening !== openings) return;
  isOpening = false;
  Object.assign(viewer, { outline, tiles, call: null, errors: [], error: null });
  showProblem(problem);
  for (const part of findAll("#viewer svg, .of-waveform")) part.toggleAttribute("hidden", !outline);
  find("#viewer span.noisy").hidden = !outline?.noisy.length;
  chooseDetector(place.detector);
  if (!outline) return;

  const seconds = place.seconds ?? (isPhone() ? 4 : 8);
  if ("from" in place) {
    viewer.error = viewer.errors[place.error - 1] ?? null;
    moveTo(place.from, seconds);
  } else {
    viewer.error = viewer.errors.find(canShow) ?? null;
    moveTo((viewer.error?.time ?? 0) - seconds / 2, seconds);
  }
}

function chooseDetector(name) {
  const { outline, place } = viewer;
  place.detector = name;
  if (outline) {
    const call = outline.calls.find((item) => item.detector === name) ?? outline.calls[0];
    const errorsOf = (kind) => call[kind].map((sample) => ({ kind, sample, time: sample / outline.fs }));
    const errors = [...errorsOf("missed"), ...errorsOf("false")].sort((a, b) => a.sample - b.sample);
    Object.assign(viewer, { call, errors, error: null, remark: "" });
    place.detector = call.detector;
    drawOverview(find("#overview"), viewer);
  }
  showPlace();
  showCounts();
  showLeftOut();
  redraw();
}

// Another level of the same record, at the same time.
function chooseLevel(value) {
  const [condition, level] = JSON.parse(value);
  const { error, ...place } = viewer.place;
  openPlace({ ...place, condition, level });
}

// The file cannot show an error whose waveform it leaves out.
function canShow(error) {
  const isBeyond = error.sample >= viewer.outline.length;
  return !viewer.outline.tiles || isBeyond || holdsTime(viewer.tiles, error.time);
}

function isInView(time) {
  return time >= viewer.from && time <= viewer.from + viewer.seconds;
}

// From the current error if it is in view, and else from the edge of the view, so that none in it is passed over.
function stepToError(direction) {
  const { errors, error, from, seconds } = viewer, kind = find("#viewer-kind").value;
  const ordered = direction > 0 ? errors : [...errors].reverse();
  const isCurrent = error && (isInView(error.time) || error.sample >= viewer.outline.length);
  const ahead = isCurrent
    ? ordered.slice(ordered.indexOf(error) + 1)
    : ordered.filter(({ time }) => (direction > 0 ? time >= from : time <= from + seconds));
  const next = ahead.find((item) => (!kind || item.kind === kind) && canShow(item));
  if (!next) {
    viewer.remark = direction > 0 ? "None later." : "None earlier.";
    return showStatus();
  }
  viewer.error = next;
  moveTo(next.time - seconds / 2, seconds);
}

function moveTo(from, seconds = viewer.seconds) {
  const duration = viewer.outline.length / viewer.outline.fs;
  viewer.seconds = Math.min(clamp(seconds, MIN_SECONDS, MAX_SECONDS), duration);
  viewer.from = clamp(from, 0, duration - viewer.seconds);
  viewer.remark = "";
  Object.assign(viewer.place, { from: Number(viewer.from.toFixed(3)), seconds: Number(viewer.seconds.toFixed(3)) });
  redraw();
  if (DATA.served) fetchTiles();
}

// The time at `share` of the width stays where it is.
function zoom(factor, share = 0.5) {
  const seconds = clamp(viewer.seconds * factor, MIN_SECONDS, MAX_SECONDS);
  moveTo(viewer.from + share * (viewer.seconds - seconds), seconds);
}

// One request at a time. If the view has moved on by the answer, another follows.
async function fetchTiles() {
  if (isLoadingTiles) return;
  isLoadingTiles = true;
  try {
    while (lacksTiles()) {
      const { outline, from, seconds } = viewer;
      const tiles = await loadTiles(outline, from, seconds);
      if (outline !== viewer.outline) continue;
      viewer.tiles = Object.assign(tiles, { askedFor: { from, seconds } });
      if (!outline.problem) showProblem("");
      showLeftOut();
      redraw();
    }
  } catch (error) {
    showProblem(error.message);
  }
  isLoadingTiles = false;
}

function lacksTiles() {
  if (!viewer.outline) return false;
  const asked = viewer.tiles?.askedFor;
  return !asked || asked.seconds !== viewer.seconds || Math.abs(viewer.from - asked.from) > 0.6 * viewer.seconds;
}

function redraw() {
  if (!find("#viewer").open || isOpening) return;
  if (viewer.outline) {
    const waveform = find("#waveform"), isBusy = DATA.served && lacksTiles();
    // After a jump the last picture stays until the tiles are there, which flickers less than an empty one.
    const canDraw = !isBusy || (Boolean(viewer.tiles) && holdsTime(viewer.tiles, viewer.from + viewer.seconds / 2));
    moveOverviewWindow(find("#overview"), viewer);
    if (canDraw) drawWaveform(waveform, viewer);
    waveform.classList.toggle("outdated", !canDraw);
    waveform.setAttribute("aria-busy", isBusy);
  }
  showStatus();
  // Browsers limit how often the address may change.
  clearTimeout(addressTimer);
  addressTimer = setTimeout(keepAddress, 150);
}

function keepAddress() {
  const error = viewer.errors.indexOf(viewer.error) + 1 || null;
  if (readAddress(location.hash)) history.replaceState(null, "", writeAddress({ ...viewer.place, error }));
}
