"""A site's side of the conversation with its coordinator."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import httpx2 as httpx

from app.errors import CoordinatorError, InputError
from app.lab.sites.formats import packages
from app.lab.sites.formats.packages import Invitation, SitePackage
from app.text import clean_name

_TIMEOUT = httpx.Timeout(120, connect=10)
_WHILE_A_PAGE_WAITS_S = 2


class BrokenLinkError(CoordinatorError):
    """No answer, or half of one. Asking again may work."""


class Kept(NamedTuple):
    """The coordinator's receipt."""

    changed: bool
    site: str
    digest: str


def plain_address(typed: str) -> str:
    """Whatever page of the coordinator's was copied, its server is what is meant."""
    try:
        url = httpx.URL(typed.strip())
    except httpx.InvalidURL:
        url = httpx.URL()
    if url.scheme not in ("http", "https") or not url.host or not 0 < (url.port or 80) < 65536:
        raise InputError("Give the coordinator's address in full, as in https://evp.example.org.")
    return f"{url.scheme}://{url.netloc.decode()}"


class CoordinatorClient:
    def __init__(self, address: str, token: str) -> None:
        if not (token and token.isascii() and token.isprintable() and " " not in token):
            raise InputError("That is not a token. Paste the one that the coordinator sent.")
        self._address, self._token = address, token

    @contextmanager
    def _asking(self, method: str, path: str, **options: Any) -> Iterator[httpx.Response]:  # noqa: ANN401
        # No proxy from the environment and no redirection: only the host that was named is
        # contacted, and only it sees the token.
        try:
            with (
                httpx.Client(
                    base_url=f"{self._address}/api/v1",
                    headers={"Authorization": f"Bearer {self._token}"},
                    timeout=_TIMEOUT,
                    trust_env=False,
                    verify=httpx.create_ssl_context(),
                ) as http,
                http.stream(method, path, **options) as answer,
            ):
                if not answer.is_success:
                    raise self._refusal(answer)
                yield answer
        except (httpx.HTTPError, UnicodeError) as error:
            raise BrokenLinkError(
                f"The link to {self._address} failed: {str(error).rstrip('.') or 'no answer'}."
            ) from None

    def _refusal(self, answer: httpx.Response) -> CoordinatorError:
        kind = BrokenLinkError if answer.is_server_error else CoordinatorError
        if answer.is_redirect:
            return kind(f"{self._address} points to {answer.headers.get('location')}. Use that.")
        if answer.headers.get("content-type") != "application/problem+json":
            return kind(f"{self._address} answered {answer.status_code}, but not as EVP Lab does.")
        answer.read()
        return kind(f"The coordinator answered: {self._text(answer, 'detail')}")

    def _field(self, answer: httpx.Response, name: str) -> object:
        try:
            return answer.json()[name]
        except (ValueError, KeyError, TypeError):
            raise CoordinatorError(f"{self._address} does not answer as EVP Lab does.") from None

    def _text(self, answer: httpx.Response, name: str) -> str:
        return str(self._field(answer, name)).encode(errors="replace").decode().replace("\0", "?")

    def invitation(self) -> Invitation:
        with self._asking("GET", "/site/invitation") as answer:
            return packages.from_bytes(Invitation, answer.read())

    @contextmanager
    def clip(self, sha256: str, start: int) -> Iterator[tuple[int, Iterator[bytes]]]:
        """Where the bytes that follow begin: at `start`, unless a proxy ignores ranges."""
        wanted = {"Range": f"bytes={start}-"} if start else {}
        with self._asking("GET", f"/site/clips/{sha256}", headers=wanted) as answer:
            yield start if answer.status_code == 206 else 0, answer.iter_bytes()

    def send(self, package: SitePackage) -> Kept:
        with self._asking(
            "PUT",
            "/site/package",
            content=packages.to_bytes(package),
            headers={"Content-Type": "application/json"},
        ) as answer:
            answer.read()
            return Kept(
                bool(self._field(answer, "changed")),
                clean_name(self._text(answer, "site"), "The site's name"),
                self._text(answer, "digest"),
            )

    def digest_that_counts(self) -> str:
        with self._asking("GET", "/site", timeout=_WHILE_A_PAGE_WAITS_S) as answer:
            answer.read()
            return self._text(answer, "digest")

    def report(self, experiment_id: int) -> bytes:
        with self._asking("GET", f"/experiments/{experiment_id}/results/report.html") as answer:
            return answer.read()
