"""An experiment's clips in the test's own process, where checking is done by the test."""

import shutil

from app.lab.clips import inspection
from tests.support.video import make_clip

TWO_SYSTEMS = [
    name
    for source in ("Park", "Lake")
    for name in (f"{source}.y4m", f"x264/{source}_QP37.y4m", f"x265/{source}_QP37.y4m")
]


def make_clips(folder, *names, first_hue=0):
    """Make clips that all differ, and return the folder."""
    for number, name in enumerate(names):
        make_clip(folder / name, hue=first_hue + 7 * number)
    return folder


class Clips:
    """A new experiment with a copy of these clips, picked from the lab's folder and checked."""

    def __init__(self, lab, script, originals, method="evp"):
        self.lab, self.script, self.folder = lab, script, lab.clip_folders[0]
        shutil.copytree(originals, self.folder, dirs_exist_ok=True)
        self.experiment = script.new(method=method)
        self.id = int(self.experiment.partition("/")[2])
        self.pick()

    def check(self):
        inspection.check_clips(self.lab, self.id, lambda *_: None)

    def pick(self, *names, **fields):
        paths = [str(self.folder / name) for name in names or [""]]
        self.script.post(f"{self.experiment}/clips/picked", {"paths": paths} | fields)
        self.check()

    def upload(self, name, content, **query):
        clip = self.script.post(f"{self.experiment}/clips/upload", content, name=name, **query)
        self.check()
        return clip

    def read_list(self, *rows, columns="source,condition,file", **query):
        text = "\n".join((columns, *rows))
        return self.script.post(f"{self.experiment}/clips/list", text, **query)["remarks"]

    def all(self):
        return self.script.items(f"{self.experiment}/clips")

    def named(self, name):
        (clip,) = (clip for clip in self.all() if clip["name"] == name)
        return clip

    def address(self, name):
        return f"{self.experiment}/clips/{self.named(name)['id']}"

    def labels(self, name):
        clip = self.named(name)
        return clip["source"], clip["condition"], clip["system"], clip["rate_point"]

    def make_plan(self):
        self.script.put(f"{self.experiment}/plan", {"seed": 1, "accept_nearest_order": True})
        return self

    def sessions(self):
        """Return the plan's sessions, or None if there is no plan."""
        answer = self.script.raw("GET", f"{self.experiment}/plan")
        return answer.json()["sessions"] if answer.is_success else None

    def begin(self):
        self.make_plan().script.invite(self.experiment, "Oslo")
        return self
