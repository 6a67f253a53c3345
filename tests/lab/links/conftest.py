import pytest

from tests.support.linked import linked_test


@pytest.fixture(scope="package")
def linked(tmp_path_factory):
    """Tests share it. One that changes the experiment takes `linked.another()`."""
    with linked_test(tmp_path_factory.mktemp("linked")) as shared:
        yield shared
