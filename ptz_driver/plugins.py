"""Things by name: the built-in ones, and those that other packages offer as entry points."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, TypeVar, cast

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

Factory = TypeVar("Factory")


class PluginError(ValueError):
    """A plug-in cannot be used. The message names it, and its package."""


class Registry(Mapping[str, Factory]):
    """A plug-in is imported only when it is asked for, so a broken one harms no other.

    A plug-in cannot take the name of something built in.
    """

    def __init__(self, group: str, built_in: Mapping[str, Factory]) -> None:
        self.group, self.built_in = group, built_in

    def __contains__(self, name: object) -> bool:
        return name in self.built_in or name in self._offered

    def __iter__(self) -> Iterator[str]:
        yield from self.built_in
        yield from sorted(self._offered.keys() - self.built_in.keys())

    def __len__(self) -> int:
        return len(self.built_in.keys() | self._offered.keys())

    def __getitem__(self, name: str) -> Factory:
        if name in self.built_in:
            return self.built_in[name]
        point = self._offered[name]
        try:
            factory = point.load()
        except (Exception, SystemExit) as error:
            raise self.blame(name, f"cannot be loaded: {type(error).__name__}: {error}") from error
        if not callable(factory):
            raise self.blame(name, "is neither a class nor a function")
        return cast(Factory, factory)

    def blame(self, name: str, cause: str) -> PluginError:
        point = self._offered[name]
        package = f" of the package {point.dist.name}" if point.dist else ""
        return PluginError(f"the plug-in '{name}' ({point.value}){package} {cause}")

    @cached_property
    def _offered(self) -> dict[str, "EntryPoint"]:
        from importlib.metadata import entry_points  # slow to import, and seldom needed

        return {point.name: point for point in entry_points(group=self.group)}
