"""The address in links, QR codes and invitations, and requests that come through a proxy."""

import socket
from types import SimpleNamespace

import psutil
import pytest
from fastapi.testclient import TestClient

from app.cli.options import settings_from
from app.errors import InputError
from app.lab.auth import accounts
from app.public_address import reach_of
from app.settings import Settings
from app.web.addresses import adapters_of
from app.web.application import create_app
from tests.support.clients import NAME, PASSWORD, ok
from tests.support.local_lab import InProcessScript, open_lab, signed_in_browser_of

PUBLIC = "https://evp.example.org"


@pytest.fixture
def adapters(monkeypatch):
    """The machine's adapters by name, which a test may change. The one called "down" is down."""
    hosts = {"lo": "127.0.0.1", "docker0": "172.17.0.1", "down": "10.0.0.9", "wlan0": "10.0.0.5"}
    monkeypatch.setattr(
        psutil,
        "net_if_stats",
        lambda: {name: SimpleNamespace(isup=name != "down") for name in hosts},
    )
    monkeypatch.setattr(
        psutil,
        "net_if_addrs",
        lambda: {
            name: [SimpleNamespace(family=socket.AF_INET, address=host)]
            for name, host in hosts.items()
        },
    )
    return hosts


@pytest.fixture
def lab(tmp_path):
    with open_lab(tmp_path) as lab:
        lab.settings.host = "0.0.0.0"
        yield lab


@pytest.mark.parametrize("wifi", ["wlan0", "Wi-Fi", "WLAN", "en0", "Беспроводная сеть"])
def test_virtual_adapters_sort_after_the_wifi(adapters, wifi):
    virtual = [
        *("vEthernet (WSL)", "VirtualBox Host-Only Network", "VMware Network Adapter VMnet8"),
        *("Local Area Connection* 10", "OpenVPN Wintun", "Tailscale", "bridge100", "utun3"),
        *("br-1f2e", "tun0", "wg0", "podman0", "Bluetooth Network Connection"),
    ]
    adapters |= dict.fromkeys(virtual, "10.9.9.9") | {wifi: adapters.pop("wlan0")}
    found = adapters_of(Settings(host="0.0.0.0"), 80)
    assert found[0] == (wifi, "10.0.0.5", "http://10.0.0.5:80")
    assert {adapter.name for adapter in found[1:]} == {"docker0", *virtual}
    assert adapters_of(Settings(host="127.0.0.1"), 80) == []


def test_the_choice_of_an_adapter_is_kept_while_the_machine_has_it(lab, adapters):
    script, http = InProcessScript(lab), signed_in_browser_of(lab)
    room = f"/{script.new()}/room"
    assert "http://10.0.0.5:80/join" in ok(http.get(room)).text
    ok(http.post("/address", data={"address": "172.17.0.1"}))
    assert InProcessScript(lab, "later").get("address")["url"] == "http://172.17.0.1:80"
    del adapters["docker0"]
    page = ok(http.get(room)).text
    assert "http://10.0.0.5:80/join" in page
    assert "172.17.0.1, is not one that the server has now" in page
    assert script.put("address", {"address": "HTTPS://Evp.example.org:443/"})["url"] == PUBLIC
    assert http.post("/address", data={"address": "javascript:alert(1)"}).status_code == 422
    assert script.put("address", {"address": ""})["url"] == "http://10.0.0.5:80"


def test_a_container_never_offers_its_own_address(lab, adapters):
    lab.settings.container = True
    script, http = InProcessScript(lab), signed_in_browser_of(lab)
    room = f"/{script.new()}/room"
    page = ok(http.get(room)).text
    assert "EVP_PUBLIC_URL" in page
    assert not any(adapters[name] in page for name in ("wlan0", "docker0"))
    assert "Only this computer" in ok(http.get(room, headers={"Host": "10.0.0.5:8000"})).text
    lab.settings.public_url = PUBLIC
    assert f"{PUBLIC}/join" in ok(http.get(room)).text
    assert http.post("/address", data={"address": "http://other.test"}).status_code == 409


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("evp.example.org", "must begin with http"),
        ("ftp://evp.example.org", "must begin with http"),
        ("https://example.org/evp", "only a host and a port"),
        ("https://me:secret@example.org", "only a host and a port"),
        ("https://example.org:99999", "faulty host or port"),
        ("https://exa mple.org", "faulty host or port"),
        ("http://0.0.0.0:8000", "Nobody can open"),
    ],
)
def test_a_faulty_public_url_is_refused_at_start(url, cause):
    with pytest.raises(InputError, match=f"^public_url: .*{cause}"):
        settings_from(public_url=url)


def test_the_reach_of_an_address():
    hosts = {
        "this computer": ["localhost:8000", "127.0.0.1", "[::1]"],
        "local network": ["192.168.1.4", "100.64.0.1", "labpc:8000", "labpc.local", "[fd00::1]"],
        "internet": ["evp.example.org", "93.184.216.34"],
    }
    for reach, listed in hosts.items():
        assert {reach_of(f"http://{host}") for host in listed} == {reach}


def test_behind_a_proxy_that_forwards_nothing(lab):
    """The proxy sends its own Host, and the browser is one without Sec-Fetch-Site."""
    lab.settings.public_url = PUBLIC
    accounts.add_operator(lab, NAME, PASSWORD)
    http = TestClient(create_app(lab), "http://127.0.0.1:8000", follow_redirects=False)

    def sign_in(origin):
        account = {"name": NAME, "password": PASSWORD}
        return http.post("/sign-in", data=account, headers={"Origin": origin})

    assert "Secure" in ok(sign_in(PUBLIC)).headers["set-cookie"]
    assert "Secure" not in ok(sign_in("http://127.0.0.1:8000")).headers["set-cookie"]
    for other in ("http://evp.example.org", "https://evp.example.org.test", "null"):
        assert sign_in(other).status_code == 403
