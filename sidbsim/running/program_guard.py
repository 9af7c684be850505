"""Runs another program, and ends it as soon as sidbsim ends, even if sidbsim is killed.

This file is a program of its own, which programs.py starts. Its arguments are a working folder, a log file
and the command. Its standard input is a pipe that only sidbsim holds open. When that pipe closes, the guard
kills the program and removes the folder. The program cannot do that itself, because native code can keep all
of its Python threads waiting.
"""

import os
import subprocess
import sys
import threading


def guard(folder: str, log_path: str, command: list[str]) -> int:
    is_abandoned = threading.Event()
    with open(log_path, "wb") as log:
        program = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, cwd=folder)

    def kill_when_abandoned() -> None:
        os.read(0, 1)
        is_abandoned.set()
        program.kill()

    threading.Thread(target=kill_when_abandoned, daemon=True).start()
    status = program.wait()
    if is_abandoned.is_set():
        import shutil

        shutil.rmtree(folder, ignore_errors=True)
    return status


if __name__ == "__main__":
    sys.exit(guard(sys.argv[1], sys.argv[2], sys.argv[3:]))
