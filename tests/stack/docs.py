"""The code blocks of the docs, for tests that run them as they stand."""

import re

from .requests import ROOT


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def with_ever_more_time(commands):
    """As they stand; then, for a machine too busy for a tutorial's budgets, with ten times the seconds."""
    for zero in ("", "0"):
        yield [re.sub(r"(--seconds \d+)", rf"\g<1>{zero}", each) for each in commands]
