// A table that can be searched and sorted. It adds rows as they are scrolled to, so that a long one stays quick.
// A column has a `heading` and a `text` for each entry. It may have a `key` to sort by, a `content`, and a `style`.

const ROWS_AT_ONCE = 60;
const COLLATOR = new Intl.Collator("en", { numeric: true, sensitivity: "base" });
const plain = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();

function cellOf(column, entry) {
  const style = typeof column.style === "function" ? column.style(entry) : column.style;
  return element("td", { className: style ?? "" }, column.content?.(entry) ?? column.text(entry));
}

const headingStyle = (column) => column.headingStyle ?? (typeof column.style === "string" ? column.style : "");

// What is missing comes last, in either direction.
function compare(a, b, direction) {
  const isMissing = (value) => value === null || value === "";
  if (isMissing(a) || isMissing(b)) return isMissing(a) - isMissing(b);
  return direction * (typeof a === "number" ? a - b : COLLATOR.compare(a, b));
}

// Text that is all numbers sorts as numbers: 1.25 before 1.5, and -3 before 2.
function sortKeys(column, entries) {
  const keys = entries.map(column.key ?? column.text);
  const areNumbers = keys.every((key) => key === null || Number.isFinite(Number(key)));
  return areNumbers ? keys.map((key) => (key === null || key === "" ? null : Number(key))) : keys;
}

class Table {
  // `decorate` is called with each line that has been added, and with its entry.
  constructor(section, noun, decorate = () => {}) {
    Object.assign(this, { noun, decorate, sorting: null, table: section.querySelector("table") });
    this.search = section.querySelector("input[type=search]");
    this.status = section.querySelector("[role=status]");
    this.box = this.table.parentElement;
    this.search.oninput = () => this.draw();
    this.box.addEventListener("scroll", () => {
      if (this.box.scrollTop + 2 * this.box.clientHeight > this.box.scrollHeight) this.addLines();
    });
  }

  show(columns, entries) {
    Object.assign(this, { columns, entries, words: new Map() });
    const headings = columns.map((column) => element("th", { scope: "col", className: headingStyle(column) },
      element("button", { type: "button", onclick: () => this.sortBy(column) }, column.heading)));
    this.body = element("tbody", {});
    this.table.replaceChildren(element("thead", {}, element("tr", {}, headings)), this.body);
    this.draw();
  }

  sortBy(column) {
    const isAgain = this.sorting?.id === (column.id ?? column.heading);
    const direction = isAgain ? -this.sorting.direction : column.firstDirection ?? 1;
    this.sorting = { id: column.id ?? column.heading, direction };
    this.draw();
  }

  // The entries that hold every word of the search, in their order.
  matching() {
    const wanted = plain(this.search.value).split(/\s+/).filter(Boolean);
    const found = this.entries.filter((entry) => wanted.every((word) => this.wordsOf(entry).includes(word)));
    const column = this.sortedColumn();
    if (!column) return found;
    const keys = sortKeys(column, found);
    return [...found.keys()].sort((a, b) => compare(keys[a], keys[b], this.sorting.direction)).map((place) => found[place]);
  }

  sortedColumn() {
    return this.columns.find((column) => (column.id ?? column.heading) === this.sorting?.id);
  }

  wordsOf(entry) {
    if (!this.words.has(entry)) this.words.set(entry, plain(this.columns.map((column) => column.text(entry)).join("\n")));
    return this.words.get(entry);
  }

  draw() {
    this.found = this.matching();
    this.lines = new Map();
    this.table.querySelectorAll(":scope > thead th").forEach((heading, place) => {
      const isSorted = this.columns[place] === this.sortedColumn();
      heading.ariaSort = isSorted ? (this.sorting.direction > 0 ? "ascending" : "descending") : null;
    });
    const part = this.found.length < this.entries.length ? `${number(this.found.length)} of ` : "";
    this.status.textContent = part + counted(this.entries.length, this.noun);
    this.body.replaceChildren();
    this.addLines();
    this.box.scrollTop = 0;
  }

  addLines(least = 0) {
    for (const entry of this.found.slice(this.lines.size, Math.max(least, this.lines.size + ROWS_AT_ONCE))) {
      const line = element("tr", { className: "entry" }, this.columns.map((column) => cellOf(column, entry)));
      this.lines.set(entry, line);
      this.body.append(line);
      this.decorate(line, entry);
    }
  }
}

// With every line, and with a title that is repeated on each sheet of paper.
function wholeTable(columns, entries, title = null) {
  const headings = element("tr", {}, columns.map((column) => element("th", { className: headingStyle(column) }, column.heading)));
  const titles = title ? [element("tr", {}, element("th", { className: "title", colSpan: columns.length }, title))] : [];
  const lines = entries.map((entry) => element("tr", {}, columns.map((column) => cellOf({ ...column, content: null }, entry))));
  return element("table", {}, element("thead", {}, titles, headings), element("tbody", {}, lines));
}
