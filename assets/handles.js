// A layer over the map: a region's handles, a surface to draw a new one on, and zoom buttons.
// The handles move here at once, and the server's outline follows.
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }
const NUDGE_PIXELS = 8
const PAN_PIXELS = 80

// By a region's `handle_rule`: all its handles, once any but the first has moved to a place.
const RULES = {
  arms(points, index, place) {
    const [x, y] = points[0]
    const bearing = ([u, v]) => Math.atan2(v - y, u - x)
    const turn = bearing(place) - bearing(points[index])
    const [cos, sin] = [Math.cos(turn), Math.sin(turn)]
    const turned = ([u, v]) => [x + (u - x) * cos - (v - y) * sin, y + (u - x) * sin + (v - y) * cos]
    return points.map((point, i) => (i === index ? place : turned(point)))
  },
  corners(points, index, place) {
    const [, one, other] = points.map((point, i) => (i === index ? place : point))
    return [[0, 1].map((axis) => (one[axis] + other[axis]) / 2), one, other]
  },
}

export function render({ model }) {
  const layer = element("div", "layer")
  const { x_range: across, y_range: upward } = Bokeh.documents[0].get_model_by_name("map")
  const pixel = () => (across.end - across.start) / layer.clientWidth
  let points = []
  let handles = []

  function onMap(event) {
    const box = layer.getBoundingClientRect()
    return [across.start + (event.clientX - box.left) * pixel(), upward.end - (event.clientY - box.top) * pixel()]
  }

  function place() {
    handles.forEach((handle, i) => {
      handle.style.left = `${(points[i][0] - across.start) / pixel()}px`
      handle.style.top = `${(upward.end - points[i][1]) / pixel()}px`
    })
  }

  function move(index, [x, y]) {
    const [dx, dy] = [x - points[index][0], y - points[index][1]]
    if (index === 0) {
      points = points.map(([u, v]) => [u + dx, v + dy])
    } else {
      points = RULES[model.placement.rule](points, index, [x, y])
    }
    place()
    model.send_msg({ points, drawn: false })
  }

  function makeHandles() {
    handles.forEach((handle) => handle.remove())
    points = model.placement.points
    paper.hidden = !model.placement.drawing
    handles = points.map((_, index) => {
      const handle = element("button", index ? "handle" : "handle middle", index ? "Resize the region" : "Move the region")
      onDrag(handle, (event) => move(index, onMap(event)))
      onArrows(handle, ([dx, dy]) => {
        const step = NUDGE_PIXELS * pixel()
        move(index, [points[index][0] + dx * step, points[index][1] + dy * step])
      })
      return layer.appendChild(handle)
    })
    place()
  }

  function look(factor, [dx, dy]) {
    const step = PAN_PIXELS * pixel()
    for (const [range, shift] of [[across, dx * step], [upward, dy * step]]) {
      const [middle, half] = [(range.start + range.end) / 2 + shift, factor * (range.end - range.start) / 2]
      range.setv({ start: middle - half, end: middle + half })
    }
  }

  const paper = layer.appendChild(element("div", "paper"))
  paper.appendChild(element("span", "instruction")).textContent = "Drag on the map to draw"
  let from
  paper.addEventListener("pointerdown", (event) => { from = onMap(event) })
  onDrag(paper, (event) => model.send_msg({ points: [from, onMap(event)], drawn: false }))
  paper.addEventListener("pointerup", (event) => model.send_msg({ points: [from, onMap(event)], drawn: true }))

  const zooms = layer.appendChild(element("div", "zooms"))
  for (const [sign, name, factor] of [["+", "Zoom in", 0.6], ["−", "Zoom out", 1 / 0.6]]) {
    const button = zooms.appendChild(element("button", "zoom", name))
    button.textContent = sign
    button.title = `${name}. Arrow keys move the map.`
    button.addEventListener("click", () => look(factor, [0, 0]))
    onArrows(button, (direction) => look(1, direction))
  }

  across.change.connect(place)
  upward.change.connect(place)
  model.on("placement", makeHandles)
  makeHandles()
  return layer
}

function element(tag, classes, name) {
  const made = document.createElement(tag)
  made.className = classes
  if (name) made.setAttribute("aria-label", name)
  return made
}

function onDrag(target, action) {
  target.addEventListener("pointerdown", (event) => target.setPointerCapture(event.pointerId))
  target.addEventListener("pointermove", (event) => target.hasPointerCapture(event.pointerId) && action(event))
}

function onArrows(target, action) {
  target.addEventListener("keydown", (event) => {
    if (event.key in ARROWS) {
      event.preventDefault()
      action(ARROWS[event.key])
    }
  })
}
