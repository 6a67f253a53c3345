"""The display's HTTP client for the server."""

import time
from typing import Self

import httpx2 as httpx
from pydantic import BaseModel, ValidationError

from app.errors import InputError, StateError
from app.protocol.playback import DisplayState

_RETRY_S = 0.7
_TIMEOUT_S = 8
_MEASURE_FOR_S = 3


class ServerClient:
    def __init__(self, http: httpx.Client) -> None:
        self._http = http

    @classmethod
    def paired(cls, url: str, code: str, earlier_secret: str = "") -> Self:
        """Pair with the server at `url` by a code from its Room page, and return the client."""
        try:
            address = httpx.URL(url if "://" in url else f"http://{url}").copy_with(raw_path=b"/")
            # Proxy settings are ignored, so that only the host that the operator named is reached.
            http = httpx.Client(base_url=address, timeout=_TIMEOUT_S, trust_env=False)
            response = http.post(
                "/display/pair",
                data={"code": code},
                headers={"Cookie": f"evp_display={earlier_secret}"} if earlier_secret else None,
            )
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            raise InputError(f"{url} cannot be reached: {error}") from None
        if "evp_display" not in response.cookies:
            raise InputError(_error_message(response))
        return cls(http)

    def paired_again(self, code: str) -> Self:
        """Leave this room for that of another code, and return its client."""
        return self.paired(str(self._http.base_url), code, self._http.cookies["evp_display"])

    @property
    def cookie_header(self) -> str:
        return f"Cookie: evp_display={self._http.cookies['evp_display']}"

    def absolute(self, path: str) -> str:
        return str(self._http.base_url.join(path))

    def request_until_answered(
        self, method: str, path: str, body: BaseModel | None = None
    ) -> DisplayState | None:
        """Repeat a request until the server answers it, and return the state that it sends."""
        while True:
            try:
                response = self._http.request(method, path, json=body and body.model_dump())
                if response.status_code == 204:
                    return None
                if response.is_success:
                    return DisplayState.model_validate_json(response.content)
                if not response.is_server_error:
                    raise StateError(_error_message(response))
            except (httpx.TransportError, ValidationError):
                pass
            time.sleep(_RETRY_S)

    def prepare_cell(self, path: str) -> None:
        """Have the server cut a cell, without downloading it."""
        try:
            self._http.get(path, headers={"Range": "bytes=0-0"}, timeout=90)
        except httpx.TransportError:
            return

    def measure_throughput(self, path: str) -> float | None:
        """Download for a few seconds, and return megabits per second, or None on failure."""
        received = 0
        try:
            with self._http.stream("GET", path, timeout=90) as response:
                start = time.perf_counter()
                for chunk in response.iter_raw():
                    received += len(chunk)
                    if time.perf_counter() - start > _MEASURE_FOR_S:
                        break
        except httpx.TransportError:
            return None
        return received * 8e-6 / (time.perf_counter() - start) if response.is_success else None


def _error_message(response: httpx.Response) -> str:
    try:
        return str(response.json()["detail"])
    except (ValueError, KeyError, TypeError):
        return (
            f"{response.url} answered {response.status_code}, and does not seem to be an EVP Lab."
        )
