import os
import subprocess
import sys

EXPLAIN = [sys.executable, "-c", "from rasterizer.cli.main import main; main()", "explain", "alpha"]


def test_a_reader_that_has_left_is_no_fault():
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing, "wb") as pipe:
        done = subprocess.run(EXPLAIN, stdout=pipe, stderr=subprocess.PIPE)
    assert (done.returncode, done.stderr) == (0, b"")


def test_output_that_cannot_be_written_gets_one_line(tmp_path):
    (tmp_path / "out").touch()
    with open(tmp_path / "out", "rb") as read_only:
        done = subprocess.run(EXPLAIN, stdout=read_only, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert done.stderr.startswith("standard output: cannot write it")


def test_a_letter_that_the_encoding_lacks_is_replaced():
    done = subprocess.run(EXPLAIN, env=os.environ | {"PYTHONIOENCODING": "ascii"}, capture_output=True, check=True)
    assert b"L?VE" in done.stdout


def test_a_closed_pipe_as_windows_reports_it_is_no_fault():
    program = """
import errno, io
class Closed(io.FileIO):
    def write(self, data):
        raise OSError(errno.EINVAL, "Invalid argument")
io.FileIO = Closed
"""
    done = subprocess.run([*EXPLAIN[:2], program + EXPLAIN[2], *EXPLAIN[3:]], capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")


def test_a_bare_command_gives_its_usage():
    done = subprocess.run([*EXPLAIN[:3], "render"], capture_output=True, text=True)
    assert done.returncode == 2 and "Usage: rasterizer render" in done.stderr and "None" not in done.stderr
