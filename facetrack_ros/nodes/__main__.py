"""`python -m facetrack_ros.nodes RUN_FOLDER PROCESS` is one process of a graph that graph.py described."""

import os
import signal
import sys
from pathlib import Path

from facetrack_ros.common.threads import cap_threads, starting_up

for number in (signal.SIGINT, signal.SIGTERM):  # until the nodes are up, there is nothing to close
    signal.signal(number, lambda *_: os._exit(0))
signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT})  # the supervisor holds it back until now
parent = os.getppid()
cap_threads()

with starting_up():
    from facetrack_ros.nodes.runtime.process import run_process

status = run_process(Path(sys.argv[1]), sys.argv[2], sys.argv[3:], parent)
sys.stderr.flush()
os._exit(status)  # a thread that is still inside OpenCV would abort an ordinary exit
