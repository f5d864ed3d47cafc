import re

import pytest

from lotmodels.catalog import KINDS
from lotmodels.core.unknown_fields import places_in
from tools.reference import FOLDER, pages

PAGES = pages()


def test_the_reference_has_not_drifted():
    assert {file.name: file.read_text() for file in FOLDER.iterdir()} == PAGES, "run `make reference`"


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_every_field_stands_under_its_class_or_the_one_whose_fields_it_has(kind):
    sections = dict(re.findall(r'<a id="(\w+)"></a>(.*?)(?=<a id|\Z)', "".join(PAGES.values()), re.DOTALL))

    def fields(name):
        text = sections[name.lower()]
        sentence = "".join(re.findall(r"(?:It has|Besides) (?:the fields of \[|`).*", text))
        rows = re.findall(r"^\| \[?`(\w+)", text, re.MULTILINE)
        shared = [fields(each) for each in re.findall(r"the fields of \[`(\w+)`", sentence)]
        return {*rows, *re.findall(r"`(\w+)`", sentence)}.union(*shared)

    for _, model in (*places_in(kind.request_type), *places_in(kind.result_type)):
        assert model.model_fields.keys() - {"name", "type"} <= fields(model.__name__), model
    for field in (*kind.request_type.model_fields, *kind.result_type.model_fields):
        assert re.search(rf"`{field}\b", PAGES[f"{kind.name}.md"] + PAGES["README.md"])
