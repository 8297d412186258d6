"""MkDocs hooks that add the README and a page for each public module to the pages of docs/."""

import posixpath
import re
import shutil
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules
from tempfile import TemporaryDirectory

from mkdocs.plugins import event_priority
from mkdocs.structure.files import File

ROOT = Path(__file__).parents[2]

# Their `__all__` is for the rest of the package.
INTERNAL = {"kmc_engine.cli", "kmc_engine.plan"}

_COPIES = TemporaryDirectory()
_LINK = re.compile(r"(?<!!)\[([^\]]*)\]\(([^)#:]+)(#[^)]*)?\)")


def public_modules():
    """The names in `__all__` of both packages, and of each module or package directly in them."""
    names = []
    for package in ("kmc_engine", "kmc_plugins"):
        children = (child.name for child in iter_modules(import_module(package).__path__))
        names += [package, *(f"{package}.{child}" for child in children if child[0] != "_")]
    modules = (import_module(name) for name in names if name not in INTERNAL)
    return {each.__name__: each.__all__ for each in modules if getattr(each, "__all__", None)}


def source_folders():
    """Where the source of each package is found under its installed name."""
    shutil.copytree(ROOT / "plugins", Path(_COPIES.name, "kmc_plugins"), dirs_exist_ok=True)
    return [str(ROOT), _COPIES.name]


@event_priority(1)  # before mkdocstrings reads its settings
def on_config(config):
    config.plugins["mkdocstrings"].config.handlers["python"]["paths"] = source_folders()


def on_files(files, config):
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    pages = {"index.md": _LINK.sub(_from_docs, readme), **_reference()}
    for path, text in pages.items():
        files.append(File.generated(config, path, content=text))


def on_page_markdown(markdown, page, **_):
    """A link to a file of the repository that is not in the site becomes that file's path."""

    def relinked(link):
        folder = posixpath.join("docs", posixpath.dirname(page.file.src_uri))
        target = posixpath.normpath(posixpath.join(folder, link[2]))
        if target.startswith("docs/") or not (ROOT / target).exists():
            return link[0]
        if target == "README.md":
            return f"[{link[1]}]({posixpath.relpath('docs/index.md', folder)}{link[3] or ''})"
        return link[1] if target in link[1] else f"{link[1]} (`{target}`)"

    return _LINK.sub(relinked, markdown)


def _from_docs(link):
    return f"[{link[1]}]({posixpath.relpath(link[2], 'docs')}{link[3] or ''})"


def _reference():
    """A name that several modules export is described under the first, and linked from the rest."""
    homes, pages = {}, {}
    for module_name, names in public_modules().items():
        module = import_module(module_name)
        entries, links = [], []
        for name in sorted(names, key=str.lower):
            exported, path = getattr(module, name), f"{module_name}.{name}"
            if home := homes.get((name, id(exported))):
                links.append(f"[`{name}`][{home}]")
                continue
            if getattr(exported, "__module__", "").endswith(f".{name}"):
                # The short path would lead a reader of source to the module of the same name.
                entries.append(f'<a id="{path}"></a>')
                path = f"{exported.__module__}.{name}"
            homes[name, id(exported)] = path
            entries.append(f"::: {path}")
        also = [f"Described where they are first exported: {', '.join(links)}."] if links else []
        parts = [f"# {module_name}", module.__doc__ or "", *also, *entries]
        pages[f"API reference/{module_name}.md"] = "\n\n".join(parts)
    return pages
