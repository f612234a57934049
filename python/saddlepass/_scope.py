"""The names of the model that a call is about."""

import keyword
import unicodedata
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field


def unescaped(name: str) -> str:
    """`lambda_` stands for `lambda`."""
    return name[:-1] if name.endswith("_") and keyword.iskeyword(name[:-1]) else name


def without_latex(name: str) -> str:
    r"""SymPy's `\theta_{1}` is `theta_1`."""
    return name.translate(dict.fromkeys(map(ord, "\\{}")))


@dataclass
class Scope:
    states: list[str] = field(default_factory=list)
    coordinates: list[str] = field(default_factory=list)
    params: list[str] = field(default_factory=list)

    def add(self, spec: Mapping[str, object]) -> None:
        """What a call declares itself."""

        def names(key: str) -> list[str]:
            listed = getattr(own := spec.get(key), "keys", lambda: own)()
            if not isinstance(listed, Collection) or isinstance(listed, str):
                return []
            return [without_latex(str(getattr(own, "name", own))) for own in listed]

        self.params += names("params")
        if not self.states:
            self.coordinates = names("coords") or names("states")
            self.states = self.coordinates + [f"p{name}" for name in names("coords")]

    def names(self) -> list[str]:
        velocities = [f"v{name}" for name in self.coordinates if self.coordinates != self.states]
        return self.states + self.params + velocities

    def meant(self, identifier: str) -> str:
        """Python folds look-alike letters in an identifier, such as ϵ into ε, and a model's own name may be either."""
        name, names = unescaped(identifier), self.names()
        return name if name in names else {unicodedata.normalize("NFKC", own): own for own in names}.get(name, name)
