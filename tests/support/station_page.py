"""A viewer by link in a real browser, who knows the clips only by the marks in their pixels."""

from urllib.parse import urlsplit

from tests.support.api import Script
from tests.support.browser import place_on_slider, target
from tests.support.numbered import steady

# Without a GPU every pixel costs, so these are small for their kinds.
LAPTOP = {"viewport": {"width": 1024, "height": 640}}
PHONE = {
    "viewport": {"width": 375, "height": 600},
    "device_scale_factor": 2,
    "is_mobile": True,
    "has_touch": True,
}
STIMULI = [
    (source, condition)
    for source in ("Dunes", "Forest")
    for condition in ("reference", "hevc_r1", "vvc_r1")
]
FRAMES, _LEVELS_A_MARK, _MARGIN = 8, 30, 4

# At each refresh this notes what is in view: a slate's words, or the brightness of a clip.
_WATCH = """{
  window.inView = [];
  let isPlaying = false;
  const context = document.createElement("canvas").getContext("2d", { willReadFrequently: true });
  const look = () => {
    const stage = document.getElementById("stage");
    const hasBegun = !isPlaying;
    isPlaying = Boolean(stage) && !stage.hidden;
    if (!isPlaying) return;
    if (hasBegun) inView.length = 0;
    const cover = stage.querySelector(".cover");
    const video = stage.querySelector(".shown");
    if (cover.hidden) context.drawImage(video, 0, 0, 8, 1);
    const levels = context.getImageData(0, 0, 8, 1).data;
    inView.push({
      at: performance.now(),
      words: cover.hidden ? null : [...cover.querySelectorAll("span")].map((s) => s.textContent),
      levels: cover.hidden ? [levels[4 * 1 + 1], levels[4 * 6 + 1]] : null,
    });
  };
  const keepLooking = () => requestAnimationFrame(() => (keepLooking(), setTimeout(look)));
  keepLooking();
}"""
_SETTLED_SCREEN = """() => {
  const screen = document.querySelector("main:not(.settling) > .screen:not([hidden])");
  const isPassing = screen?.id === "message" && screen.querySelector("button").hidden;
  return screen && !isPassing && (screen.id || "notice");
}"""


def make_marked_clips(folder, frames=FRAMES, **options):
    """Each stimulus has a range of brightness to itself, and each frame a level in that range."""
    for mark, (source, condition) in enumerate(STIMULI):
        name = source if condition == "reference" else f"{source}_{condition}"
        first = _LEVELS_A_MARK * mark + _MARGIN
        steady(folder / f"{name}.mp4", frames, 25, numbers=range(first, first + frames), **options)
    return folder


def read_mark(level):
    """Return the stimulus and the frame that a grey from 0 to 255 on the screen stands for."""
    mark, frame = divmod(round(level * 219 / 255), _LEVELS_A_MARK)
    return STIMULI[mark], frame - _MARGIN


def planned(script, clips, method, **options):
    """Return the API's address of an experiment with short slates."""
    return script.planned(clips, method, **{"gap_s": 0.2} | options)


def make_link(server, experiment, settings=None, **options):
    """Return the path of an open link, which by default delivers the room's own parts."""
    script = Script.of(server)
    asked = {"delivery": "lossless", "device_check": False} | (settings or {}) | options
    link = script.post(f"{experiment}/links", asked)
    script.settled(experiment)
    return urlsplit(link["url"]).path


class ViewerAtPage:
    def __init__(self, room, path, **device):
        self.page, self._has_touch = room.device(**device), device.get("has_touch", False)
        self.page.context.add_init_script(_WATCH)
        self.page.goto(path)
        self.headings = []
        """Those of the screens that `next_ballot` has gone past."""

    def press(self, control):
        control.tap() if self._has_touch else control.click()

    def screen(self):
        """Wait until the page asks something of the viewer, and return that screen's id."""
        return self.page.wait_for_function(_SETTLED_SCREEN, polling=50, timeout=90_000).json_value()

    def heading(self):
        return self.page.locator(f"#{self.screen()} h1").inner_text()

    def go_on(self):
        """Press the main button of the screen in view."""
        screen = self.page.locator(f"#{self.screen()}")
        is_form = screen.get_attribute("id") == "consent"
        self.press(screen.locator(".primary:visible"))
        if is_form:
            self.page.wait_for_url("**/station/*")

    def next_ballot(self):
        """Go on until a vote is asked for, and return True, or until the end.

        On a busy machine a clip may really stall, and is then watched again.
        """
        while (screen := self.screen()) not in ("voting", "finished"):
            self.headings.append(self.heading())
            assert len(self.headings) < 200, self.headings[-3:]
            self.go_on()
        return screen == "voting"

    def looks(self):
        """Return what was in view at each refresh of the last showing."""
        return self.page.evaluate("inView")

    def clips_seen(self, side=0):
        """Return the source and the condition of each clip that has just been shown, in order."""
        seen, last = [], None
        for look in self.looks():
            stimulus = look["levels"] and read_mark(look["levels"][side])[0]
            if stimulus and stimulus != last:
                seen.append(stimulus)
            last = stimulus
        return seen

    def choose(self, *scores):
        for slot, score in enumerate(scores):
            if not self.page.locator("#voting .slider").count():
                self.press(target(self.page, slot, score))
            elif self._has_touch:
                self.page.touchscreen.tap(*place_on_slider(self.page, slot, score))
            else:
                self.page.mouse.click(*place_on_slider(self.page, slot, score))

    def vote(self, *scores):
        self.choose(*scores)
        self.go_on()

    def is_training(self):
        return "Training" in self.page.locator("#place").inner_text()

    def code(self):
        assert self.screen() == "finished"
        return self.page.locator("#code").inner_text()
