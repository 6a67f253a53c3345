import subprocess
import sys


def test_the_libraries_for_frames_are_not_loaded_before_they_are_needed():
    modules = "app.media.store, app.media.probe, app.media.ffmpeg_scoring"
    script = f"import sys, {modules}; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout
    assert b"app.media.slates" in loaded.split()
    assert not {b"av", b"PIL", b"fontTools", b"cv2"} & {*loaded.split()}
