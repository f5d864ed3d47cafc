"""The operator's settings, read from `LOTWISE_*` variables. docs/operating.md explains each."""

import os
from pathlib import Path
from typing import Annotated, Literal, Self

import platformdirs
from pydantic import Field, PositiveFloat, PositiveInt, ValidationInfo, field_validator, model_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from lotmodels.core.budget import MAX_SECONDS

from .server_urls import check_broker_url, check_database_url, with_password


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="LOTWISE_", env_ignore_empty=True, hide_input_in_errors=True)

    data_dir: Path = Field(default_factory=lambda: platformdirs.user_data_path("lotwise"))
    database_password: str | None = Field(default=None, repr=False)
    broker_password: str | None = Field(default=None, repr=False)
    database_url: str | None = Field(default=None, repr=False)
    broker_url: str | None = Field(default=None, repr=False)
    log_level: Literal["DEBUG", "INFO", "WARNING", "ERROR"] = "INFO"

    slots: PositiveInt = Field(default_factory=usable_cores)
    threads: PositiveInt = 1
    short_run_seconds: PositiveFloat = 10
    lease_seconds: Annotated[float, Field(ge=1)] = 15
    database_timeout_seconds: Annotated[float, Field(ge=1)] = 15
    max_attempts: PositiveInt = 3
    run_memory_mb: PositiveInt = 4096
    shutdown_seconds: Annotated[float, Field(ge=0)] = 5

    max_body_mb: PositiveFloat = 16
    max_upload_mb: PositiveFloat = 100
    max_budget_seconds: Annotated[float, Field(gt=0, le=MAX_SECONDS)] = 3600
    max_queued_runs: PositiveInt = 1000
    retention_days: Annotated[float, Field(gt=0, le=36_500)] | None = None

    webhook_hosts: Annotated[list[str], NoDecode] = []
    webhook_retry_seconds: Annotated[float, Field(gt=0, le=3600)] = 5

    @field_validator("database_url")
    @classmethod
    def _database_url(cls, url: str | None, known: ValidationInfo) -> str | None:
        return url if url is None else with_password(check_database_url(url), known.data["database_password"])

    @field_validator("broker_url")
    @classmethod
    def _broker_url(cls, url: str | None, known: ValidationInfo) -> str | None:
        return url if url is None else with_password(check_broker_url(url), known.data["broker_password"])

    @field_validator("webhook_hosts", mode="before")
    @classmethod
    def _split_at_commas(cls, value: object) -> object:
        return value.lower().replace(",", " ").split() if isinstance(value, str) else value

    @model_validator(mode="after")
    def _both_servers_or_neither(self) -> Self:
        if (self.database_url is None) != (self.broker_url is None):
            raise ValueError("set both LOTWISE_DATABASE_URL and LOTWISE_BROKER_URL, or neither")
        return self
