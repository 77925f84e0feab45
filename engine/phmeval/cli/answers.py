"""Show a command's Answer, as text or JSON."""

import json

from phmeval.cli import console
from phmeval.numeric import with_nulls
from phmeval.plugin_api.answer import Answer
from phmeval.unicode_text import encodable_json

_MOST_ROWS = 60


def answer_json(answer: Answer, *, ascii_only: bool) -> str:
    data = {**with_nulls(answer.data), "warnings": [vars(warning) for warning in answer.warnings]}
    return encodable_json(json.dumps(data, indent=1, ensure_ascii=False), ascii_only=ascii_only) + "\n"


def show_answer(answer: Answer, format_name: str, full: bool) -> None:
    if format_name == "json":
        console.write_data([answer_json(answer, ascii_only=not console.stdout_is_utf8())])
        return
    page = console.new_page(full=full)
    for view in answer.views:
        page.view(view, _MOST_ROWS)
    page.warnings(answer.warnings)
    page.show()
