import time

PATIENCE_S = 90  # only a failing test waits this long


def wait_until(condition, what, patience_s=PATIENCE_S):
    deadline = time.monotonic() + patience_s
    while not (result := condition()):
        assert time.monotonic() < deadline, f"Never happened: {what() if callable(what) else what}"
        time.sleep(0.02)
    return result
