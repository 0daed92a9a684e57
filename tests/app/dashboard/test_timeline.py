"""The timeline under the map, in a real browser."""

import re

from playwright.sync_api import expect

import trajscan
from tests.app.expected import scan
from trajscan_app.analysis import wording

SEASONS = trajscan.SAMPLES["atlantic-seasons"]


def drag(page, chart, first, last):
    """Between two shares of a chart's width."""
    box = page.tab.locator(f".lane.{chart}.spanned").bounding_box()
    y = box["y"] + box["height"] / 2
    page.tab.mouse.move(box["x"] + first * box["width"], y)
    page.tab.mouse.down()
    page.tab.mouse.move(box["x"] + last * box["width"], y, steps=2)
    page.tab.mouse.up()


def expect_slider(page, name, text):
    slider = page.tab.get_by_role("slider", name=name, exact=True)
    expect(slider).to_have_attribute("aria-valuetext", text)
    return slider


def season(region, start, end):
    window = trajscan.Window.from_dict({"cycle": "yearly", "start": start, "end": end})
    return trajscan.score(SEASONS.tracks, region.during(window))


def test_dragging_playing_and_brushing(visit, server):
    page = visit(server, "?sample=atlantic-seasons&permutations=0")
    result = scan(SEASONS)
    page.expect_result(result)
    region = result.best.region
    expect_slider(page, "Window", "1 Oct – 1 Jan")

    drag(page, "region", 7.5 / 12, 8.5 / 12)
    expect_slider(page, "Window", "1 Aug – 1 Oct")
    page.expect_text(".own-phi", f"Φ = {wording.phi(season(region, '08-01', '10-01').phi)}")
    drag(page, "region", 8 / 12, 12 / 12)
    window = expect_slider(page, "Window", "1 Dec – 1 Feb")
    window.press("ArrowLeft")
    phi = wording.phi(season(region, "11-01", "01-01").phi)
    page.expect_text(".caption", f"Φ = {phi} from 1 November to 31 December each year")
    page.click("Reset window")
    expect(page.tab.locator(".own-phi")).to_have_count(0)

    chart, september = page.tab.locator(".lane.region"), season(region, "09-01", "10-01").best
    chart.hover(position={"x": chart.bounding_box()["width"] * 8.5 / 12, "y": 10})
    counts = map(wording.count, (september.observed, september.expected))
    page.expect_text(".charts .pointed", "1 Sep – 1 Oct: {} observed, {} expected".format(*counts))

    # Pausing from within the page catches a frame, however slow the machine.
    page.tab.get_by_role("button", name="Play", exact=True).evaluate(
        """button => {
            document.addEventListener("playback", function pause({detail}) {
                if (!(detail?.at > 0.02)) return
                document.removeEventListener("playback", pause)
                button.click()
            })
            button.click()
        }"""
    )
    screen = page.tab.locator(".playback canvas")
    expect(screen).to_have_attribute("data-at", re.compile(r"^0\.(0[2-9]|[1-9])"))
    expect(page.tab.get_by_role("button", name="Play", exact=True)).to_be_visible()
    tracks, share = SEASONS.tracks, float(screen.get_attribute("data-at"))
    starts, lasts = tracks.time[tracks.offsets[:-1]], tracks.time[tracks.offsets[1:] - 1]
    years = region.window.intervals(starts.min(), lasts.max(), tracks.source.timezone)
    moving = sum(((starts <= now) & (now < lasts)).sum() for now in years @ (1 - share, share))
    assert int(screen.get_attribute("data-moving")) == moving > 0
    page.click("Stop")
    expect(screen).to_be_hidden()

    steps = trajscan.timeline(tracks).steps
    drag(page, "activity", 80.5 / len(steps), 160.5 / len(steps))
    start, end = steps[80].to_dict()["start"], steps[160].to_dict()["end"]
    page.expect_result(scan(SEASONS, trajscan.select(tracks, start=start, end=end)))
    page.tab.get_by_role("slider", name="Until").press("PageDown")
    end = steps[150].to_dict()["end"]
    page.expect_result(scan(SEASONS, trajscan.select(tracks, start=start, end=end)))
    expect(page.tab).to_have_url(re.compile(f"start={start[:10]}.*end={end[:10]}"))
    page.click("Clear filter")
    page.expect_result(result)

    page.choose("When", "Places only")
    page.expect_result(scan(SEASONS, when="none", model="flux"))
