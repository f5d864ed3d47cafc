"""What a printer would get from the page."""

import re
import shutil
import subprocess
from collections import defaultdict

import pytest


def printed_pages(page):
    """The text of each sheet of a real PDF."""
    if not shutil.which("pdftotext"):
        pytest.skip("no pdftotext on PATH")
    command = ["pdftotext", "-layout", "-", "-"]
    text = subprocess.run(command, input=page.pdf(format="A4"), capture_output=True, check=True).stdout
    return text.decode().split("\f")[:-1]


def printed_lists(page):
    """By machine, the first line of each row of its printed shop-floor list.

    Each sheet of a list must name one machine and the columns, and the rows must count from 1 without a gap.
    """
    lists = defaultdict(list)
    for sheet in printed_pages(page):
        machines = re.findall(r"Shop-floor list: (.*)", sheet)
        if not (machines or lists):
            continue
        [machine] = machines
        assert re.search(r"No\. +Item +Quantity.*Done", sheet), sheet
        lists[machine] += [" ".join(row.split()) for row in re.findall(r"^ *\d+\. .*", sheet, re.MULTILINE)]
    for rows in lists.values():
        assert [row.split(".")[0] for row in rows] == [str(number) for number in range(1, len(rows) + 1)]
    return dict(lists)
