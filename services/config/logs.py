"""One JSON object a line on standard error."""

import logging
from contextvars import ContextVar

from pythonjsonlogger.json import JsonFormatter

current_run: ContextVar[str | None] = ContextVar("current_run", default=None)


def _add_run_id(record: logging.LogRecord) -> bool:
    if (run_id := current_run.get()) is not None:
        record.run_id = run_id
    record.__dict__.pop("color_message", None)
    return True


def configure_logging(level: str) -> None:
    handler = logging.StreamHandler()
    handler.addFilter(_add_run_id)
    handler.setFormatter(
        JsonFormatter(
            ["levelname", "name", "process", "message"],
            rename_fields={"levelname": "level", "name": "logger"},
            timestamp=True,
        )
    )
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.captureWarnings(True)
    for name in ("lotwise", "uvicorn.error"):
        logging.getLogger(name).setLevel(level)
