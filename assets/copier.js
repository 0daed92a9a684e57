// A button that copies the model's text, and says whether that worked.
export function render({ model }) {
  const button = document.createElement("button")
  button.setAttribute("aria-label", model.title)
  const reset = () => Object.assign(button, { textContent: "Copy", disabled: !model.text })
  button.addEventListener("click", async () => {
    button.textContent = (await copied(model.text)) ? "Copied" : "Not copied"
  })
  button.addEventListener("blur", reset)
  model.on("text", reset)
  reset()
  return button
}

async function copied(text) {
  try {
    await navigator.clipboard.writeText(text)
    return true
  } catch {
    // Browsers withhold the clipboard from a page that another machine serves over plain HTTP.
    const fill = (event) => {
      event.clipboardData.setData("text/plain", text)
      event.preventDefault()
    }
    document.addEventListener("copy", fill)
    const done = document.execCommand("copy")
    document.removeEventListener("copy", fill)
    return done
  }
}
