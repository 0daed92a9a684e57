export function render({ model }) {
  const dialog = document.createElement("dialog")
  const title = Object.assign(document.createElement("h2"), { textContent: model.title })
  const body = document.createElement("div")
  dialog.setAttribute("aria-label", model.title)
  dialog.append(title, body)
  const first = model.get_child("body")
  if (first) body.append(first)

  const show = () => {
    if (!model.shown) dialog.close()
    else if (dialog.isConnected && !dialog.open) dialog.showModal()
  }
  model.on("shown", show)
  model.on("after_render", show)
  dialog.addEventListener("close", () => { model.shown = dialog.open })
  // A file that misses the drop zone would otherwise replace the page.
  for (const name of ["dragover", "drop"]) dialog.addEventListener(name, (e) => e.preventDefault())
  return dialog
}
