// Well below the 20 MiB at which the server's websocket closes.
const PIECE_BYTES = 4 << 20

function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties)
  element.append(...children)
  return element
}

function encode(blob) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader()
    reader.onload = () => resolve(reader.result.split(",")[1] ?? "")
    reader.onerror = reject
    reader.readAsDataURL(blob)
  })
}

async function filesUnder(entry) {
  if (entry.isFile) return [[entry.fullPath, await new Promise((...ends) => entry.file(...ends))]]
  const reader = entry.createReader(), found = []
  for (;;) {
    const batch = await new Promise((...ends) => reader.readEntries(...ends))
    if (!batch.length) return found.flat()
    for (const child of batch) found.push(await filesUnder(child))
  }
}

async function dropped(transfer) {
  const entries = [...transfer.items].map((item) => item.webkitGetAsEntry()).filter(Boolean)
  if (!entries.length) return [...transfer.files].map((file) => [file.name, file])
  return (await Promise.all(entries.map(filesUnder))).flat()
}

export function render({ model }) {
  const caption = make("b"), detail = make("span"), bar = make("progress", { hidden: true })
  const files = make("input", { type: "file", multiple: model.folders })
  const folder = make("input", { type: "file", webkitdirectory: true })
  const zone = make("div", { className: "zone" }, make("label", { className: "files" }, files, caption), detail)
  if (model.folders) zone.append(make("label", { className: "folder" }, folder, "Choose a folder"))
  zone.append(bar)
  bar.setAttribute("aria-label", "Uploading")

  const describe = () => {
    caption.textContent = model.caption
    detail.textContent = model.detail
  }
  describe()
  model.on("caption", describe)
  model.on("detail", describe)

  let answered = () => {}
  model.on("msg:custom", (reply) => answered(reply.taken))
  const send = (message) => new Promise((resolve) => {
    answered = resolve
    model.send_msg(message)
  })

  async function sendAll(named) {
    const size = named.reduce((sum, [, file]) => sum + file.size, 0)
    Object.assign(bar, { max: size || 1, value: 0 })
    if (!(await send({ step: "begin", size, files: named.length }))) return
    for (const [name, file] of named) {
      for (let start = 0; start === 0 || start < file.size; start += PIECE_BYTES) {
        const piece = file.slice(start, start + PIECE_BYTES)
        const data = await encode(piece)
        if (!(await send({ step: "piece", name, first: start === 0, data }))) return
        bar.value += piece.size
      }
    }
    await send({ step: "end" })
  }

  async function upload(finding) {
    bar.hidden = false
    try {
      const named = await finding
      if (named.length) await sendAll(named)
    } catch {
      await send({ step: "failed" })
    } finally {
      bar.hidden = true
    }
  }

  // Files that are chosen during an upload wait for it to end.
  let uploads = Promise.resolve()
  const enqueue = (finding) => { uploads = uploads.then(() => upload(finding)) }

  for (const input of [files, folder]) {
    input.onchange = () => {
      enqueue([...input.files].map((file) => [file.webkitRelativePath || file.name, file]))
      input.value = "" // So that choosing the same file again counts as a change.
    }
  }
  zone.ondragover = (event) => {
    event.preventDefault()
    zone.classList.add("over")
  }
  zone.ondragleave = () => zone.classList.remove("over")
  zone.ondrop = (event) => {
    event.preventDefault()
    zone.classList.remove("over")
    enqueue(dropped(event.dataTransfer))
  }
  return zone
}
