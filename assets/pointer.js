// A layer over the map: the pointer's place, the track under it, and the pinned track's card.
// It draws the track itself, since Bokeh would paint the whole map again.
const REACH_PIXELS = { mouse: 8, pen: 12, touch: 20 }
const CLICK_PIXELS = 5
const GAP_PIXELS = 14
const BUTTONS_PIXELS = 50 // The map's buttons lie along its top.
const PATIENCE_MS = 1000

function make(tag, className, ...children) {
  const element = Object.assign(document.createElement(tag), { className })
  element.append(...children)
  return element
}

function drawn(tag, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag)
  element.append(...children)
  return element
}

function describe({ id, label, colour, rows }) {
  const key = make("i", "")
  key.style.borderColor = colour
  const facts = rows.flatMap(([name, value]) => [make("dt", "", name), make("dd", "", value)])
  return [make("b", "id", id), make("div", "key", key, label), make("dl", "", ...facts)]
}

// Puts a card by a point, on the side away from the track's middle if there is room.
function putBeside(card, [x, y], [east, north], width, height) {
  function along(at, size, room, isBefore, least) {
    const [before, after] = [at - GAP_PIXELS - size, at + GAP_PIXELS]
    return `${Math.max((isBefore && before >= least) || after + size > room ? before : after, least)}px`
  }
  card.style.left = along(x, card.offsetWidth, width, east > 0, 0)
  card.style.top = along(y, card.offsetHeight, height, north < 0, BUTTONS_PIXELS)
}

export function render({ model }) {
  const figure = Bokeh.documents[0].get_model_by_name("map")
  const { x_range: across, y_range: upward } = figure
  const [halo, line] = [drawn("path"), drawn("path")]
  const lifted = drawn("svg", halo, line)
  const [tip, pin] = [make("div", "track-card tip"), make("div", "track-card pin")]
  const [place, credit] = [make("span", "place"), make("span", "credit")]
  const layer = make("div", "layer", lifted, make("div", "readout", place, credit), pin, tip)
  lifted.ariaHidden = true
  tip.popover = "manual" // Which puts it above the answer and the legend.
  pin.role = "status"

  const pixel = () => (across.end - across.start) / layer.clientWidth
  const onScreen = ([x, y]) => [(x - across.start) / pixel(), (upward.end - y) / pixel()]
  const isOnMap = (event) => event.composedPath().some((each) => each.classList?.contains("map"))

  let serial = 0
  let latest = null // The pointer's last move, while it hovers.
  let asked = null // One question at a time, so that a slow server builds up no queue.
  let pressed = null

  function send(kind, event) {
    const box = layer.getBoundingClientRect()
    const x = across.start + (event.clientX - box.left) * pixel()
    const y = upward.end - (event.clientY - box.top) * pixel()
    model.send_msg({ kind, serial: ++serial, x, y, pixel: pixel(), reach: REACH_PIXELS[event.pointerType] ?? REACH_PIXELS.mouse })
  }

  function ask() {
    if (!latest || (asked && performance.now() - asked.time < PATIENCE_MS)) return
    send("hover", latest)
    asked = { serial, event: latest, time: performance.now() }
  }

  function lift(track) {
    const path = track?.paths.map((points) => `M${points.map(onScreen).join("L")}`).join("") ?? ""
    for (const each of [halo, line]) each.setAttribute("d", path)
    line.style.stroke = track?.colour ?? ""
    tip.replaceChildren(...(track ? describe(track) : []))
    const isWanted = Boolean(track) && track.index !== model.pinned.index
    if (tip.isConnected) tip.togglePopover(isWanted)
    if (isWanted) putBeside(tip, [latest.clientX, latest.clientY], track.middle, innerWidth, innerHeight)
  }

  function leave() {
    if (!latest) return
    latest = asked = null
    place.textContent = ""
    lift(null)
  }

  function movePin() {
    const { at } = model.pinned
    const [x, y] = at ? onScreen(at) : [-1, -1]
    pin.hidden = !(x >= 0 && x <= layer.clientWidth && y >= 0 && y <= layer.clientHeight)
    if (!pin.hidden) putBeside(pin, [x, y], model.pinned.middle, layer.clientWidth, layer.clientHeight)
  }

  function showPin() {
    const close = make("button", "close", "×")
    close.ariaLabel = "Unpin the track"
    close.onclick = () => model.send_msg({ kind: "unpin" })
    pin.replaceChildren(...(model.pinned.at ? [close, ...describe(model.pinned)] : []))
    if (model.pinned.at) lift(null)
    movePin()
  }

  model.on("msg:custom", (reply) => {
    if (reply.serial !== asked?.serial) return
    const hasMoved = asked.event !== latest
    asked = null
    place.textContent = reply.place
    lift(reply.track)
    if (hasMoved) ask()
  })
  const listen = (name, action) => document.addEventListener(name, action, true)
  listen("pointermove", (event) => {
    if (event.buttons || !isOnMap(event)) return leave()
    latest = event
    ask()
  })
  listen("pointerout", (event) => event.relatedTarget || leave())
  listen("pointerdown", (event) => { pressed = event.isPrimary && !event.button && isOnMap(event) ? event : null })
  listen("pointerup", (event) => {
    if (pressed && Math.hypot(event.clientX - pressed.clientX, event.clientY - pressed.clientY) < CLICK_PIXELS) send("click", event)
    pressed = null
  })
  listen("keydown", (event) => event.key === "Escape" && model.pinned.at && model.send_msg({ kind: "unpin" }))
  for (const range of [across, upward]) {
    range.change.connect(() => {
      leave()
      movePin()
    })
  }
  // On a narrow screen the legend lies under the map, and this layer must end above it.
  const { inner_height: height } = figure.properties
  const fit = () => { if (!height.is_unset) layer.style.height = `${figure.inner_height}px` }
  height.change.connect(fit)
  fit()
  const showCredit = () => { credit.textContent = model.credit }
  model.on("credit", showCredit)
  model.on("pinned", showPin)
  showCredit()
  showPin()
  return layer
}
