"""The C API: its signatures, its errors as exceptions, and the lifetime of its handles."""

from __future__ import annotations

import ctypes
import os
import re
import resource
import weakref
from collections.abc import Callable
from ctypes import CDLL, CFUNCTYPE, POINTER, byref, c_char_p, c_double, c_int, c_int64, c_void_p
from itertools import count, repeat, takewhile
from pathlib import Path
from typing import Any

COST = -1
MESSAGE_SIZE = 1024
EXCEPTIONS = {64: ValueError, 65: ValueError, 69: RuntimeError, 71: MemoryError, 74: OSError}
# The library's messages name options as the C API or the command does.
PYTHON_NAMES = {
    "--covariance": "covariance=True",
    "--free-diagonal": "free_diagonal=True",
    "missing-free": 'missing="free"',
    "free-diagonal": "free_diagonal",
    "min-eig": "min_eig",
    "max-iter": "max_iter",
    "time-limit": "time_limit",
    "gamma-upper": "gamma_upper",
}
_OPTION = re.compile(rf"(?<![\w/.-])({'|'.join(PYTHON_NAMES)})(?![\w/-]|\.\w)")  # not in a path

Fields = dict[str, Any]
Doubles = POINTER(c_double)
Indices = POINTER(c_int64)
QFunction = CFUNCTYPE(c_int, c_void_p, c_int64, Doubles, Doubles)
Monitor = CFUNCTYPE(c_int, ctypes.py_object, c_void_p)

_OUT = POINTER(c_void_p)
_ENTRIES = (c_int64, Indices, Indices, Doubles)

# Functions that return a code, without their last argument, the message.
_FALLIBLE: dict[str, tuple[Any, ...]] = {
    "info": (_OUT,),
    "problem_create": (c_int64, Indices, _OUT),
    "problem_add_constraint": (c_void_p, c_int, c_double),
    "problem_add_bounds": (c_void_p, c_int64, c_int64, Doubles, c_int64, Doubles),
    "problem_set_b": (c_void_p, c_int64, c_double),
    "problem_set_free": (c_void_p, c_int64),
    "problem_set_offset": (c_void_p, c_double),
    "problem_set_dense": (c_void_p, c_int64, c_int64, Doubles),
    "problem_set_entries": (c_void_p, c_int64, c_int64, *_ENTRIES),
    "problem_add_q_dense": (c_void_p, c_int, c_int64, c_double, Doubles),
    "problem_add_q_entries": (c_void_p, c_int, c_int64, c_double, *_ENTRIES),
    "problem_add_q_explicit": (c_void_p, c_double, *_ENTRIES),
    "problem_add_q_callback": (c_void_p, c_int64, c_double, QFunction, c_void_p, Doubles),
    "solution_create": (c_void_p, _OUT),
    "solver_create": (c_void_p, _OUT),
    "solver_set_number": (c_void_p, c_char_p, c_double),
    "solver_set_text": (c_void_p, c_char_p, c_char_p),
    "solver_set_start": (c_void_p, c_void_p),
    "solve": (c_void_p, _OUT),
    "ncm_create": (c_int64, _OUT),
    "ncm_set_matrix": (c_void_p, c_char_p, Doubles),
    "ncm_set_number": (c_void_p, c_char_p, c_double),
    "ncm_problem": (c_void_p, _OUT),
    "ncm_result": (c_void_p, c_void_p, Doubles, Doubles),
    "least_squares_create": (c_int64, c_int64, Doubles, Doubles, _OUT),
    "least_squares_update": (c_void_p, c_int64, Doubles, Doubles),
    "conic_create": (c_int64, c_int64, POINTER(c_int), Indices, _OUT),
    "conic_set_constraints": (c_void_p, *_ENTRIES, Doubles),
    "conic_set_quadratic": (c_void_p, *_ENTRIES),
    "conic_set_objective": (c_void_p, Doubles, c_double, c_int),
    "conic_problem": (c_void_p, _OUT),
    "conic_result": (c_void_p, c_void_p, Doubles, Doubles),
    "cuda_download": (c_void_p, c_void_p, c_int64, c_void_p),
    "symmetrise": (c_int64, Doubles, c_char_p),
    "read_problem": (c_char_p, _OUT),
}

# The others: the result, then the arguments.
_PLAIN: dict[str, tuple[Any, ...]] = {
    "version": (c_char_p,),
    "status_name": (c_char_p, c_int),
    "report_name": (c_char_p, c_void_p, c_int64),
    "report_number": (c_double, c_void_p, c_char_p),
    "report_text": (c_char_p, c_void_p, c_char_p),
    "report_destroy": (None, c_void_p),
    "problem_block_count": (c_int64, c_void_p),
    "problem_block_size": (c_int64, c_void_p, c_int64),
    "problem_block_is_free": (c_int, c_void_p, c_int64),
    "problem_constraint_count": (c_int64, c_void_p),
    "problem_destroy": (None, c_void_p),
    "solution_x": (Doubles, c_void_p, c_int64),
    "solution_z": (Doubles, c_void_p, c_int64),
    "solution_y": (Doubles, c_void_p),
    "solution_status": (c_int, c_void_p),
    "solution_report": (c_void_p, c_void_p),
    "solution_destroy": (None, c_void_p),
    "solver_set_monitor": (None, c_void_p, Monitor, ctypes.py_object),
    "solver_interrupt": (None, c_void_p),
    "solver_destroy": (None, c_void_p),
    "ncm_destroy": (None, c_void_p),
    "conic_destroy": (None, c_void_p),
    "conic_variable_count": (c_int64, c_void_p),
    "conic_row_count": (c_int64, c_void_p),
}


def _check_room_for_openblas() -> None:
    """As it is loaded, OpenBLAS maps a buffer a thread, and never gives up if it has no room."""
    buffer, libraries = 135e6, 60e6
    asked = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0]
    cores = len(os.sched_getaffinity(0))
    threads = min(int(asked), cores) if asked.isdecimal() and int(asked) > 0 else cores
    for kind, field in (resource.RLIMIT_AS, 0), (resource.RLIMIT_DATA, 5):
        limit, _ = resource.getrlimit(kind)
        if limit == resource.RLIM_INFINITY:
            continue
        pages = int(Path("/proc/self/statm").read_text().split()[field])
        room, need = limit - pages * resource.getpagesize(), libraries + threads * buffer
        if room < need:
            raise MemoryError(
                f"OpenBLAS needs {need / 1e6:.0f} MB to start with OMP_NUM_THREADS={threads}, but "
                f"the limit on this process's memory (ulimit -v or -d) leaves {room / 1e6:.0f} MB"
            )


def _load() -> dict[str, Any]:
    # CDLL releases the GIL during every call. With our core loaded first, the file library cannot
    # pick up another from LD_LIBRARY_PATH, and its handle finds the functions of both.
    folder = Path(__file__).parent / "lib"
    _check_room_for_openblas()
    try:
        CDLL(str(folder / "libcqsdo.so.0"))
        library = CDLL(str(folder / "libcqsdo_io.so.0"))
    except OSError as error:
        raise ImportError(f"cqsdo cannot load its C library: {error}") from error
    fallible = {name: (c_int, *arguments, c_char_p) for name, arguments in _FALLIBLE.items()}
    functions = {}
    for name, (result, *arguments) in (fallible | _PLAIN).items():
        function = library[f"cqsdo_{name}"]
        function.restype = result
        function.argtypes = arguments
        functions[name] = function
    for name in "omp_get_max_threads", "omp_set_num_threads":
        functions[name] = library[name]
    return functions


_functions = _load()


def call(name: str, *arguments: object) -> Any:
    """Call cqsdo_<name>, and raise its error if it has one."""
    if name in _PLAIN:
        return _functions[name](*arguments)
    message = ctypes.create_string_buffer(MESSAGE_SIZE)
    code = _functions[name](*arguments, message)
    if code != 0:
        raise EXCEPTIONS[code](_in_python_terms(message.value))
    return None


def _in_python_terms(message: bytes) -> str:
    return _OPTION.sub(lambda found: PYTHON_NAMES[found[0]], message.decode(errors="replace"))


def thread_limit() -> int:
    """OpenMP's number of threads, which threadpoolctl sets, and each thread has for itself."""
    return int(_functions["omp_get_max_threads"]())


def set_thread_limit(threads: int) -> None:
    _functions["omp_set_num_threads"](threads)


class Handle:
    """What the function `create` makes, destroyed by cqsdo_<kind>_destroy along with this object.

    With no kind, the pointer is borrowed. Either way the handle keeps the arguments of `create`
    that are handles alive, since a solver needs its problem and a problem may need its builder.
    """

    def __init__(self, kind: str | None, create: str, *arguments: object) -> None:
        self._as_parameter_ = c_void_p()
        self._parents = [argument for argument in arguments if isinstance(argument, Handle)]
        call(create, *arguments, byref(self._as_parameter_))
        if kind is not None:
            # Not at exit, when a daemon thread may still be solving.
            finalizer = weakref.finalize(self, _destroy, kind, self._as_parameter_, self._parents)
            finalizer.atexit = False


def _destroy(kind: str, pointer: c_void_p, _parents: list[Handle]) -> None:
    call(f"{kind}_destroy", pointer)


def field_reader(sample: Handle | int) -> Callable[[Handle | int], Fields]:
    """A function that reads the reports with the same fields as `sample`, with one call a field."""
    name_of, number, text = (_functions[f"report_{part}"] for part in ("name", "number", "text"))
    keys = list(takewhile(bool, map(name_of, repeat(sample), count())))
    names = list(map(bytes.decode, keys))
    texts = [(key.decode(), key) for key in keys if text(sample, key) is not None]

    def read(report: Handle | int) -> Fields:
        result = dict(zip(names, map(number, repeat(report), keys), strict=True))
        for name, key in texts:
            result[name] = _in_python_terms(text(report, key))
        return result

    return read


def fields(report: Handle | int) -> Fields:
    """The numbers and texts of a report, by name."""
    return field_reader(report)(report)


def version() -> str:
    """The version of the C library."""
    return str(call("version").decode())


def info() -> Fields:
    """Describe this installation: version, BLAS, threads, and GPUs or why there is none."""
    return fields(Handle("report", "info"))
