// Says when the server is out of reach, and takes the visit up again once it is back.
const BEAT_MS = 5000
const MISSED_BEATS = 4 // After a laptop's sleep, a socket can be dead without having closed.
const RETRY_MS = 1000
const TRYING = "Trying again. The page will come back with your data and settings."
const SILENT = "The server is not answering. Wait, or reconnect with your data and settings."
const REFUSED = "The server has a new token. Open the address that it printed when it started."

export function render({ model, view }) {
  const notice = document.createElement("dialog")
  notice.className = "disconnected"
  notice.setAttribute("role", "alertdialog")
  notice.setAttribute("aria-label", "The connection to trajscan is lost")
  notice.innerHTML = `<h2>${notice.ariaLabel}</h2><p></p><button>Reconnect now</button>`
  const [, advice, button] = notice.children
  let closed = false, missed = 0
  const isLost = () => closed || missed >= MISSED_BEATS

  // The dialog is modal, so no control can move away from the result that is shown.
  const show = () => isLost() && !notice.open && document.body.appendChild(notice).showModal()
  notice.addEventListener("close", show)

  function comeBack() {
    const address = new URL(location)
    address.searchParams.set("visit", model.visit)
    location.replace(address)
  }
  button.addEventListener("click", comeBack)

  async function retry() {
    const options = { cache: "no-store", signal: AbortSignal.timeout(BEAT_MS) }
    const reply = await fetch("assets/icon.svg", options).catch(() => null)
    advice.textContent = reply?.status === 403 ? REFUSED : TRYING
    if (reply?.ok) comeBack()
    else setTimeout(retry, RETRY_MS)
  }

  view.model.document.on_event("connection_lost", () => {
    closed = button.hidden = true
    advice.textContent = TRYING
    show()
    setTimeout(retry, RETRY_MS)
  })

  // Silence may be only a slow line or a busy server, so the visitor chooses whether to reload.
  setInterval(() => {
    if (isLost()) return
    if (++missed < MISSED_BEATS) return model.send_msg("beat")
    advice.textContent = SILENT
    show()
  }, BEAT_MS)
  model.on("msg:custom", () => {
    missed = 0
    notice.close()
    notice.remove()
  })
  addEventListener("pagehide", () => isLost() || navigator.sendBeacon("leave", model.visit))
}
