// What belongs to the browser's window and to no component: the theme and the address.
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
