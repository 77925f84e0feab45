"""phmeval test"""

import typer

from phmeval.cli import terminal
from phmeval.cli.options import Pack, plugins_of
from phmeval.loading.loader import Loader
from phmeval.problems import counted
from phmeval.review.cases import CaseResult, run_cases


def run_tests(context: typer.Context, pack: Pack) -> None:
    """Run the cases in a pack's folder `cases`."""
    outcomes: list[CaseResult] = []
    with terminal.showing_progress() as progress:
        for outcome in run_cases(pack, Loader(plugins_of(context), pack)):
            outcomes.append(outcome)
            progress(f"Case {len(outcomes) + 1:,}", None)
    page, failed = terminal.new_page(full=True), sum(bool(outcome.failures) for outcome in outcomes)
    for outcome in outcomes:
        page.line(("FAILED  ", "bold red") if outcome.failures else ("ok      ", "green"), outcome.name)
        for failure in outcome.failures:
            page.line(f"  {failure}")
    size = f"{counted(len(outcomes), 'case')} with {counted(sum(x.checks for x in outcomes), 'check')}"
    page.heading(f"{size}: {len(outcomes) - failed:,} passed, {failed:,} failed")
    page.show()
    terminal.finish([crash for outcome in outcomes for crash in outcome.crashes], failed=bool(failed))
