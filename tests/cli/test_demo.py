from tests.support.demo import check_demo
from tests.support.server import Server, evp
from tests.support.video import make_clip


def test_the_demo_from_own_sources(tmp_path):
    make_clip(tmp_path / "sources" / "Lake.mp4", size="160x96")
    make_clip(tmp_path / "sources" / "Hill_160x96_50.yuv", size="160x96", hue=90)
    with Server(
        tmp_path / "demo", "--sources", tmp_path / "sources", command="demo", EVP_MEASURE="true"
    ) as server:
        check_demo(server, sources=2)


def test_a_folder_without_clips_is_named(tmp_path):
    result = evp("demo", "--data", tmp_path / "data", "--port", 0, "--sources", tmp_path)
    assert (result.returncode, "holds no video files" in result.stderr) == (2, True)
