"""Settings of one installation. Each has an EVP_ environment variable."""

import os
from pathlib import Path
from typing import Annotated

from pydantic import Field, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from app.public_address import as_origin


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="EVP_", env_ignore_empty=True)

    data: Path = Path("evp-data")
    host: str = "127.0.0.1"
    port: int = Field(default=8000, ge=0, le=65535)
    database: str | None = None
    clips: Annotated[list[Path], NoDecode] = []
    ffmpeg: Path | None = None
    worker: bool = True
    measure: bool = True
    """Whether clips are measured without being asked for."""
    proxies: str | None = None
    """The proxies whose X-Forwarded headers are trusted. None trusts this machine alone."""
    public_url: str | None = None
    """The address in links, QR codes and invitations."""
    container: bool = False
    """Whether the machine's own addresses are a container's, which no other device can reach."""
    cell_cache_gb: float = Field(default=4.0, gt=0)

    @field_validator("public_url")
    @classmethod
    def _as_origin(cls, value: str | None) -> str | None:
        return as_origin(value) if value else None

    @field_validator("clips", mode="before")
    @classmethod
    def _split_like_path(cls, value: object) -> object:
        return (
            [part for part in value.split(os.pathsep) if part] if isinstance(value, str) else value
        )
