import re

import pytest

from lotmodels.catalog import KINDS
from lotmodels.core.unknown_fields import places_in
from tools.reference import FOLDER, pages

PAGES = pages()


def test_the_reference_has_not_drifted():
    assert {file.name: file.read_text() for file in FOLDER.iterdir()} == PAGES, "run `make reference`"


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_every_field_has_a_row_under_its_class_and_every_link_a_target(kind):
    text = PAGES[f"{kind.name}.md"] + PAGES["README.md"]
    sections = dict(re.findall(r'<a id="(\w+)"></a>(.*?)(?=<a id|\Z)', text, re.DOTALL))
    for _, model in (*places_in(kind.request_type), *places_in(kind.result_type)):
        for field in model.model_fields.keys() - {"name", "type"}:
            assert f"\n| `{field}` |" in sections[model.__name__.lower()], (model, field)
    for field in (*kind.request_type.model_fields, *kind.result_type.model_fields):
        assert f"`{field}`" in text
    assert set(re.findall(r"\]\(#(\w+)\)", text)) <= sections.keys()
