"""Things by name: the built-in ones, and those that other packages offer as entry points."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, TypeVar, cast

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

Factory = TypeVar("Factory")


class PluginError(ValueError):
    """A plug-in cannot be used. The message names it, and its package."""


class Registry(Mapping[str, Factory]):
    """A plug-in is imported only when it is asked for, so a broken one harms no other.

    A plug-in cannot take the name of something built in. What its factory makes must have the
    methods of ``contract``, which is a ``Protocol``.
    """

    def __init__(
        self, group: str, built_in: Mapping[str, Factory], contract: type = object
    ) -> None:
        self.group, self.built_in = group, built_in
        self._methods = [name for name in dir(contract) if not name.startswith("_")]

    def __contains__(self, name: object) -> bool:
        return name in self.built_in or name in self._offered

    def __iter__(self) -> Iterator[str]:
        yield from self.built_in
        yield from sorted(self._offered.keys() - self.built_in.keys())

    def __len__(self) -> int:
        return len(self.built_in.keys() | self._offered.keys())

    def __getitem__(self, name: str) -> Factory:
        """The factory. For a plug-in, both this and the factory may raise ``PluginError``."""
        if name in self.built_in:
            return self.built_in[name]
        point, *rivals = self._offered[name]
        if rivals:
            raise self.blame(name, f"has the same name as {_describe(rivals[0])}; remove one")
        with self.blaming(name, "cannot be loaded"):
            factory = point.load()
        if not callable(factory):
            raise self.blame(name, "is neither a class nor a function")
        return cast(Factory, partial(self._make, name, factory))

    def blame(self, name: str, cause: str) -> PluginError:
        return PluginError(f"the plug-in {_describe(self._offered[name][0])} {cause}")

    @contextmanager
    def blaming(self, name: str, failure: str) -> Iterator[None]:
        """Turns whatever a plug-in's code raises into a ``PluginError``."""
        try:
            yield
        except (Exception, SystemExit) as error:
            raise self.blame(name, f"{failure}: {type(error).__name__}: {error}") from error

    def _make(self, name: str, factory: Any, *arguments: Any) -> Any:
        with self.blaming(name, "cannot be made"):
            made = factory(*arguments)
            lacking = [each for each in self._methods if not callable(getattr(made, each, None))]
        if lacking:
            raise self.blame(name, f"lacks {', '.join(f'{method}()' for method in lacking)}")
        return made

    @cached_property
    def _offered(self) -> dict[str, list["EntryPoint"]]:
        from importlib.metadata import entry_points  # slow to import, and seldom needed

        offered: dict[str, list[EntryPoint]] = {}
        for point in entry_points(group=self.group):
            if all(point.value != other.value for other in offered.get(point.name, [])):
                offered.setdefault(point.name, []).append(point)
        return offered


def _describe(point: "EntryPoint") -> str:
    package = f" of the package {point.dist.name}" if point.dist else ""
    return f"'{point.name}' ({point.value}){package}"
