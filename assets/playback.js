// A layer over the map. It draws the frames that the timeline sends: heads with short tails.
const TAIL_SECONDS = 0.6
const HEAD_PIXELS = 2.5
const FIELDS = 4 // Of each point: x, y, its time, and whether it is linked to the next.

// Adds the part of a stretch between two times to the tails, and its head if it is still moving.
function trace(points, first, stop, from, until, place, tails, heads) {
  let count = 0
  for (let p = first; p < stop && points[p + 2] <= until; p += FIELDS) {
    const q = points[p + 3] ? p + FIELDS : p
    const [start, end] = [points[p + 2], points[q + 2]]
    if (end < from) continue
    const at = (time) => {
      const share = end > start ? Math.min(Math.max((time - start) / (end - start), 0), 1) : 0
      return place(points[p] + share * (points[q] - points[p]), points[p + 1] + share * (points[q + 1] - points[p + 1]))
    }
    const [x, y] = at(until)
    tails.moveTo(...at(from))
    tails.lineTo(x, y)
    const isAlone = q === p && !(p > first && points[p - 1]) // It has no tail, so its head lingers.
    if (end > until || isAlone) {
      heads.moveTo(x + HEAD_PIXELS, y)
      heads.arc(x, y, HEAD_PIXELS, 0, 2 * Math.PI)
      count++
    }
  }
  return count
}

export function render({ model }) {
  const { x_range: across, y_range: upward } = Bokeh.documents[0].get_model_by_name("map")
  const canvas = Object.assign(document.createElement("canvas"), { className: "layer", hidden: true, ariaHidden: true })
  canvas.style.cssText = "width: 100%; height: 100%"
  let frame = null

  function draw() {
    canvas.hidden = !frame
    if (!frame) return
    const { reel, at } = frame
    const [width, height] = [canvas.clientWidth, canvas.clientHeight]
    canvas.width = width * devicePixelRatio
    canvas.height = height * devicePixelRatio
    const [pen, style] = [canvas.getContext("2d"), getComputedStyle(canvas)]
    const pixel = (across.end - across.start) / width
    const onScreen = (x, y) => [(x - across.start) / pixel, (upward.end - y) / pixel]
    const place = (x, y) => onScreen(x + reel.origin[0], y + reel.origin[1])
    pen.scale(devicePixelRatio, devicePixelRatio)
    Object.assign(pen, { globalAlpha: 0.85, fillStyle: style.getPropertyValue("--paper"), lineWidth: 1.5 })
    pen.fillRect(0, 0, width, height) // The still map fades, so that movement shows.

    const kinds = reel.colours.map((colour) => ({ colour, tails: new Path2D(), heads: new Path2D() }))
    let [first, moving] = [0, 0]
    reel.sizes.forEach((size, i) => {
      const [{ tails, heads }, stop] = [kinds[Number(reel.recorded[i])], first + size * FIELDS]
      moving += trace(reel.points, first, stop, at - TAIL_SECONDS / reel.seconds, at, place, tails, heads)
      first = stop
    })
    for (const { colour, tails, heads } of kinds) {
      Object.assign(pen, { globalAlpha: 0.6, strokeStyle: colour, fillStyle: colour })
      pen.stroke(tails)
      pen.globalAlpha = 1
      pen.fill(heads)
    }
    pen.strokeStyle = style.getPropertyValue("--ink")
    pen.beginPath()
    reel.outline.forEach((point, i) => {
      // An empty point parts one ring from the next.
      if (point.length) pen[reel.outline[i - 1]?.length ? "lineTo" : "moveTo"](...onScreen(...point))
    })
    pen.stroke()
    Object.assign(canvas.dataset, { at, moving })
  }

  function show({ detail }) {
    frame = detail
    draw()
  }

  document.addEventListener("playback", show)
  model.on("remove", () => document.removeEventListener("playback", show))
  across.change.connect(draw)
  upward.change.connect(draw)
  new MutationObserver(draw).observe(document.documentElement, { attributeFilter: ["data-theme"] })
  return canvas
}
