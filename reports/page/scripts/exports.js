// Downloads. The run's own tables and figures are in the page; the tables that scripts make are written out here.

const LATEX_SIGNS = {
  "\\": "\\textbackslash{}", "~": "\\textasciitilde{}", "^": "\\textasciicircum{}",
  "<": "\\textless{}", ">": "\\textgreater{}", "|": "\\textbar{}",
};
const LONG_TABLE_ROWS = 45;

function startExports() {
  for (const button of findAll("[data-file]")) {
    button.onclick = () => download(button.dataset.file, DATA.files[button.dataset.file]);
  }
  for (const figure of findAll("figure")) {
    const link = { class: "button", download: `${figure.dataset.name}.svg`, href: find("img", figure).src };
    add(find(".exports", figure), "a", link, "SVG");
  }
}

function download(name, text) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

// `current` returns the table as it then is: its file's `name`, its `rows` of text with the labels first, which columns
// are text in `isText`, and a `note`.
function offerExports(parent, current) {
  for (const [label, suffix, write] of [["CSV", "csv", asCsv], ["LaTeX", "tex", asLatex]]) {
    add(parent, "button", {}, label).onclick = () => {
      const table = current();
      download(`${table.name}.${suffix}`, write(table));
    };
  }
}

// As in the run's files, text that a spreadsheet would take for a formula gets an apostrophe in front.
function asCsv({ rows, isText }) {
  const field = (text, guarded) => {
    const safe = guarded && /^(\s*[=+\-@]|[\t\r])/.test(text) ? `'${text}` : text;
    return /[",\r\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
  };
  const line = (row, number) => row.map((text, place) => field(text, number === 0 || isText[place])).join(",");
  return rows.map((row, number) => `${line(row, number)}\r\n`).join("");
}

function asLatex({ rows, isText, note }) {
  const cell = (text, place) => (isText[place] ? latexText(text) : latexText(text).replace(/^-/, "$-$"));
  const [labels, ...body] = rows.map((row) => `${row.map(cell).join(" & ")} \\\\`);
  const isLong = body.length > LONG_TABLE_ROWS;
  const environment = isLong ? "longtable" : "tabular";
  return [
    `% Needs \\usepackage{booktabs${isLong ? ",longtable" : ""}}.`,
    "\\begingroup\\footnotesize\\setlength{\\tabcolsep}{4pt}",
    `\\begin{${environment}}{${isText.map((text) => (text ? "l" : "r")).join("")}}`,
    "\\toprule", labels, "\\midrule", body.join("\n"), "\\bottomrule",
    `\\end{${environment}}`,
    `\\par\\smallskip\\noindent ${latexText(note)}`,
    "\\par\\endgroup\n",
  ].join("\n");
}

function latexText(text) {
  const escaped = (sign) => LATEX_SIGNS[sign] ?? ("&%$#_{}".includes(sign) ? `\\${sign}` : `{${sign}}`);
  return text.replace(/\p{Cc}+/gu, " ").replace(/[\\~^<>|&%$#_{}[\]*`']/g, escaped).replace(/-(?=-)/g, "-{}");
}
