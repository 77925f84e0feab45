"""phmeval test"""

import typer

from phmeval.cli import console
from phmeval.cli.options import Pack, load_pack
from phmeval.language import tr
from phmeval.problems import counted


def run_tests(context: typer.Context, pack: Pack) -> None:
    """Run the cases in a pack's folder `cases`."""
    with console.showing_progress() as progress:
        outcomes = load_pack(context, pack, None, None, progress).test(progress=progress)
    failed = sum(bool(outcome.failures) for outcome in outcomes)
    page = console.new_page(full=True)
    for outcome in outcomes:
        word, style = (tr("FAILED"), "bold red") if outcome.failures else (tr("ok"), "green")  # not a message
        page.line((word.ljust(8), style), outcome.name)
        for failure in outcome.failures:
            page.line(f"  {failure}")
    checks = sum(outcome.checks for outcome in outcomes)
    size = tr("{cases} with {checks}", cases=counted(len(outcomes), "case"), checks=counted(checks, "check"))
    passed = len(outcomes) - failed
    page.heading(tr("{size}: {passed:,} passed, {failed:,} failed", size=size, passed=passed, failed=failed))
    page.show()
    console.finish([crash for outcome in outcomes for crash in outcome.crashes], failed=bool(failed))
