// A heat map is one stop for the Tab key, and the arrow keys move within it.

const MAP_STEPS = { ArrowLeft: [0, -1], ArrowRight: [0, 1], ArrowUp: [-1, 0], ArrowDown: [1, 0] };

function startHeatMaps() {
  for (const map of findAll(".map")) {
    const links = findAll("a", map);
    for (const link of links) {
      link.tabIndex = link === links[0] ? 0 : -1;
      link.classList.toggle("held", heldViews(readAddress(link.hash)).length > 0);
      link.setAttribute("aria-label", link.title);
    }
    map.addEventListener("focusin", ({ target }) => {
      find('[tabindex="0"]', map).tabIndex = -1;
      target.tabIndex = 0;
    });
    map.addEventListener("keydown", (event) => {
      if (!(event.key in MAP_STEPS) || event.altKey) return;
      const [down, across] = MAP_STEPS[event.key];
      const cell = event.target.parentNode;
      map.rows[cell.parentNode.rowIndex + down]?.cells[cell.cellIndex + across]?.querySelector("a")?.focus();
      event.preventDefault();
    });
  }
}
