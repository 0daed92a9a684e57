// Two charts along time, each with a span to drag: the region's window, and the data's filter.
// A place on a chart is a number of steps. Spans move here at once, and the server follows.
const TICK_PIXELS = 58
const KEYS = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1, PageDown: -10, PageUp: 10 }

function make(tag, className, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), { className }, properties)
  element.append(...children)
  return element
}

function drawn(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag)
  Object.entries(attributes).forEach(([name, value]) => element.setAttribute(name, value))
  element.append(...children)
  return element
}

const clamp = (value, least, most) => Math.min(Math.max(value, least), most)

// Bars, and a stepped line if there is one, on one scale that includes zero.
function picture({ bars, line = [] }) {
  const [low, high] = [Math.min(0, ...bars, ...line), Math.max(0, ...bars, ...line)]
  const y = (value) => 100 - (94 * (value - low)) / (high - low || 1)
  const gap = bars.length > 100 ? 0 : 0.1
  const columns = bars.map((value, i) => `M${i + gap} ${y(0)}V${y(value)}h${1 - 2 * gap}V${y(0)}Z`)
  const steps = line.map((value, i) => `${i ? "V" : "M0 "}${y(value)}h1`)
  const paths = [drawn("path", { class: "bars", d: columns.join("") }), drawn("path", { class: "line", d: steps.join("") })]
  return drawn("svg", { viewBox: `0 0 ${bars.length} 100`, preserveAspectRatio: "none", "aria-hidden": true }, ...paths)
}

// The roundest borders that have room, and less round ones only while those are few.
function ticks(all, width) {
  const [shown, step] = [[], width / (all.length - 1)]
  for (const rank of [...new Set(all.map(([each]) => each))].sort((a, b) => b - a)) {
    if (shown.length * 3 * TICK_PIXELS > width) break
    all.forEach(([each], i) => {
      const hasRoom = shown.every((other) => Math.abs(other - i) * step >= TICK_PIXELS)
      if (each === rank && hasRoom && i * step < width - 0.7 * TICK_PIXELS) shown.push(i)
    })
  }
  return shown.map((i) => make("span", "", { style: `left: ${(100 * i) / (all.length - 1)}%` }, all[i][1]))
}

class Chart {
  // `names` are those of the span and its two ends. `moved(span, isDone)` hears of each move.
  constructor(className, names, moved, pointed) {
    Object.assign(this, { moved, data: {}, span: null, isHeld: false })
    const slider = (part, ariaLabel) => make("div", part, { role: "slider", tabIndex: 0, ariaLabel })
    this.parts = { body: slider("body", names[0]), start: slider("end", names[1]), end: slider("end", names[2]) }
    this.wrapped = make("div", "body") // What a cyclic window has beyond the end of its cycle.
    for (const name of ["drawing", "ticks", "marks", "playhead"]) this[name] = make("div", name)
    this.element = make("div", `lane ${className}`, {}, this.drawing, this.ticks, this.marks, this.wrapped, ...Object.values(this.parts), this.playhead)
    new ResizeObserver(() => this.showTicks()).observe(this.element)
    this.element.addEventListener("pointerdown", (event) => this.press(event))
    this.element.addEventListener("pointermove", (event) => {
      const step = clamp(Math.floor(this.placeOf(event)), 0, this.count - 1)
      if (this.count && !this.isHeld) pointed(`${this.words([step, step + 1])}: ${this.data.tips[step]}`)
    })
    this.element.addEventListener("pointerleave", () => pointed(""))
    for (const [part, element] of Object.entries(this.parts)) {
      element.addEventListener("keydown", (event) => {
        if (!(event.key in KEYS)) return
        event.preventDefault()
        this.move(this.shifted(this.span, part, KEYS[event.key]), true)
      })
    }
  }

  get count() {
    return this.data.bars?.length ?? 0
  }

  show(data) {
    this.data = data
    this.drawing.replaceChildren(this.count ? picture(data) : make("span", "why", { title: data.note ?? "" }, data.note ?? ""))
    this.showTicks()
  }

  showTicks() {
    this.ticks.replaceChildren(...(this.count ? ticks(this.data.ticks, this.element.clientWidth) : []))
  }

  nameOf(place) {
    const border = Math.round(place)
    return this.data.names[border > this.count ? border - this.count : border]
  }

  words([first, last]) {
    return `${this.nameOf(first)} – ${this.nameOf(last)}`
  }

  placeOf(event) {
    const box = this.element.getBoundingClientRect()
    return (this.count * (event.clientX - box.left)) / box.width
  }

  lay(element, first, last = first) {
    const [left, right] = [first, last].map((place) => (100 * clamp(place, 0, this.count)) / this.count)
    Object.assign(element.style, { left: `${left}%`, width: element.classList.contains("end") ? "" : `${right - left}%` })
    return element
  }

  // `others` are further spans to outline, by their class.
  mark(others) {
    const outlines = Object.entries(others).filter(([, span]) => span && this.count).flatMap(([name, [first, last]]) =>
      (last > this.count ? [0, this.count] : [0]).map((back) => this.lay(make("div", name), first - back, last - back)))
    this.marks.replaceChildren(...outlines)
  }

  put(span) {
    this.span = this.count ? span : null
    this.element.classList.toggle("spanned", Boolean(this.span))
    if (!this.span) return
    const [[first, last], { body, start, end }] = [span, this.parts]
    this.wrapped.hidden = last <= this.count
    this.lay(this.wrapped, 0, last - this.count)
    this.lay(body, first, last)
    this.lay(start, first)
    this.lay(end, last > this.count ? last - this.count : last)
    for (const [part, ariaValueNow, ariaValueText] of [[body, first, this.words(span)], [start, first, this.nameOf(first)], [end, last, this.nameOf(last)]]) {
      Object.assign(part, { ariaValueMin: 0, ariaValueMax: Math.max(this.count, last), ariaValueNow, ariaValueText })
    }
  }

  // A span with one part moved by whole steps, as far as it can go.
  shifted(span, part, by) {
    const [count, wraps] = [this.count, this.data.wraps]
    let first = Math.min(Math.round(span[0]), count - 1)
    let last = Math.max(Math.round(span[1]), first + 1)
    if (part === "start") first = clamp(first + by, wraps ? last - count + 1 : 0, last - 1)
    if (part === "end") last = clamp(last + by, first + 1, wraps ? first + count - 1 : count)
    if (part === "body") [first, last] = [first, last].map((place) => place + (wraps ? by : clamp(by, -first, count - last)))
    return [first, last].map((place) => place - count * Math.floor(first / count))
  }

  move(span, isDone) {
    if (!isDone && String(span) === String(this.span)) return
    this.put(span)
    this.moved(span, isDone)
  }

  // A drag moves what it starts on. On the bare chart it draws a new span.
  press(down) {
    if (!this.span || down.button) return
    const [before, from] = [this.span, this.placeOf(down)]
    const held = down.target === this.wrapped ? "body" : Object.keys(this.parts).find((name) => this.parts[name] === down.target)
    const part = held === "body" && before[1] - before[0] === this.count ? null : held
    const ended = new AbortController()
    let hasMoved = false
    const follow = (event) => {
      hasMoved ||= Math.abs(event.clientX - down.clientX) > 2
      if (!hasMoved) return
      const to = this.placeOf(event)
      const first = clamp(Math.floor(Math.min(from, to)), 0, this.count - 1)
      const more = clamp(Math.ceil(Math.max(from, to)), 0, this.count) - first - 1
      this.move(part ? this.shifted(before, part, Math.round(to - from)) : this.shifted([first, first + 1], "end", more), false)
    }
    const release = () => {
      ended.abort()
      this.isHeld = false
      if (hasMoved && this.span) this.move(this.span, true)
    }
    this.isHeld = true
    this.element.setPointerCapture(down.pointerId)
    this.element.addEventListener("pointermove", follow, { signal: ended.signal })
    for (const name of ["pointerup", "pointercancel"]) this.element.addEventListener(name, release, { signal: ended.signal })
  }
}

// Keeps the time of a reel. `changed` is called for each frame, and on each start and stop.
class Player {
  constructor(changed) {
    Object.assign(this, { changed, reel: null, at: 0, isRunning: false })
  }

  load(reel) {
    const bytes = reel && Uint8Array.from(atob(reel.points), (letter) => letter.charCodeAt(0))
    Object.assign(this, { reel: reel && { ...reel, points: new Float32Array(bytes.buffer) }, at: 0 })
    this.run(Boolean(reel))
  }

  run(isRunning) {
    cancelAnimationFrame(this.request)
    this.isRunning = isRunning
    let last = null
    const tick = (now) => {
      // A tab that was hidden carries on where it was.
      this.at += Math.min(now - (last ?? now), 250) / 1000 / this.reel.seconds
      last = now
      if (this.at >= 1) return this.load(null)
      this.request = requestAnimationFrame(tick)
      this.changed()
    }
    if (isRunning) this.request = requestAnimationFrame(tick)
    this.changed()
  }
}

export function render({ model }) {
  let serial = model.marks.serial
  const send = (kind, more) => model.send_msg({ kind, serial: ++serial, ...more })
  const button = (text, onclick, more) => make("button", "", { onclick, ...more }, text)
  const [caption, tip] = [make("span", "caption", { role: "status" }), make("span", "pointed")]
  const pointed = (text) => { tip.textContent = text }

  const region = new Chart("region", ["Window", "Start of the window", "End of the window"], (span) => send("window", { span }), pointed)
  const activity = new Chart("activity", ["Time kept", "From", "Until"], (span, isDone) => {
    pointed(`Keep ${activity.words(span)}`)
    if (isDone) send("filter", { span })
  }, pointed)
  activity.element.addEventListener("focusout", () => pointed(""))

  const player = new Player(showPlayback)
  const when = make("select", "", { ariaLabel: "When", onchange: () => send("when", { when: when.value }) })
  const play = button("Play", () => (player.reel ? player.run(!player.isRunning) : send("play")))
  const stop = button("Stop", () => { player.load(null); play.focus() }, { hidden: true })
  const reset = button("Reset window", () => { send("window", { span: null }); region.parts.body.focus() })
  const clear = button("Clear filter", () => { send("filter", { span: null }); activity.parts.start.focus() })
  const clock = make("span", "clock")

  function showPlayback() {
    const { reel, at, isRunning } = player
    play.textContent = isRunning ? "Pause" : "Play"
    stop.hidden = !reel
    let now = ""
    for (const [i, chart] of [region, activity].entries()) {
      const span = chart.count && reel?.spans[i]
      chart.playhead.hidden = !span
      if (!span) continue
      const place = (span[0] + at * (span[1] - span[0])) % chart.count
      chart.lay(chart.playhead, place)
      now = chart.nameOf(Math.floor(place))
    }
    clock.textContent = reel?.is_sample ? `${now} (a sample)` : now
    document.dispatchEvent(new CustomEvent("playback", { detail: reel && { reel, at } }))
  }

  function showPicker() {
    const { choices = [], chosen } = model.picker
    when.replaceChildren(...choices.map(([value, name, title]) => make("option", "", { value, title }, name)))
    when.value = chosen
    when.title = when.selectedOptions[0]?.title ?? ""
  }

  function showMarks() {
    const { found, own, truth, filter, is_filtered: isFiltered } = model.marks
    caption.textContent = model.marks.caption ?? ""
    reset.hidden = !own
    clear.hidden = !isFiltered
    region.element.classList.toggle("moved", Boolean(own))
    activity.element.classList.toggle("moved", Boolean(filter))
    region.mark({ found: own && found, truth })
    // An answer to an older message would pull back a span that has moved on since.
    if (model.marks.serial !== serial) return
    if (!region.isHeld) region.put(own ?? found)
    if (!activity.isHeld) activity.put(filter ?? [0, activity.count])
  }

  for (const [name, chart] of Object.entries({ region, activity })) {
    model.on(name, () => { chart.show(model[name]); showMarks() })
    chart.show(model[name])
  }
  model.on("picker", showPicker)
  model.on("marks", showMarks)
  model.on("msg:custom", ({ reel }) => player.load(reel))
  model.on("remove", () => player.load(null))
  showPicker()
  showMarks()
  showPlayback()

  const key = (kind, text) => make("span", "key", {}, make("i", kind), text)
  return make("section", "charts", { ariaLabel: "Timeline" },
    make("div", "top", {}, make("b", "", { ariaHidden: true }, "When"), when, play, stop, make("div", "words", {}, tip, clock, caption), reset, clear),
    make("div", "side", {}, make("b", "", {}, "In the region"), key("observed", "observed"), key("expected", "expected")),
    region.element,
    make("div", "side", {}, make("b", "", {}, "All activity"), make("span", "", {}, "drag to filter")),
    activity.element)
}
