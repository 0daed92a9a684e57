export function render({ model }) {
  const table = document.createElement("table")
  table.setAttribute("aria-label", model.title)
  table.setAttribute("role", "grid")
  table.tabIndex = 0
  const head = table.createTHead().insertRow()
  for (const name of model.header) {
    head.appendChild(document.createElement("th")).textContent = name
  }
  const body = table.createTBody()

  const mark = () => {
    for (const row of body.rows) {
      row.setAttribute("aria-selected", row.sectionRowIndex === model.value)
    }
  }
  const fill = () => {
    body.replaceChildren()
    model.rows.forEach((cells, index) => {
      const row = body.insertRow()
      row.addEventListener("click", () => {
        model.value = index
      })
      for (const text of cells) {
        const cell = row.insertCell()
        cell.textContent = cell.title = text
      }
    })
    mark()
  }
  table.addEventListener("keydown", (event) => {
    const row = body.rows[model.value + { ArrowDown: 1, ArrowUp: -1 }[event.key]]
    if (row) {
      event.preventDefault()
      model.value = row.sectionRowIndex
      row.scrollIntoView({ block: "nearest" })
    }
  })
  model.on("rows", fill)
  model.on("value", mark)
  fill()
  return table
}
