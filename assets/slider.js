export function render({ model }) {
  const input = document.createElement("input")
  input.type = "range"
  input.setAttribute("aria-label", model.title)
  const show = () => {
    input.max = model.end
    input.value = model.value
    input.setAttribute("aria-valuetext", model.spoken)
  }
  input.addEventListener("input", () => { model.value = Number(input.value) })
  model.on(["end", "value", "spoken"], show)
  show()
  return input
}
