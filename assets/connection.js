// Says when the server is out of reach, and takes the visit up again once it is back.
const BEAT_MS = 5000
const MISSED_BEATS = 4 // After a laptop's sleep, a socket can be dead without having closed.
const RETRY_MS = 1000
const TRYING = "Trying again. The page will come back as you left it."
const REFUSED = "The server has a new token. Open the address that it printed when it started."

export function render({ model, view }) {
  const notice = document.createElement("dialog")
  notice.className = "disconnected"
  notice.setAttribute("role", "alertdialog")
  notice.setAttribute("aria-label", "The connection to trajscan is lost")
  notice.innerHTML = `<h2>${notice.ariaLabel}</h2><p></p>`
  let closed = false, missed = 0, retrying = false
  const isLost = () => closed || missed >= MISSED_BEATS
  const pause = () => new Promise((resolve) => setTimeout(resolve, RETRY_MS))

  // The dialog is modal, so no control can move away from the result that is shown.
  const show = () => isLost() && !notice.open && document.body.appendChild(notice).showModal()
  notice.addEventListener("close", show)

  async function recover() {
    if (retrying) return
    retrying = true
    notice.lastChild.textContent = TRYING
    show()
    while (isLost()) {
      const options = { cache: "no-store", signal: AbortSignal.timeout(BEAT_MS) }
      const reply = await fetch("assets/icon.svg", options).catch(() => null)
      notice.lastChild.textContent = reply?.status === 403 ? REFUSED : TRYING
      await pause() // A server that was only busy answers on the old socket meanwhile.
      if (reply?.ok && isLost()) {
        const address = new URL(location)
        address.searchParams.set("visit", model.visit)
        return location.replace(address)
      }
    }
    retrying = false
    notice.close()
    notice.remove()
  }

  view.model.document.on_event("connection_lost", () => {
    closed = true
    recover()
  })
  model.on("msg:custom", () => (missed = 0))
  setInterval(() => {
    if (isLost()) return
    if (++missed < MISSED_BEATS) model.send_msg("beat")
    else recover()
  }, BEAT_MS)
  addEventListener("pagehide", () => isLost() || navigator.sendBeacon("leave", model.visit))
}
