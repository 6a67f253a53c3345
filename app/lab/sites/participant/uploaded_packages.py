"""Uploaded test packages, which wait in an experiment's folder until its clips are unpacked.

No row names them. Each has a name of its own, so a later one never replaces one that is needed.
"""

import secrets
from pathlib import Path

from app.lab.core.installation import Lab
from app.lab.experiments import upload_folders


def keep(lab: Lab, experiment_id: int, upload: Path) -> None:
    """Move an upload to where the pull job looks. The experiment must have been committed.

    If it has been deleted since, the package is swept away with its folder.
    """
    with upload_folders.locked(lab):
        upload_folders.move_in(lab, experiment_id, upload, f"package-{secrets.token_hex(8)}.zip")


def newest_first(lab: Lab, experiment_id: int) -> list[Path]:
    packages = lab.uploads_of(experiment_id).glob("package*.zip")
    return sorted(packages, key=lambda path: path.stat().st_mtime_ns, reverse=True)
