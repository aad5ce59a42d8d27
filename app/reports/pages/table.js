// A table that can be searched and sorted. It adds rows as they are scrolled to, so that a long one stays quick.
// A column has a `heading` and a `text` for each entry. It may have a `key` to sort by, a `content`, and a `style`.

const ROWS_AT_ONCE = 60;
const COLLATOR = new Intl.Collator("en", { numeric: true, sensitivity: "base" });
const plain = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().replace(/[^\S\n]+/g, " ");

function cellOf(column, entry) {
  const style = typeof column.style === "function" ? column.style(entry) : column.style;
  const cell = element("td", { className: style ?? "" }, column.content?.(entry) ?? column.text(entry));
  cell.dataset.heading = column.heading; // a phone shows it before the value
  return cell;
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

// From the strictest to the loosest: the phrase as whole words, the phrase anywhere, and each word anywhere.
function waysToMatch(phrase) {
  const literal = phrase.replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&");
  const whole = new RegExp(`(?<![\\p{L}\\p{N}])${literal}(?![\\p{L}\\p{N}])`, "u");
  return [(text) => whole.test(text), (text) => text.includes(phrase), (text) => phrase.split(" ").every((word) => text.includes(word))];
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

  get phrase() {
    return this.search.value.trim();
  }

  // By the strictest way that finds any.
  searched() {
    if (!this.phrase) return this.entries;
    for (const matches of waysToMatch(plain(this.phrase))) {
      const found = this.entries.filter((entry) => matches(this.wordsOf(entry)));
      if (found.length) return found;
    }
    return [];
  }

  matching() {
    const found = this.searched();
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

  // A `guest` is listed first, though it is not among those that are found.
  draw(guest = null) {
    this.found = this.matching();
    this.listed = guest ? [guest, ...this.found] : this.found;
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

  // Gives an entry a line, and leaves the search as it is.
  reveal(entry) {
    if (!this.listed.includes(entry)) this.draw(entry);
    if (!this.lines.has(entry)) this.addLines(this.listed.indexOf(entry) + 1);
  }

  addLines(least = 0) {
    for (const entry of this.listed.slice(this.lines.size, Math.max(least, this.lines.size + ROWS_AT_ONCE))) {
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

// Its title names the plan and the solution too, so that sheets of two plans cannot be mixed up.
function printedTable(columns, entries, title, remark) {
  const solution = `solution ${state.solution.number} of ${data.solutionCount}`;
  return wholeTable(columns, entries, [
    element("bdi", {}, title), " ", element("small", {}, remark),
    element("small", { className: "plan" }, element("bdi", {}, data.shop), `, plan ${data.digest.slice(0, 9)} from ${NOW_TEXT}, ${solution}`),
  ]);
}

const searchRemark = ({ phrase }) => (phrase ? `found by searching for “${phrase}”` : "");
