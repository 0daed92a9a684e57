// Guards against two races and one slow spot in Bokeh's script.
const MANY_CORNERS = 2000

// Bokeh connects a late-built widget to its model, waits for its neighbours' scripts, and only then
// draws it. A change that came in between would fail, and take the rest of its message with it.
function holdChangesWhileScriptsLoad(doc) {
  const apply = doc.apply_json_patch.bind(doc)
  const scripts = () => [...doc.all_models].map((model) => model.compiled_module).filter(Boolean)
  const known = new WeakSet(scripts())
  let queue = Promise.resolve()

  async function take(patch) {
    apply(...patch)
    const fresh = scripts().filter((script) => !known.has(script))
    if (!fresh.length) return
    for (const script of fresh) known.add(script)
    await Promise.allSettled(fresh)
    await new Promise((drawn) => setTimeout(drawn))
  }
  doc.apply_json_patch = (...patch) => { queue = queue.then(() => take(patch)).catch(reportError) }
}

// Bokeh misses a change of the map's size that leaves its parent's alone, as when the legend wraps.
function followTheMapsSize(view) {
  const map = view.owner.get_one(view.model.document.get_model_by_name("map"))
  new ResizeObserver(() => map.compute_layout()).observe(map.el)
}

// Chromium reads the whole path to close each ring of it, which makes a thousand islands slow to
// paint. The rings that the server sends end where they start, so they need no closing.
function leaveLongPatchesOpen() {
  const { prototype } = Bokeh.require("models/glyphs/patch").PatchView
  const paint = prototype._paint
  prototype._paint = function (context, ...more) {
    if (this.sx.length > MANY_CORNERS) context.closePath = () => {}
    try {
      paint.call(this, context, ...more)
    } finally {
      delete context.closePath
    }
  }
}

export function render({ view }) {
  holdChangesWhileScriptsLoad(view.model.document)
  followTheMapsSize(view)
  leaveLongPatchesOpen()
}
