// Hands the files that the server sends to the browser's downloads.
export function render({ model }) {
  model.on("msg:custom", ({ name, data }) => {
    const text = atob(data), bytes = new Uint8Array(text.length)
    for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i)
    const href = URL.createObjectURL(new Blob([bytes], { type: "application/octet-stream" }))
    Object.assign(document.createElement("a"), { href, download: name }).click()
    setTimeout(() => URL.revokeObjectURL(href), 60_000)
  })
}
