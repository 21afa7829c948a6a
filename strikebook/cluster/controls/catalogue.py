"""Every control that `Control` inherits, by name."""

from typing import Final

from strikebook.cluster.control import Control
from strikebook.cluster.controls.declaration import Declaration

CATALOGUE: Final[dict[str, Declaration]] = {
    method.declaration.name: method.declaration
    for subject in Control.__mro__
    for method in vars(subject).values()
    if hasattr(method, "declaration")
}
