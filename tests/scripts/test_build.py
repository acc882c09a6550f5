"""The choices that the build makes for itself, and the summary of a run of the tests."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

SOURCE = Path(__file__).resolve().parents[2]
CMAKE = os.environ.get("CQSDO_CMAKE", "cmake")


def output(*command, code=0):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=300)
    assert done.returncode == code, done.stdout + done.stderr
    return done.stdout


@pytest.mark.skipif(not shutil.which("mpicc"), reason="MPI is not installed")
def test_an_mpi_that_is_installed_after_the_first_build_gets_used(tmp_path):
    def builds_for_mpi(*options):
        output(
            CMAKE, "-S", SOURCE, "-B", tmp_path, "-DCQSDO_CUDA=OFF", "-DCQSDO_TESTS=OFF", *options
        )
        return "cluster_mpi.c" in (tmp_path / "compile_commands.json").read_text()

    assert not builds_for_mpi("-DCMAKE_DISABLE_FIND_PACKAGE_MPI=ON")
    assert builds_for_mpi("-DCMAKE_DISABLE_FIND_PACKAGE_MPI=OFF")
    assert not builds_for_mpi("-DCQSDO_MPI=OFF")


@pytest.mark.skipif(not shutil.which("mpicc"), reason="MPI is not installed")
@pytest.mark.parametrize(
    ("name", "same_mpi"), [("elpa", True), ("elpa_openmp", True), ("elpa", False)]
)
def test_elpa_is_taken_as_upstream_installs_it_but_only_for_the_same_mpi(tmp_path, name, same_mpi):
    headers = tmp_path / "include" / f"{name}-2024.05.001"
    (headers / "elpa").mkdir(parents=True)
    (headers / "elpa" / "elpa.h").touch()
    (tmp_path / "lib").mkdir()
    (tmp_path / "empty.c").write_text("int nothing;")
    shared = "-shared", "-fPIC", "-Wl,--no-as-needed", tmp_path / "empty.c", "-o"
    other_mpi = tmp_path / "libmpi.so.99"
    output("cc", *shared, other_mpi, "-Wl,-soname,libmpi.so.99")
    library = tmp_path / "lib" / f"lib{name}.so"
    output(*(("mpicc", *shared, library) if same_mpi else ("cc", *shared, library, other_mpi)))
    (tmp_path / "CMakeLists.txt").write_text(
        f"""cmake_minimum_required(VERSION 3.22)
        project(sample C)
        include({SOURCE}/cmake/Mpi.cmake)
        file(WRITE chosen "${{CQSDO_ELPA}} ${{CQSDO_ELPA_INCLUDE_DIR}}")"""
    )
    options = f"-DCMAKE_PREFIX_PATH={tmp_path}", "-DCQSDO_SCALAPACK_LIBRARY=any"
    output(CMAKE, "-S", tmp_path, "-B", tmp_path / "build", *options)
    chosen = (tmp_path / "chosen").read_text().strip()
    assert chosen == (f"ON {headers}" if same_mpi else "OFF")


def test_mkl_takes_the_openmp_runtime_of_gcc(tmp_path):
    (tmp_path / "FindLAPACK.cmake").write_text(
        "set(LAPACK_LIBRARIES libmkl_intel_lp64.so libmkl_intel_thread.so libiomp5.so)"
    )
    (tmp_path / "choose.cmake").write_text(
        f"set(CMAKE_MODULE_PATH {tmp_path})\ninclude({SOURCE}/cmake/Blas.cmake)\n"
        'message(STATUS "${CQSDO_BLAS_LIBRARIES}")'
    )
    options = "-DBLA_VENDOR=Intel10_64lp", "-DCMAKE_C_COMPILER_ID=GNU"
    chosen = output(CMAKE, *options, "-P", tmp_path / "choose.cmake")
    assert chosen == "-- libmkl_intel_lp64.so;libmkl_gnu_thread.so;gomp\n"


def test_the_summary_counts_what_pytest_and_ctest_skip(tmp_path):
    (tmp_path / "test_inner.py").write_text(
        "import pytest\ndef test_runs(): assert True\n"
        "@pytest.mark.parametrize('k', [1, 2])\ndef test_skips(k): pytest.skip('no MPI')\n"
    )
    (tmp_path / "test_module.py").write_text("import pytest\npytest.importorskip('absent')\n")
    (tmp_path / "CMakeLists.txt").write_text(
        f"""cmake_minimum_required(VERSION 3.22)
        project(sample NONE)
        enable_testing()
        include({SOURCE}/examples/SkippedTest.cmake)
        skipped_test(gpu "no GPU")
        add_test(NAME fails COMMAND false)
        add_test(NAME unbuilt COMMAND {tmp_path}/unbuilt)
        add_test(NAME inner COMMAND {sys.executable} -m pytest --junit-xml reports/inner.xml)"""
    )
    output(CMAKE, "-S", tmp_path, "-B", tmp_path)
    script = 'source "$0" && run_tests "$1"'
    printed = output("bash", "-c", script, SOURCE / "scripts" / "setup.sh", tmp_path, code=8)
    *reasons, counts = printed.splitlines()[-4:]
    assert counts == "1 passed, 2 failed, 4 skipped"
    assert sorted(line.strip() for line in reasons) == [
        "1 skipped: could not import 'absent': No module named 'absent'",
        "1 skipped: no GPU",
        "2 skipped: no MPI",
    ]
    failures = (tmp_path / "reports" / "failures.txt").read_text().splitlines()
    assert sorted(line for line in failures if line.startswith("FAILED")) == [
        "FAILED fails",
        "FAILED unbuilt",
    ]
