"""Packages with a number that JSON allows, and that no float can hold."""

import json

import pytest

from app.errors import InputError
from app.lab.sites.formats import archive, packages
from tests.support.released import RELEASED


def test_a_site_package_is_refused():
    package = json.loads((RELEASED / "0008" / "site-package.json").read_bytes())
    package["record"]["conditions"]["width_px"] = 10**400
    with pytest.raises(InputError, match="a number in it is far too large"):
        packages.from_bytes(packages.SitePackage, json.dumps(package).encode())


@pytest.mark.parametrize("rate", [10**400, "1e400"], ids=["whole", "with an exponent"])
def test_an_invitation_is_refused(rate):
    invitation = json.loads(archive.invitation_in(RELEASED / "0008" / "test-package.zip"))
    invitation["files"][0]["given_format"]["rate"] = rate
    with pytest.raises(InputError, match="a number in it is far too large"):
        packages.from_bytes(packages.Invitation, json.dumps(invitation).encode())
