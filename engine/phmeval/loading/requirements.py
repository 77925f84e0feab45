"""The plugins that a pack requires, by name and version."""

from collections.abc import Iterable, Mapping

from phmeval.knowledge.items import Item
from phmeval.language import tr
from phmeval.problems import Diagnostics


def check_requirements(layers: Iterable[Item], versions: Mapping[str, str], failures: Iterable[str]) -> None:
    """`versions` is by the name of a package or of a plugin. Raises InputError."""
    found = Diagnostics()
    for listed in filter(None, (layer.find("pack", "requires") for layer in layers)):
        for item in listed.value if isinstance(listed.value, list) else [listed]:
            if isinstance(item.value, str) and (fault := _fault(item.value, versions, list(failures))):
                found.problem(item.location, *fault)
    # Without the plugin, each of its keys would be reported as unknown too.
    found.raise_problems()


def _fault(text: str, versions: Mapping[str, str], failures: list[str]) -> tuple[str, str] | None:
    from packaging.requirements import InvalidRequirement, Requirement
    from packaging.utils import canonicalize_name

    try:
        wanted = Requirement(text)
    except InvalidRequirement:
        wanted = None
    if wanted is None or wanted.url or wanted.marker:
        return tr("'{text}' is not a name with a version", text=text), tr(
            'write it as "phmeval-corrosion>=1.2"'
        )
    installed = {canonicalize_name(name): version for name, version in versions.items()}
    version = installed.get(canonicalize_name(wanted.name))
    if version is None:
        state = (
            tr("failed to load") if any(wanted.name in each for each in failures) else tr("is not installed")
        )
        return (
            tr("the pack requires the plugin {text}, which {state}", text=text, state=state),
            tr("install it; 'phmeval plugins' lists them"),
        )
    if wanted.specifier and not (version and wanted.specifier.contains(version, prereleases=True)):
        return (
            tr(
                "the pack requires {text}, but its version is {version}",
                text=text,
                version=version or tr("not stated"),
            ),
            tr("install one that fits"),
        )
    return None
