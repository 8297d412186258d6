"""The API reference has every public name, with a docstring and without `Any`."""

import runpy
import subprocess
import sys

import griffe
import pytest

from tests.docs.support import ROOT

SITE = runpy.run_path(str(ROOT / "docs" / "site" / "pages.py"))
PUBLIC = [
    f"{module}.{name}" for module, names in SITE["public_modules"]().items() for name in names
]

# What a user's subclass saves is its own affair.
ARBITRARY = {"__getstate__", "__setstate__", "state", "restore"}
# There `Any` stands for the number of bits.
SIZED_NUMBERS = {"numpy.signedinteger", "numpy.integer", "numpy.floating", "numpy.number"}


@pytest.fixture(scope="module")
def source():
    loader = griffe.GriffeLoader(search_paths=SITE["source_folders"](), allow_inspection=False)
    loader.load("kmc_engine")
    loader.load("kmc_plugins")
    return loader.modules_collection


def with_members(source):
    """Each public object where it is defined, and what a public class has or inherits."""
    found = {}
    for path in PUBLIC:
        each = defined(source[path])
        found[each.path] = each
        for name, member in each.all_members.items() if each.is_class else ():
            if not name.startswith("_") or name.endswith("__"):
                found[defined(member).path] = defined(member)
    return list(found.values())


def defined(each):
    each = each.final_target if each.is_alias else each
    return each[each.name] if each.is_module else each  # a function named like its module


def is_described(each):
    """A field is described by its class, and a method may leave it to the one that it overrides."""
    if each.docstring or not each.parent.is_class:
        return bool(each.docstring)
    if each.name.startswith("__") or not (each.is_function or "property" in each.labels):
        return True
    return any(
        each.name in base.members and base[each.name].docstring for base in each.parent.mro()
    )


def has_any(annotation, source, seen=()):
    """Also behind a type alias."""
    if not isinstance(annotation, griffe.Expr):
        return False
    if isinstance(annotation, griffe.ExprName | griffe.ExprAttribute):
        path = annotation.canonical_path
        if path.startswith("kmc_") and path not in seen and defined(source[path]).is_attribute:
            return has_any(defined(source[path]).value, source, (*seen, path))
        return path == "typing.Any"
    if isinstance(annotation, griffe.ExprSubscript) and annotation.canonical_path in SIZED_NUMBERS:
        return False
    return any(has_any(part, source, seen) for part in annotation.iterate(flat=False))


def annotations(each):
    if each.is_function:
        overloads = [each, *(each.overloads or ())]
        return [a for f in overloads for a in (f.returns, *(p.annotation for p in f.parameters))]
    if each.is_class:
        return each.bases
    is_type_alias = each.parent.is_module and not each.annotation
    return [each.value if is_type_alias else each.annotation]


def test_the_site_has_every_page_and_every_public_name(tmp_path):
    command = [sys.executable, "-m", "mkdocs", "build", "-qf", ROOT / "docs/site/mkdocs.yml"]
    subprocess.run([*command, "-d", tmp_path], check=True)
    for page in (ROOT / "docs").rglob("*.md"):
        name = "index.html" if page.name == "README.md" else f"{page.stem}.html"
        assert (tmp_path / page.relative_to(ROOT / "docs").with_name(name)).is_file()
    pages = {page.stem: page.read_text() for page in (tmp_path / "API reference").glob("*.html")}
    assert {"kmc_engine.Engine", "kmc_plugins.weighted.WeightedSampler"} < set(PUBLIC)
    for path in PUBLIC:
        module, _, name = path.rpartition(".")
        assert f'id="{path}"' in pages[module] or f"<code>{name}</code></a>" in pages[module], path


def test_every_public_name_has_a_docstring(source):
    missing = [each.path for each in with_members(source) if not is_described(each)]
    assert not missing, "\n".join(missing)


def test_no_public_signature_has_any(source):
    vague = [
        each.path
        for each in with_members(source)
        if each.name not in ARBITRARY and any(has_any(a, source) for a in annotations(each))
    ]
    assert not vague, "\n".join(vague)


def test_any_is_found_within_a_type_and_behind_an_alias(tmp_path):
    (tmp_path / "kmc_sample.py").write_text(
        "import typing\nRow = list[typing.Any]\nplain: list[int]\nhidden: 'dict[str, Row] | None'\n"
    )
    sample = griffe.load("kmc_sample", search_paths=[tmp_path])
    found = [
        has_any(sample[name].annotation, sample.modules_collection) for name in ("plain", "hidden")
    ]
    assert found == [False, True]
