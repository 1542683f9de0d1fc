"""What import-linter's rows do not hold: sizes of folders, circles of imports, hidden modules."""

import importlib
import pkgutil
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

import grimp
import pytest

import stanchion
from tests import interface


def test_no_folder_has_more_than_twenty_source_files():
    sizes = Counter(path.parent for path in Path(stanchion.__file__).parent.rglob("*.py"))
    assert [folder for folder, size in sizes.items() if size > 20] == []


def test_no_import_runs_in_a_circle():
    graph = grimp.build_graph("stanchion", cache_dir=None)
    # `from package import module` reaches the module alone, so a package's exports close no circle.
    imports = {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}
    assert len([*TopologicalSorter(imports).static_order()]) == len(imports)


@pytest.mark.parametrize("name", interface.MODULES)
def test_no_public_name_hides_a_module(name):
    package = importlib.import_module(name)
    assert {one.name for one in pkgutil.iter_modules(package.__path__)}.isdisjoint(package.__all__)
