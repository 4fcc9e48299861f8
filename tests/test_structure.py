import ast
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "sensorloc"


def module(path):
    return ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__")


def imports_of_modules():
    """Each module of the package, with those that it imports when it is loaded."""
    files = {module(path): ast.parse(path.read_text(encoding="utf-8")) for path in PACKAGE.rglob("*.py")}
    return {
        name: {
            f"{node.module}.{alias.name}" if f"{node.module}.{alias.name}" in files else node.module
            for node in tree.body
            if isinstance(node, ast.ImportFrom) and node.module.startswith("sensorloc")
            for alias in node.names
        }
        for name, tree in files.items()
    }


@pytest.mark.slow
def test_no_import_cycle_between_modules():
    assert len(list(TopologicalSorter(imports_of_modules()).static_order())) > 100


@pytest.mark.slow
def test_no_import_cycle_between_packages():
    def package(name):
        return ".".join(name.split(".")[:2])

    packages = TopologicalSorter()
    for name, imported in imports_of_modules().items():
        packages.add(package(name), *{package(other) for other in imported} - {package(name)})
    assert "sensorloc.inference" in list(packages.static_order())


@pytest.mark.slow
def test_inference_imports_neither_torch_nor_research():
    code = (
        "import sys, sensorloc; from sensorloc.demo import simulated_walk;"
        "[getattr(sensorloc, name) for name in sensorloc.__all__]; sensorloc.calibrate(simulated_walk()[0]);"
        "print(*sys.modules)"
    )
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "onnxruntime" in loaded and not {"torch", "scipy", "sensorloc.research", "sensorloc.nn"} & set(loaded)
