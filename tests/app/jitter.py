"""Random delays that bring out races, for `pytest --jitter`.

Busy cores slow the test, the page and the server alike. A race needs one to fall behind another.
"""

import random
import time
from functools import wraps

from playwright.sync_api import Keyboard, Locator, Mouse, Page

PAUSES = (0,) * 8 + (0.05, 0.2, 0.5, 1.2)
STEPS = {
    Page: ("evaluate", "screenshot", "wait_for_function"),
    Locator: ("all_text_contents", "bounding_box", "click", "count", "evaluate", "fill", "press"),
    Mouse: ("click", "down", "move", "up"),
    Keyboard: ("press",),
}
# Messages keep their order, as they do on a slow line.
SLOW_LINE = """{
    const delayed = (pauses) => {
        let queue = Promise.resolve()
        return (task) => {
            const pause = pauses[Math.floor(Math.random() * pauses.length)]
            queue = queue.then(() => pause && new Promise((go) => setTimeout(go, pause)))
                .then(task).catch(reportError)
        }
    }
    const arrive = delayed([...Array(36).fill(0), 80, 80, 80, 500])
    const leave = delayed([...Array(16).fill(0), 300])
    const {send} = WebSocket.prototype
    const {set} = Object.getOwnPropertyDescriptor(WebSocket.prototype, "onmessage")
    Object.defineProperty(WebSocket.prototype, "onmessage", {
        set(take) { set.call(this, take && ((event) => arrive(() => take(event)))) },
    })
    WebSocket.prototype.send = function (data) {
        leave(() => this.readyState === this.OPEN && send.call(this, data))
    }
}"""


def slow_down_the_tests(monkeypatch):
    def after_a_pause(step):
        @wraps(step)
        def paused(*arguments, **options):
            time.sleep(random.choice(PAUSES))
            return step(*arguments, **options)

        return paused

    for kind, names in STEPS.items():
        for name in names:
            monkeypatch.setattr(kind, name, after_a_pause(getattr(kind, name)))
