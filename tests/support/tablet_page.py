"""What happens to a tablet's page apart from taps: time passes, and the network fails."""

from playwright.sync_api import expect

# A tablet's idea of the server's time lags by the answer's delay, which on a busy machine is longer
# than a test's cell. This takes the delay out, and sets the tablet's own clock wrong.
_WRONG_CLOCK_AND_NO_DELAY = """(errorMs) => {
  const now = Date.now, json = Response.prototype.json;
  Date.now = () => now() + errorMs;
  Response.prototype.json = async function () {
    const answer = await json.call(this);
    return answer.now_ms ? { ...answer, now_ms: now() } : answer;
  };
}"""


def with_wrong_clock(tablet, hours):
    tablet.add_init_script(f"({_WRONG_CLOCK_AND_NO_DELAY})({hours * 3_600_000})")
    tablet.reload()
    expect(tablet.locator("#link")).to_have_text("Connected")
    return tablet


def let_time_pass(tablet, seconds):
    tablet.evaluate(
        """(ms) => {
          const now = performance.now.bind(performance);
          performance.now = () => now() + ms;
        }""",
        1000 * seconds,
    )


def go_offline(tablet):
    tablet.context.set_offline(True)
    # This ends the request that is being held, which Chromium's offline mode would let live.
    tablet.evaluate("dispatchEvent(new Event('online'))")
    expect(tablet.locator("#link")).to_contain_text("No connection")


def go_online(tablet):
    tablet.context.set_offline(False)
    expect(tablet.locator("#link")).to_have_text("Connected")


def pressed(tablet):
    return sorted(
        each.get_attribute("aria-label")
        for each in tablet.locator('.target[aria-pressed="true"]').all()
    )
