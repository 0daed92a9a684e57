// Only the browser knows how the stylesheet has placed the answer on this screen.
export function render({ model, el }) {
  model.on("after_render", () => {
    const parent = el.getRootNode().host.getRootNode().host
    new ResizeObserver(() => {
      const { position, right } = getComputedStyle(parent)
      model.value = position === "absolute" ? parent.offsetWidth + parseInt(right) : 0
    }).observe(parent)
  })
}
