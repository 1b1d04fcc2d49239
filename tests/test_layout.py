"""The layout that keeps the code easy to find one's way in."""

import graphlib
from collections import Counter
from pathlib import Path

import grimp

ROOT = Path(__file__).parents[1]
#: Each package, and the folder under tests/ that mirrors it.
PACKAGES = {
    "airlane": "",
    "backends/airlane_backends": "backends",
    "backends/airlane_search": "search",
    "compiler/airlane_compiler": "compiler",
    "dsl/airlane_dsl": "dsl",
}
#: These test the whole product, so they mirror no folder.
ACROSS_PACKAGES = {"properties", "release"}
MOST_MODULES = 14


def modules(folder):
    found = (ROOT / folder).rglob("*.py")
    return [path.relative_to(ROOT) for path in found if path.name not in ("__init__.py", "__main__.py")]


def test_no_folder_has_too_many_modules():
    sizes = Counter(path.parent for folder in (*PACKAGES, "benchmarks", "tests") for path in modules(folder))
    assert {str(folder): size for folder, size in sizes.items() if size > MOST_MODULES} == {}


def test_no_imports_form_a_circle():
    """Imports inside functions count, and so do those only for types."""
    graph = grimp.build_graph(*(Path(folder).name for folder in PACKAGES), cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) - {module} for module in graph.modules}
    assert len(list(graphlib.TopologicalSorter(imports).static_order())) == len(imports)


def test_each_folder_of_tests_mirrors_a_folder_or_module_of_the_source():
    mirrored = {
        Path("tests", mirror, part.relative_to(package))
        for package, mirror in PACKAGES.items()
        for path in modules(package)
        for part in (path.parent, path.with_suffix(""))
    }
    folders = {path.parent for path in modules("tests") if path.parts[1] not in ACROSS_PACKAGES}
    assert folders - mirrored == set()
