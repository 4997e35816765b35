"""All kernels at once, and what their machine code needs."""

import ctypes
import io
import subprocess
import sys

import pytest
from elftools.elf.elffile import ELFFile

from rasterizer.jit.ahead import PACKAGE, all_kernels
from rasterizer.jit.sources import sources_of

pytestmark = pytest.mark.slow

# All are in CPython's stable interface, so one wheel serves every version.
OF_PYTHON = {
    *("PyBool_FromLong", "PyObject_IsTrue", "PyLong_AsLongLong", "PyLong_FromLongLong", "PyNumber_Long"),
    *("PyFloat_AsDouble", "PyFloat_FromDouble", "PyNumber_Float", "PyTuple_GetItem", "PyTuple_Size"),
    *("PyErr_Format", "PyErr_Occurred", "PyErr_SetString", "PyExc_TypeError", "PyExc_ValueError"),
    *("PyEval_RestoreThread", "PyEval_SaveThread", "PyBytes_FromStringAndSize", "PyObject_CallFunctionObjArgs"),
    *("Py_DecRef", "Py_IncRef", "_Py_NoneStruct"),
}
OF_C = {"memset", "memcpy", "memmove", "hypot", "sincos", "sin", "cos"}
OF_C |= {name + kind for name in ("floor", "ceil", "rint", "trunc") for kind in ("", "f")}  # Without SSE4.


@pytest.mark.skipif(sys.platform != "linux", reason="it reads ELF files, and asks the C library for its names")
def test_each_object_needs_only_python_and_the_c_library():
    """A symbol that nothing defines would load with no error, and crash when it is reached."""
    for kernel in all_kernels():
        table = ELFFile(io.BytesIO(kernel.object_file(is_expected=True))).get_section_by_name(".symtab")
        symbols = {symbol.name: symbol["st_shndx"] for symbol in table.iter_symbols() if symbol.name}
        needed = {name for name, section in symbols.items() if section == "SHN_UNDEF"}
        assert needed <= OF_PYTHON | OF_C, kernel.__name__
        assert {"kernel", "entry"} <= symbols.keys() - needed
    assert all(hasattr(ctypes.CDLL(None), name) for name in OF_PYTHON | OF_C)


def test_every_kernel_is_found():
    assert len(list(all_kernels())) == sum(path.read_text("utf-8").count("\n@kernel") for path in PACKAGE.rglob("*.py"))


def test_after_the_command_a_program_warms_up_without_numba_and_then_loads_nothing():
    program = """
import sys, rasterizer as rz
from rasterizer.jit.kernel import Kernel
rz.warm_up()
before = Kernel.compile_seconds
rz.Scene.load("torch", output_size=(64, 64)).render(3).to_image()
rz.sdl.Renderer(8, 8).draw_line(0, 0, 5, 3)
print("numba" in sys.modules, Kernel.compile_seconds - before)
"""
    assert b"kernels are ready" in subprocess.check_output([sys.executable, "-m", "rasterizer", "compile"])
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (done.stdout.split(), done.stderr) == (["False", "0.0"], "")


def test_no_kernel_depends_on_a_file_that_words_an_error():
    """So that rewording one compiles nothing."""
    modules = {kernel.function.__module__ for kernel in all_kernels()}
    sources = {name: file for module in modules for name, file in sources_of(module).items()}
    assert {"rasterizer.simd.lanes", "rasterizer.particles.random"} < sources.keys()
    assert "rasterizer.errors" not in sources
    wording = [name for name, file in sources.items() if "rasterizer.errors" in file.imports]
    assert [name for name in wording if not name.startswith("rasterizer.jit.")] == []
