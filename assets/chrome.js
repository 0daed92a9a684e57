// Keeps the window's theme and address in step with the server.
export function render({ model }) {
  const follow = () => {
    document.documentElement.dataset.theme = model.dark ? "dark" : "light"
    if (model.query !== null) {
      history.replaceState(null, "", location.pathname + model.query)
    }
  }
  model.on(["dark", "query"], follow)
  follow()
}
