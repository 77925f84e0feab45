"""The tables of a drafted pack. What the files do not say is asked, and never filled in with a guess."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from phmeval.decoding import folded
from phmeval.drafting.page import Page, quoted, quoted_list
from phmeval.drafting.survey import Survey
from phmeval.problems import Notice, closest, listing
from phmeval.system.hierarchy import Hierarchy

_FAILURES_FOR_A_FIT = 5
_MOST_NAMED = 8


class _Kind(NamedTuple):
    """The table whose fit holds for a node: that of its type, or else its own or its group's."""

    section: str
    name: str


def write_head(page: Page, name: str, parts: str) -> None:
    page.comment(
        "Answer each TODO: remove the single # before a key, and write a value for any word in capitals."
    )
    page.comment("Then, in this folder, run `phmeval check .` and `phmeval run .`")
    page.table("pack")
    page.write("format = 1", f"name = {quoted(name)}")
    page.table("mission")
    page.ask(
        "How many hours does a mission last? Until duration is set, no risk is known.", "duration = HOURS"
    )
    page.table("parts")
    page.write(f"records.file = {quoted(parts)}")


def write_history(page: Page, log: str, survey: Survey | None) -> None:
    """`survey` is None if the log could not be read."""
    page.table("history")
    page.write(f"records.file = {quoted(log)}")
    if survey is None:
        return
    if survey.unclear:
        question = f"Which of these reasons for a removal mean a failure: {listing(survey.unclear, most=30)}?"
        answer = f"records.failed = {quoted_list([*survey.failed, *survey.unclear])}"
        page.ask(f"{question} Leave only those in records.failed.", answer)
        page.ask("Does any of them mean that no unit came off? List those in leave_out.", "leave_out = []")
    elif survey.failed:
        page.write(f"records.failed = {quoted_list(survey.failed)}")
    question = "Is the log complete since each asset was new? Unless starts_new says so, the first parts"
    page.ask(f"{question} have no age.", "starts_new = true")
    if survey.is_dated:
        page.ask("With starts_new: on which date were the assets new? Set since.", "since = YYYY-MM-DD")
        question = f"Up to which date is the log complete? Its last is {survey.last_date}. Set as_of."
        page.ask(question, f"as_of = {survey.last_date}")
        page.ask("How many hours does an asset run in a day? Set hours_per_day.", "hours_per_day = HOURS")


def write_lives(page: Page, hierarchy: Hierarchy, has_a_life: Sequence[str], survey: Survey | None) -> None:
    """`has_a_life` holds the nodes to which the parts list gives a model of their own."""
    failures = _failures_by_kind(hierarchy, survey)
    stated = {_kind(hierarchy, node) for node in has_a_life}
    fitted = [kind for kind, count in failures.items() if count >= _FAILURES_FOR_A_FIT and kind not in stated]
    mixed = [kind for kind in fitted if _has_unlike_parts(hierarchy, kind)]
    fitted = [kind for kind in fitted if kind not in mixed]
    if mixed:
        page.write("")
        question = f"Is each of these types one kind of part: {listing(kind.name for kind in mixed)}?"
        page.ask(
            f"{question} Their parts differ in mtbf, so they are not fitted. Give unlike parts two types."
        )
    if fitted:
        page.write("")
        page.comment("These fail often enough in the log to be fitted to it. A fit wins over an mtbf.")
    for kind in fitted:
        page.table(*kind)
        page.write("life.history = true")
    _declare_similar_types(page, hierarchy, [kind.name for kind in fitted if kind.section == "types"])
    _ask_for_rates(page, hierarchy, has_a_life, fitted)


def _declare_similar_types(page: Page, hierarchy: Hierarchy, declared: Sequence[str]) -> None:
    """A type that has no table, and is spelt nearly like one that has, would be refused as a slip."""
    for name in dict.fromkeys(part.type for part in hierarchy.parts.values()):
        if name and name not in declared and closest(name, declared):
            page.table("types", name)


def _ask_for_rates(
    page: Page, hierarchy: Hierarchy, has_a_life: Sequence[str], fitted: Sequence[_Kind]
) -> None:
    unrated = [
        node for node, part in hierarchy.parts.items() if not part.children and part.failure_rate is None
    ]
    lacking = [node for node in unrated if node not in has_a_life and _kind(hierarchy, node) not in fitted]
    if lacking:
        page.write("")
        question = f"How often do these fail: {listing(lacking, most=_MOST_NAMED)}?"
        page.ask(f"{question} Give each an mtbf in the parts list. Until then the risk is unknown.")


def write_doubts(page: Page, hierarchy: Hierarchy, warnings: Sequence[Notice]) -> None:
    """Of the parts list."""
    if shared := [node for node, part in hierarchy.parts.items() if len(part.parents) > 1]:
        question = f"Is each of these one part that several assemblies share: {listing(shared)}?"
        page.ask(f"{question} If each assembly has its own, give them different ids and one type.")
    for warning in warnings:
        if warning.code == "column-unused":
            page.ask(warning.message)


def _has_unlike_parts(hierarchy: Hierarchy, kind: _Kind) -> bool:
    parts = (part for part in hierarchy.parts.values() if ("types", part.type) == kind)
    return len({part.failure_rate for part in parts} - {None}) > 1


def write_rule(page: Page, root: str) -> None:
    page.write("", "[[rules]]", 'id = "mission-risk"', f"node = {quoted(root)}")
    page.ask("Which risk is too high for a mission? The rule's 0.001 is only a placeholder.")
    page.write('when = "life.risk > 0.001"', 'verdict = "no-go"')
    page.write('message = "The risk of the mission is {life.risk:.3%}"')


def _kind(hierarchy: Hierarchy, node: str) -> _Kind:
    if named := hierarchy.parts[node].type:
        return _Kind("types", named)
    group = next((each for each in hierarchy.parts[node].parents if node in hierarchy.copies(each)), node)
    return _Kind("nodes", group)


def _failures_by_kind(hierarchy: Hierarchy, survey: Survey | None) -> Counter[_Kind]:
    if survey is None:
        return Counter()
    leaves = {node: part for node, part in hierarchy.parts.items() if not part.children}
    by_word = {folded(part.name): node for node, part in leaves.items()}
    by_word |= {folded(node): node for node in leaves}
    failures: Counter[_Kind] = Counter()
    for word, count in survey.failures.items():
        if folded(word) in by_word:
            failures[_kind(hierarchy, by_word[folded(word)])] += count
    return failures
