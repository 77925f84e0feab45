"""The plugins that a pack requires, by name and version."""

from collections.abc import Collection, Iterable, Mapping

from phmeval.knowledge.items import Item
from phmeval.language import tr
from phmeval.problems import Diagnostics


def check_requirements(
    layers: Iterable[Item], versions: Mapping[str, str], failures: Collection[str]
) -> None:
    """`versions` is by the name of a package or of a plugin. Raises InputError."""
    found = Diagnostics()
    for layer in layers:
        listed = layer.find("pack", "requires")
        if listed is None:
            continue
        for item in listed.one_or_many:
            if isinstance(item.value, str):
                _check(item, versions, failures, found)
    # Without the plugin, each of its keys would be reported as unknown too.
    found.raise_problems()


def _check(item: Item, versions: Mapping[str, str], failures: Collection[str], found: Diagnostics) -> None:
    from packaging.requirements import InvalidRequirement, Requirement
    from packaging.utils import canonicalize_name

    text = item.value
    try:
        wanted = Requirement(text)
    except InvalidRequirement:
        wanted = None
    if wanted is None or wanted.url or wanted.marker:
        what = tr("'{text}' is not a name with a version", text=text)
        found.problem(item.location, what, tr('write it as "phmeval-corrosion>=1.2"'))
        return
    installed = {canonicalize_name(name): version for name, version in versions.items()}
    version = installed.get(canonicalize_name(wanted.name))
    if version is None:
        has_failed = any(wanted.name in package for package in failures)
        state = tr("failed to load") if has_failed else tr("is not installed")
        what = tr("the pack requires the plugin {text}, which {state}", text=text, state=state)
        found.problem(item.location, what, tr("install it; 'phmeval plugins' lists them"))
    elif wanted.specifier and not (version and wanted.specifier.contains(version, prereleases=True)):
        stated = version or tr("not stated")
        what = tr("the pack requires {text}, but its version is {version}", text=text, version=stated)
        found.problem(item.location, what, tr("install one that fits"))
