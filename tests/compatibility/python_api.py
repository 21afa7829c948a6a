"""The supported Python names: which they are, and whether one has changed so as to break a caller."""

import re

import griffe

from tests.compatibility.trees import ROOT

_ROW = re.compile(r"(?m)^\| `(strikebook[\w.]*)` \|([^|]*)\|")
_IMPORT = re.compile(r"from (strikebook[\w.]*) import (\w+(?:, \w+)*)")


def load(tree):
    return griffe.load("strikebook", search_paths=[tree], allow_inspection=False, try_relative_path=False)


def supported(package):
    """The dotted names that docs/api.md lists. A row that says "everything" stands for what `package` has there."""
    names = set()
    for module, listed in _ROW.findall((ROOT / "docs/api.md").read_text(encoding="utf-8")):
        if not listed.strip().startswith("Everything"):
            names |= {f"{module}.{name}" for name in re.findall(r"`(\w+)`", listed)}
        elif found := find(package, module):
            names |= _own_names(found)
    return names


def offered(tree, package):
    """What a tree's README, docs and examples import, what its packages export, and all of its model."""
    pages = [tree / "README.md", *tree.glob("docs/*.md"), *tree.glob("examples/*.*")]
    imports = [each for page in pages for each in _IMPORT.findall(page.read_text(encoding="utf-8"))]
    names = {f"{module}.{name}" for module, listed in imports for name in listed.split(", ")}
    for module in _modules(package):
        if module.is_init_module or module.path.startswith("strikebook.model."):
            names |= _own_names(module)
    return names


def breakages(old, new, names):
    """A line for each way in which a program that uses `names` from `old` could fail with `new`."""
    lost = [f"{name}: is gone" for name in sorted(names) if not find(new, name)]
    kept = [name for name in sorted(names) if find(new, name)]
    changed = griffe.find_breaking_changes(_facade(old, kept), _facade(new, kept))
    return lost + [_explained(each) for each in changed] + _changed_constants(old, new, kept)


def find(package, name):
    """The object itself, through any aliases, or None."""
    try:
        found = package.modules_collection[name]
        return found.final_target if found.is_alias else found
    except (KeyError, griffe.AliasResolutionError):
        return None


def _modules(module):
    yield module
    for member in module.members.values():
        if not member.is_alias and member.is_module:
            yield from _modules(member)


def _own_names(module):
    if module.exports:
        return {f"{module.path}.{name}" for name in module.exports}
    defined = [each for each in module.members.values() if not each.is_alias and not each.is_module]
    return {each.path for each in defined if not each.name.startswith("_")}


def _facade(package, names):
    """One module that exports just these names, since griffe compares whole modules."""
    facade = griffe.Module("facade", modules_collection=package.modules_collection)
    facade.exports = [name.replace(".", "_") for name in names]
    for exported, name in zip(facade.exports, names, strict=True):
        facade.set_member(exported, griffe.Alias(exported, find(package, name)))
    return facade


def _explained(breakage):
    subject = getattr(breakage.old_value or breakage.new_value, "name", "")
    return f"{breakage.obj.path}: {breakage.kind.value} {subject}".strip()


def _changed_constants(old, new, names):
    """griffe passes over values. A literal's matters here, since the terms are journaled."""
    pairs = [(name, find(old, name), find(new, name)) for name in names]
    return [
        f"{name}: was {before.value}, and is {after.value}"
        for name, before, after in pairs
        if before.is_attribute and after.is_attribute
        if re.fullmatch(r"-?\d+|'[^']*'", str(before.value)) and str(before.value) != str(after.value)
    ]
