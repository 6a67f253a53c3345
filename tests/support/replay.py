"""Send recorded requests again, and compare the answers with the recorded ones.

A recording has placeholders, such as `{run_1}`, for all that a server chooses. A placeholder takes
its value from the first answer that holds it, and must then keep it.
"""

import json
import re

from tests.support.clients import client_of
from tests.support.released import with_sorted_votes
from tests.support.server import wait_for

_PLACEHOLDER = re.compile(r"\{([a-z]+_\d+)\}")
_ANY_TEXT = "{text}"


class Replay:
    def __init__(self, script, experiment):
        self._script, self._experiment = script, experiment
        self._http = client_of(script.server)
        self._values, self._revisions = {}, {}
        self._display_headers = None

    def play(self, step):
        answer = self._operate(step) if step["from"] == "operator" else self._send(step)
        assert answer.status_code == step["status"], answer.text[:500]
        if "location" in step:
            self._match(answer.headers["location"], step["location"], "location")
        if "cookies" in step:
            self._match(sorted(_cookies_set_by(answer)), sorted(step["cookies"]), "cookies")
        if "type" in step:
            assert answer.headers["content-type"].partition(";")[0] == step["type"]
        if step.get("type") == "video/mp4" and step["headers"].get("range") != "bytes=0-0":
            assert answer.content[4:8] == b"ftyp"
        if "answer" in step:
            self._match(
                with_sorted_votes(answer.json()), with_sorted_votes(step["answer"]), "answer"
            )

    def _send(self, step):
        headers = self._fill(step["headers"])
        if "evp_display" in headers.get("cookie", ""):
            self._display_headers = {"cookie": headers["cookie"]}
        body = json.dumps(self._fill(step["json"])) if "json" in step else step.get("form")
        # The recording says which cookies were sent.
        self._http.cookies.clear()
        path = self._fill(step["path"])
        return self._http.request(step["method"], path, headers=headers, content=self._fill(body))

    def _operate(self, step):
        path = f"{self._experiment}/{self._fill(step['path'])}"

        def answer_once_the_display_is_present():
            answer = self._script.raw(step["method"], path, step.get("json"))
            if answer.status_code != 409:
                return answer
            # A real display never stops polling, so it never seems to have gone.
            self._http.get("/display/state", headers=self._display_headers)
            return None

        return wait_for(answer_once_the_display_is_present, what=f"{path} to be accepted")

    def _fill(self, recorded):
        if isinstance(recorded, dict):
            return {name: self._fill(value) for name, value in recorded.items()}
        if isinstance(recorded, list):
            return [self._fill(value) for value in recorded]
        if not isinstance(recorded, str):
            return recorded
        if whole := _PLACEHOLDER.fullmatch(recorded):
            return self._values[whole[1]]
        return _PLACEHOLDER.sub(lambda name: str(self._values[name[1]]), recorded)

    def _match(self, actual, recorded, place):
        """Require all that was recorded. An answer may have further fields."""
        if isinstance(recorded, dict):
            assert isinstance(actual, dict), place
            # The keys of `opened` are data, and not fields.
            assert actual.keys() <= recorded.keys() or not place.endswith(".opened"), place
            for name, value in recorded.items():
                assert name in actual, f"{place}.{name} is gone"
                self._match(actual[name], value, f"{place}.{name}")
        elif isinstance(recorded, list):
            assert isinstance(actual, list) and len(actual) == len(recorded), place
            for index, pair in enumerate(zip(actual, recorded, strict=True)):
                self._match(*pair, f"{place}[{index}]")
        elif recorded == _ANY_TEXT:
            assert isinstance(actual, str) and actual, place
        elif isinstance(recorded, str) and (whole := _PLACEHOLDER.fullmatch(recorded)):
            self._bind(whole[1], actual, place)
        elif isinstance(recorded, str) and (names := _PLACEHOLDER.findall(recorded)):
            literals = _PLACEHOLDER.split(recorded)[::2]
            values = re.fullmatch(r"([\w-]+)".join(map(re.escape, literals)), actual)
            assert values, f"{place} is {actual}, which is not like {recorded}"
            for name, value in zip(names, values.groups(), strict=True):
                self._bind(name, value, place)
        else:
            assert actual == recorded, f"{place} is {actual!r}, and was {recorded!r}"

    def _bind(self, name, value, place):
        kind = name.partition("_")[0]
        is_number = kind in ("revision", "run", "presentation", "viewer")
        assert type(value) is (int if is_number else str), f"{place} is {value!r}"
        if kind == "revision":
            # Devices only compare revisions, so a server may count them in another way.
            others = (revision for other, revision in self._revisions.items() if other != name)
            assert all(revision < value for revision in others), f"{place} has not gone up"
            self._values[name] = self._revisions[name] = value
        elif name in self._values:
            assert value == self._values[name], f"{place} is no longer {name}"
        else:
            taken = [known for other, known in self._values.items() if other.startswith(kind)]
            assert value and value not in taken, f"{place} is not a new {kind}"
            self._values[name] = value


def _cookies_set_by(answer):
    for header in answer.headers.get_list("set-cookie"):
        cookie, *attributes = header.split("; ")
        yield "; ".join([cookie, *(path for path in attributes if path.startswith("Path="))])
