"""The JSON that is written chunk by chunk, beside Python's own encoder on the same results."""

import io
import json

import pytest

import phmeval


def exported(model, **options):
    stream = io.BytesIO()
    model.export(stream, "json", **options)
    return stream.getvalue()


@pytest.mark.parametrize("example", ["aircraft-power", "hydraulics", "field-verification"])
def test_it_is_the_same_document_in_any_chunks(examples, example):
    model = phmeval.load(examples / example)
    text = exported(model)
    # As text, so that the order of the keys counts, and 1 is neither 1.0 nor true.
    assert json.dumps(json.loads(text)) == json.dumps(model.evaluate().to_dict())
    assert exported(model, chunk_size=1) == exported(model, chunk_size=5) == text


@pytest.mark.parametrize("ascii_only", [False, True])
def test_names_that_look_like_its_own_syntax_stay_text(ascii_only):
    names = ["%s", "100%", "a,b", '"}', "\\", "发电机"]
    nodes = {name: {"failure_rate": 1e-9} for name in names}
    rule = {"id": "%d", "node": "%s", "when": "life.risk > 0", "verdict": "caution", "message": "%s 甲"}
    model = phmeval.load(
        {"pack": {"format": 1}, "nodes": nodes | {"top": {"children": names}}, "rules": [rule]}
    )
    fleet = [{"asset": name, "duration": hours or None} for hours, name in enumerate(names)]
    text = exported(model, fleet=fleet, ascii_only=ascii_only, chunk_size=4)
    assert json.loads(text) == model.evaluate(fleet).to_dict()
    assert text.isascii() == ascii_only


def test_the_first_assets_are_written_before_the_last_are_evaluated(examples):
    stream = io.BytesIO()
    written = []

    def note(step, done):
        written.append(b'"A-01": {' in stream.getvalue())

    phmeval.load(examples / "aircraft-power").export(stream, "json", chunk_size=4, progress=note)
    assert written[-1]
