// Start every part of the page.

function startPage() {
  for (const heading of findAll("section h2")) {
    add(find("nav"), "a", { href: `#${heading.closest("section").id}` }, heading.textContent);
  }
  startTables();
  startExports();
  if (DATA.curves) startCurves();
  if (find("#records")) {
    startHeatMaps();
    startRecords();
    startViewer();
  }
}
