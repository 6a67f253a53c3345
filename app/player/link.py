"""The display's side of the conversation with the server."""

import time
from typing import Self

import httpx2 as httpx
from pydantic import BaseModel, ValidationError

from app.errors import InputError, StateError
from app.protocol.playback import DisplayState

_RETRY_S = 0.7
_TIMEOUT_S = 8
_MEASURE_FOR_S = 3


class Link:
    def __init__(self, http: httpx.Client) -> None:
        self._http = http

    @classmethod
    def paired(cls, url: str, code: str) -> Self:
        try:
            address = httpx.URL(url if "://" in url else f"http://{url}").copy_with(raw_path=b"/")
            # No proxy from the environment: only the host that the operator named is contacted.
            http = httpx.Client(base_url=address, timeout=_TIMEOUT_S, trust_env=False)
            answer = http.post("/display/pair", data={"code": code})
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            raise InputError(f"{url} cannot be reached: {error}") from None
        if "evp_display" not in answer.cookies:
            raise InputError(_detail(answer))
        return cls(http)

    @property
    def cookie_header(self) -> str:
        return f"Cookie: evp_display={self._http.cookies['evp_display']}"

    def absolute(self, path: str) -> str:
        return str(self._http.base_url.join(path))

    def insist(self, method: str, path: str, body: BaseModel | None = None) -> DisplayState | None:
        """Repeat a call until the server answers it."""
        while True:
            try:
                answer = self._http.request(method, path, json=body and body.model_dump())
                if answer.status_code == 204:
                    return None
                if answer.is_success:
                    return DisplayState.model_validate_json(answer.content)
                if not answer.is_server_error:
                    raise StateError(_detail(answer))
            except (httpx.TransportError, ValidationError):
                pass
            time.sleep(_RETRY_S)

    def ask_to_cut(self, path: str) -> None:
        """Have the server ready a cell, without fetching it."""
        try:
            self._http.get(path, headers={"Range": "bytes=0-0"}, timeout=90)
        except httpx.TransportError:
            return

    def megabits_a_second(self, path: str) -> float | None:
        received = 0
        try:
            with self._http.stream("GET", path, timeout=90) as answer:
                start = time.perf_counter()
                for chunk in answer.iter_raw():
                    received += len(chunk)
                    if time.perf_counter() - start > _MEASURE_FOR_S:
                        break
        except httpx.TransportError:
            return None
        return received * 8e-6 / (time.perf_counter() - start) if answer.is_success else None


def _detail(answer: httpx.Response) -> str:
    try:
        return str(answer.json()["detail"])
    except (ValueError, KeyError, TypeError):
        return f"{answer.url} answered {answer.status_code}, and does not seem to be an EVP Lab."
