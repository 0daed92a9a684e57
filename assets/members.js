// One page of a region's members. The server sorts, searches and turns the pages.
function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties)
  element.append(...children)
  return element
}

export function render({ model }) {
  const search = make("input", { type: "search", placeholder: "Search ids and columns", ariaLabel: "Search the members" })
  const table = make("table", { ariaLabel: "Members", role: "grid", tabIndex: 0 })
  const [head, body] = [table.createTHead().insertRow(), table.createTBody()]
  const scroller = make("div", { className: "scroller" }, table)
  const count = make("span", { className: "count", role: "status" })
  const [back, onward] = [["‹", "Previous page", -1], ["›", "Next page", 1]].map(([sign, ariaLabel, turn]) =>
    make("button", { ariaLabel, onclick: () => model.send_msg({ turn }) }, sign))
  const whole = make("div", { className: "listing" }, search, scroller, make("div", { className: "pager" }, count, back, onward))
  let cleared = 0
  let heading = ""

  function mark() {
    for (const row of body.rows) {
      const isPicked = model.page.places[row.sectionRowIndex] === model.picked
      row.ariaSelected = isPicked
      if (isPicked) reveal(row)
    }
  }

  // Unlike scrollIntoView, this keeps the row from under the heading, and the columns in place.
  function reveal(row) {
    const [highest, lowest] = [row.offsetTop - head.offsetHeight, row.offsetTop + row.offsetHeight - scroller.clientHeight]
    scroller.scrollTop = Math.min(Math.max(scroller.scrollTop, lowest), highest)
  }

  function fill() {
    const { columns, rows, places, first, total, sorted } = model.page
    whole.hidden = !columns
    if (!columns) return body.replaceChildren()
    if (model.page.cleared !== cleared) [cleared, search.value] = [model.page.cleared, ""]
    if (heading !== JSON.stringify(columns)) { // Otherwise the buttons stay, and keep the focus.
      heading = JSON.stringify(columns)
      head.replaceChildren(...columns.map(([sort, title]) =>
        make("th", {}, make("button", { title, onclick: () => model.send_msg({ sort }) }, title))))
    }
    columns.forEach(([name], i) => {
      head.cells[i].ariaSort = name !== sorted[0] ? null : sorted[1] ? "descending" : "ascending"
    })
    body.replaceChildren(...rows.map((cells, i) => make(
      "tr",
      { onclick: () => model.send_msg({ pick: places[i] === model.picked ? null : places[i] }) },
      ...cells.map((text) => make("td", { title: text }, text)),
    )))
    const [from, to, all] = [first + 1, first + rows.length, total].map((each) => each.toLocaleString("en"))
    count.textContent = total ? `${from}–${to} of ${all}` : "No member matches"
    back.disabled = first === 0
    onward.disabled = first + rows.length >= total
    scroller.scrollTop = 0
    mark()
  }

  search.addEventListener("input", () => model.send_msg({ search: search.value }))
  table.addEventListener("keydown", (event) => {
    if (event.key === "Escape") model.send_msg({ pick: null })
    const { places } = model.page
    const pick = places[places.indexOf(model.picked) + { ArrowDown: 1, ArrowUp: -1 }[event.key]]
    if (pick !== undefined) {
      event.preventDefault()
      model.send_msg({ pick })
    }
  })
  // A table in a hidden tab has no size, so it can scroll only once it is shown.
  new ResizeObserver(mark).observe(scroller)
  model.on("page", fill)
  model.on("picked", mark)
  fill()
  return whole
}
