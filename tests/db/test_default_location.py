import shutil

import pytest

from app.db.engine import Database
from app.errors import InputError
from tests.support.server import evp


def tokens_in(data):
    return evp("token", "list", "--data", data).stdout.split()


@pytest.mark.parametrize("name", ["lab?one", "My%20Lab", "a?mode=ro#b@c:d"])
def test_the_database_is_in_the_data_folder_whatever_its_name(tmp_path, name):
    data, backup = tmp_path / "labs" / name, tmp_path / "backup.zip"
    assert evp("token", "create", "first", "--data", data).returncode == 0
    assert evp("backup", backup, "--data", data).returncode == 0
    assert (data / "evp.sqlite").is_file()
    assert [*data.parent.iterdir()] == [data]
    restored = tmp_path / "restored" / name
    assert evp("restore", backup, "--data", restored).returncode == 0
    assert tokens_in(restored) == ["first"]
    assert [*restored.parent.iterdir()] == [restored]


def test_a_database_that_a_release_kept_outside_its_folder_is_copied_in(tmp_path):
    evp("token", "create", "earlier", "--data", tmp_path / "plain")
    data = (tmp_path / "plain").rename(tmp_path / "lab?one")
    for file in data.glob("evp.sqlite*"):
        shutil.move(file, tmp_path / file.name.replace("evp.sqlite", "lab"))

    listed = evp("token", "list", "--data", data)
    assert listed.stdout.split() == ["earlier"]
    assert f"{tmp_path / 'lab'} was copied to {data / 'evp.sqlite'}" in listed.stderr
    # A new folder has no claim to that file.
    evp("token", "create", "new", "--data", tmp_path / "lab?two")
    assert tokens_in(tmp_path / "lab?two") == ["new"]


def test_a_question_mark_that_would_cut_a_given_path_short_is_refused(tmp_path):
    with pytest.raises(InputError, match="write it as %3F"):
        Database(f"sqlite:///{tmp_path}/lab?one/evp.sqlite")
    assert Database("sqlite:////lab%3Fone/evp.sqlite").backend.place == "/lab?one/evp.sqlite"
    assert Database("sqlite:////lab/evp.sqlite?timeout=5").backend.place == "/lab/evp.sqlite"
