"""No damaged part gets into a cell, and no damaged byte of a cell is given out."""

import random
from fractions import Fraction

import pytest

from app.errors import InputError, MediaError
from app.media.checksums import BLOCK_BYTES, checksum_path
from app.media.formats import ASSUMED_COLOUR, VideoFormat
from app.media.matching import Recipe
from app.media.part_files import DamagedPartsError
from app.media.parts import ClipPart, SlatePart
from app.media.progress import quietly
from app.media.store import MediaStore
from tests.support.damage import DAMAGES, drop_checksums, flip_a_bit, rot
from tests.support.raw_clips import HEIGHT, WIDTH, write_y4m
from tests.support.video import decode, same_frames

VIDEO = VideoFormat(WIDTH, HEIGHT, Fraction(25), colour=ASSUMED_COLOUR)


@pytest.fixture
def part(tmp_path, inspect, store):
    path = write_y4m(tmp_path / "secret.y4m")
    part = ClipPart(path, path.name, Recipe(inspect(path), VIDEO, 0, 5))
    store.render([part], quietly)
    return part


@pytest.mark.parametrize("fault", DAMAGES)
def test_no_cell_is_cut_from_a_damaged_part_and_the_error_names_no_clip(store, part, fault):
    DAMAGES[fault](store.path_of(part))
    with pytest.raises(DamagedPartsError) as raised:
        store.cell([part])
    assert [*map(str, raised.value.damages)] == [f"The rendering of secret.y4m {fault}."]
    assert "secret" not in str(raised.value)


@pytest.mark.parametrize("fault", DAMAGES)
def test_rendering_again_mends_a_damaged_part(store, part, fault):
    DAMAGES[fault](store.path_of(part))
    store.render([part], quietly)
    assert same_frames(decode(store.cell([part])), decode(part.path))


def test_only_a_thorough_examination_reads_a_part_that_was_not_written_to(store, part):
    rot(store.path_of(part))
    assert store.examine([part], thorough=False) == []
    assert len(store.examine([part], thorough=True)) == 1


def test_a_part_is_not_rendered_again_from_a_file_that_changed_under_its_old_date(store, part):
    store.path_of(part).unlink()
    flip_a_bit(part.path)
    with pytest.raises(MediaError, match=r"secret\.y4m: The file has changed"):
        store.render([part], quietly)
    assert store.missing([part]) == [part]


def test_a_damaged_checksum_does_not_condemn_its_part(store, part):
    flip_a_bit(checksum_path(store.path_of(part)), at=17)
    assert store.examine([part], thorough=True) == []
    assert store.parts.lacks_checksum(part)


def test_a_part_without_a_checksum_gets_one_only_by_being_verified(store, part):
    drop_checksums(store.root)
    store.render([part], quietly)
    assert same_frames(decode(store.cell([part])), decode(part.path))
    assert store.parts.lacks_checksum(part)
    assert store.verify(part) is None
    assert not store.parts.lacks_checksum(part)


@pytest.mark.parametrize("fault", ["was empty", "was incomplete"])
def test_a_part_without_a_checksum_is_still_found_to_be_cut_short(store, part, fault):
    drop_checksums(store.root)
    content = store.path_of(part).read_bytes()
    store.path_of(part).write_bytes(b"" if fault == "was empty" else content[: len(content) // 2])
    assert [damage.fault for damage in store.examine([part], thorough=False)] == [fault]


def test_a_cell_that_was_cut_from_an_unverified_part_goes_when_that_proves_damaged(store, part):
    drop_checksums(store.root)
    flip_a_bit(store.path_of(part))
    bad = store.cell([part]).read_bytes()
    assert store.verify(part).fault == "held other frames than it should"
    with pytest.raises(DamagedPartsError):
        store.cell([part])
    store.render([part], quietly)
    assert store.cell([part]).read_bytes() != bad
    assert same_frames(decode(store.cell([part])), decode(part.path))


def test_a_part_that_cannot_be_verified_is_kept_and_not_blessed(store, part):
    drop_checksums(store.root)
    part.path.unlink()
    with pytest.raises(InputError, match="cannot be read"):
        store.verify(part)
    assert store.parts.lacks_checksum(part)


def test_a_real_cell_that_is_cut_again_has_the_same_bytes(store, part):
    parts = [SlatePart("A", VIDEO, 3), part]
    store.render(parts, quietly)
    before = store.cell(parts).read_bytes()
    flip_a_bit(store.cell(parts))
    assert b"".join(store.open_cell(parts).read(0, len(before))) == before


class TestLargeCell:
    CONTENT = random.Random(1).randbytes(3 * BLOCK_BYTES + 500)
    PARTS = (SlatePart("A", VIDEO, 2),)

    @pytest.fixture
    def cuts(self, monkeypatch):
        """It gains an item for each cut."""
        cuts = []

        def join(store, parts, target):
            cuts.append(target.write_bytes(self.CONTENT))

        monkeypatch.setattr(MediaStore, "join", join)
        return cuts

    @pytest.mark.parametrize("start", [0, 5, BLOCK_BYTES - 1, BLOCK_BYTES, 2 * BLOCK_BYTES + 7])
    @pytest.mark.parametrize("fault", DAMAGES)
    def test_damage_met_while_it_is_sent_is_mended_unnoticed(self, store, cuts, fault, start):
        reader = store.open_cell(self.PARTS)
        DAMAGES[fault](store.cell(self.PARTS))
        assert b"".join(reader.read(start, len(self.CONTENT) - 3)) == self.CONTENT[start:-3]

    def test_a_range_checks_only_its_own_blocks(self, store, cuts):
        flip_a_bit(store.cell(self.PARTS), at=2 * BLOCK_BYTES)
        assert b"".join(store.open_cell(self.PARTS).read(0, 2 * BLOCK_BYTES))
        assert len(cuts) == 1
        assert b"".join(store.open_cell(self.PARTS).read(0, 2 * BLOCK_BYTES + 1))
        assert len(cuts) == 2

    def test_two_different_cuts_are_never_spliced(self, store, cuts):
        reader = store.open_cell(self.PARTS)
        flip_a_bit(store.cell(self.PARTS))
        self.CONTENT = self.CONTENT[::-1]
        with pytest.raises(MediaError, match="cut again while"):
            b"".join(reader.read(0, len(self.CONTENT)))

    def test_an_evicted_cell_leaves_no_checksum(self, store, cuts):
        for letter in "abcde":
            store.cell([SlatePart(letter, VIDEO, 2)])
        assert len([*(store.root / "checksums").iterdir()]) == 3
