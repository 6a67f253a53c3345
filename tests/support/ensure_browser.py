"""Run by `make test`: see that there is a Chromium, or say exactly how to get one."""

import subprocess
import sys

from tests.support.browser import find_chromium

ADVICE = """The browser tests need Chromium or Chrome, and none could be found or fetched.
  Debian:  sudo apt-get install chromium-headless-shell
  Others:  install Google Chrome; if it is not on the PATH, name it in EVP_TEST_CHROMIUM"""

if __name__ == "__main__" and not find_chromium():
    fetch = subprocess.run([sys.executable, "-m", "playwright", "install", "chromium"], check=False)
    sys.exit(ADVICE if fetch.returncode else 0)
