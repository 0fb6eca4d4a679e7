"""Output to open files, pipes and links."""

import json
import os
import stat
import subprocess
import sys
import time

from processes import ROOT, posix, python


@posix
def test_output_to_an_open_file_adds_to_it(tmp_path):
    log = tmp_path / "log"
    log.write_text("earlier\n")
    with log.open("a") as file:
        python(
            tmp_path,
            *["-m", "markov", "exact", "--algo", "ea", "--n", "9", "--output", "/dev/stdout"],
            stdout=file,
        )
        file.write("later\n")
    assert log.read_text().startswith("earlier\n40.939")
    assert log.read_text().endswith("\nlater\n")


def test_a_slow_reader_gets_all_of_the_output(tmp_path):
    command = [
        sys.executable,
        "-u",
        *["-m", "markov", "exact", "--algo", "rls", "--n", "20000", "--format", "json"],
    ]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE) as process:
        first = process.stdout.read(1)
        time.sleep(0.5)
        assert len(json.loads(first + process.stdout.read())["profile"]["mean"]) == 20001


@posix
def test_links_pipes_and_permissions(cli, tmp_path):
    own = tmp_path / "own.json"
    own.write_text("old")
    own.chmod(0o640)
    (tmp_path / "link.json").symlink_to(own)
    os.mkfifo("pipe")
    cli("exact --algo ea --n 9 --output link.json")
    assert (tmp_path / "link.json").is_symlink()
    assert '"mean"' in own.read_text()
    assert stat.S_IMODE(own.stat().st_mode) == 0o640
    reader = os.open("pipe", os.O_RDONLY | os.O_NONBLOCK)
    cli("exact --algo ea --n 9 --output pipe")
    assert b"evaluations" in os.read(reader, 999)
    assert (tmp_path / "pipe").is_fifo()
    assert "plain file" in cli("sweep --n 5 --output pipe").err
