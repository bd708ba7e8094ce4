// The viewer's buttons, keys and pointer.

const VIEWER_MOVES = {
  next: () => stepToError(1),
  previous: () => stepToError(-1),
  left: () => moveTo(viewer.from - viewer.seconds / 4),
  right: () => moveTo(viewer.from + viewer.seconds / 4),
  first: () => moveTo(0),
  last: () => moveTo(Infinity),
  in: () => zoom(0.5),
  out: () => zoom(2),
};
const VIEWER_CHOICES = {
  close: () => find("#viewer").close(),
  nextDetector: () => turnList(find("#viewer-detector"), 1, true),
  previousDetector: () => turnList(find("#viewer-detector"), -1, true),
  milder: () => turnList(find("#viewer-level"), -1, false),
  harder: () => turnList(find("#viewer-level"), 1, false),
};
const VIEWER_KEYS = {
  n: "next", p: "previous", ArrowLeft: "left", ArrowRight: "right", Home: "first", End: "last",
  "+": "in", "=": "in", "-": "out", d: "nextDetector", D: "previousDetector", "[": "milder", "]": "harder",
};

function startViewerControls() {
  const dialog = find("#viewer");
  for (const button of findAll("[data-action]", dialog)) button.onclick = () => act(button.dataset.action);
  find("#viewer-detector").onchange = ({ target }) => chooseDetector(target.value);
  find("#viewer-level").onchange = ({ target }) => chooseLevel(target.value);
  find("#viewer-time").onchange = ({ target }) => goToTime(target);
  dialog.addEventListener("keydown", (event) => {
    const hasModifier = (event.ctrlKey || event.metaKey || event.altKey) && !event.getModifierState("AltGraph");
    const isForControl = event.target.matches("input") || (event.target.matches("select, .scroll") && event.key.length > 1);
    if (hasModifier || isForControl || !(event.key in VIEWER_KEYS)) return;
    event.preventDefault();
    act(VIEWER_KEYS[event.key]);
  });
  dialog.addEventListener("close", () => {
    if (!dialog.open && readAddress(location.hash)) history.replaceState(null, "", location.href.split("#")[0]);
  });
  addEventListener("resize", () => {
    if (!dialog.open || !viewer.outline) return;
    drawOverview(find("#overview"), viewer);
    redraw();
  });
  startOverviewPointer(find("#overview"));
  startWaveformPointer(find("#waveform"));
}

function act(action) {
  if (action in VIEWER_CHOICES) VIEWER_CHOICES[action]();
  else if (viewer.outline) VIEWER_MOVES[action]();
}

function turnList(select, step, goesRound) {
  const count = select.options.length, wanted = select.selectedIndex + step;
  if (!count || (!goesRound && (wanted < 0 || wanted >= count))) return;
  select.selectedIndex = (wanted + count) % count;
  select.dispatchEvent(new Event("change"));
}

function goToTime(input) {
  const time = readClock(input.value);
  input.setCustomValidity(Number.isNaN(time) && input.value ? "Give seconds, or a time such as 5:30." : "");
  if (!input.reportValidity() || !input.value || !viewer.outline) return;
  moveTo(time - viewer.seconds / 2);
  input.value = "";
  find("#waveform").focus({ preventScroll: true });
}

function startOverviewPointer(svg) {
  const go = (event) => {
    const share = (event.clientX - svg.getBoundingClientRect().left) / svg.clientWidth;
    moveTo((share * viewer.outline.length) / viewer.outline.fs - viewer.seconds / 2);
  };
  svg.onpointerdown = (event) => {
    svg.setPointerCapture(event.pointerId);
    go(event);
  };
  svg.onpointermove = (event) => svg.hasPointerCapture(event.pointerId) && go(event);
}

function startWaveformPointer(svg) {
  const shareAt = (event) => {
    const left = namesWidth(svg, viewer.outline);
    return (event.clientX - svg.getBoundingClientRect().left - left) / (svg.clientWidth - left);
  };
  let grabbedTime = 0;
  svg.onpointerdown = (event) => {
    const name = event.target.closest("[data-detector]");
    if (name) return chooseDetector(name.dataset.detector);
    svg.setPointerCapture(event.pointerId);
    grabbedTime = viewer.from + shareAt(event) * viewer.seconds;
  };
  svg.onpointermove = (event) => svg.hasPointerCapture(event.pointerId) && moveTo(grabbedTime - shareAt(event) * viewer.seconds);
  // A pinch on a touchpad arrives as the wheel with Ctrl. The plain wheel is left to scroll the dialog.
  const onWheel = (event) => {
    if (event.ctrlKey) zoom(2 ** clamp(event.deltaY / 100, -1, 1), clamp(shareAt(event), 0, 1));
    else if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) moveTo(viewer.from + (event.deltaX / svg.clientWidth) * viewer.seconds);
    else return;
    event.preventDefault();
  };
  svg.addEventListener("wheel", onWheel, { passive: false });
}
