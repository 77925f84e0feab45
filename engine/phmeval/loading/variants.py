"""A loaded pack again, with some of its values changed."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from phmeval.decoding import shown_path
from phmeval.knowledge.items import Item
from phmeval.language import tr
from phmeval.loading.loader import Loader
from phmeval.prepared.pack import PreparedPack
from phmeval.problems import Location, refusal


class Variants:
    """Variants of one loaded pack, for a sweep or for cases. For one thread."""

    def __init__(self, loader: Loader, overrides: Mapping[str, object], original: PreparedPack) -> None:
        """`overrides` are those that `original` was loaded with."""
        loader.check_folder(original)
        self._loader = loader.branch()
        self._overrides = overrides
        self.original = original
        self.source = loader.source

    def with_settings(self, settings: Mapping[str, object]) -> PreparedPack:
        others = {key: value for key, value in self._overrides.items() if key not in settings}
        return self._of_the_same_records(self._loader.load({**others, **settings}))

    def with_layer(self, layer: Item) -> PreparedPack:
        return self._of_the_same_records(self._loader.load(self._overrides, layer))

    def _of_the_same_records(self, variant: PreparedPack) -> PreparedPack:
        """Some records are read again and some are not, so an edit since loading would mix two versions."""
        for path, digest in variant.files.digests.items():
            original = self.original.files.digests.get(path)
            if original and digest and digest != original:
                what = tr("the file has changed since the pack was loaded")
                raise refusal(Location(shown_path(Path(path))), what, tr("load the pack again"))
        if stored := self.original.stored_run:
            variant.stored_run = replace(stored, is_changed=False)
        return variant.as_what_if()
