"""The system's Firefox, driven by Marionette. Playwright drives only a Firefox of its making."""

import json
import os
import shutil
import subprocess
from contextlib import contextmanager

from marionette_driver import By
from marionette_driver.marionette import Marionette

from tests.support.browser import HOST
from tests.support.server import wait_for

FIREFOX = shutil.which("firefox-esr") or shutil.which("firefox")
WIDTH, HEIGHT = 640, 800
PREFERENCES = {
    "marionette.port": 0,
    # It reaches the test's server and nothing else: no name is looked up, and no service called.
    "network.dns.localDomains": HOST,
    "network.dns.disabled": True,
    "network.trr.mode": 5,
    "network.proxy.type": 0,
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
    "services.settings.server": "data:,#remote-settings-dummy/v1",
    "app.normandy.enabled": False,
    "app.shield.optoutstudies.enabled": False,
    "browser.region.network.url": "",
    "datareporting.policy.dataSubmissionEnabled": False,
    "dom.push.connection.enabled": False,
    "dom.security.https_first": False,
    "extensions.update.enabled": False,
    "media.gmp-manager.updateEnabled": False,
    # Processes and pages that it would start only to have them ready.
    "browser.newtab.preload": False,
    "browser.newtabpage.enabled": False,
    "browser.startup.page": 0,
    "dom.ipc.processPrelaunch.enabled": False,
}


class Firefox:
    def __init__(self, marionette):
        self.marionette = marionette

    def goto(self, port, path):
        self.marionette.navigate(f"http://{HOST}:{port}{path}")

    def screenshot(self):
        return self.marionette.screenshot(format="binary", full=False)

    def evaluate(self, expression):
        return self.marionette.execute_script(f"return {expression}", sandbox=None)

    def await_promise(self, expression):
        self.marionette.execute_async_script(f"({expression}).then(arguments[0])", sandbox=None)

    def click(self, selector):
        def usable():
            found = self.marionette.find_elements(By.CSS_SELECTOR, selector)
            return next(
                (element for element in found if element.is_displayed() and element.is_enabled()),
                None,
            )

        wait_for(usable, what=selector).click()

    def shows(self, selector, text):
        read = f"document.querySelector({json.dumps(selector)})?.innerText.trim()"
        wait_for(lambda: self.evaluate(read) == text, what=f"“{text}” in {selector}")


@contextmanager
def running_firefox(profile):
    (profile / "user.js").write_text(
        "".join(f'user_pref("{name}", {json.dumps(to)});\n' for name, to in PREFERENCES.items())
    )
    environment = os.environ | {
        "HOME": str(profile),
        "MOZ_HEADLESS_WIDTH": str(WIDTH),
        "MOZ_HEADLESS_HEIGHT": str(HEIGHT),
        "MOZ_CRASHREPORTER_DISABLE": "1",
        "MOZ_REMOTE_SETTINGS_DEVTOOLS": "1",
    }
    command = [FIREFOX, "--headless", "--marionette", "--no-remote", "--profile", profile]
    port = profile / "MarionetteActivePort"
    with subprocess.Popen(command, env=environment) as process:
        try:
            wait_for(lambda: port.exists() and port.read_text(), 120, "Firefox")
            marionette = Marionette("127.0.0.1", int(port.read_text()))
            marionette.start_session()
            yield Firefox(marionette)
            marionette.delete_session()
        finally:
            process.terminate()
