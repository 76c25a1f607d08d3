"""Takes each camera's delay off its times, by reading as far ahead as the latest camera needs."""

from collections import defaultdict, deque
from collections.abc import Callable, Generator, Iterable, Mapping

from facetrack_ros.common.time_jumps import JUMP_BACK_S
from facetrack_ros.observations import Frame, at_time


def realigned(
    instants: Iterable[list[Frame]], delays_s: Callable[[], Mapping[str, float]]
) -> Generator[list[Frame], None, None]:
    """The same instants, each with the pictures that were taken then. The delays may change at any time."""
    queues: dict[str, deque[Frame]] = defaultdict(deque)
    times: deque[float] = deque()

    def release(all_of_them: bool) -> Generator[list[Frame], None, None]:
        while times and (all_of_them or times[-1] - times[0] >= max([0.0, *delays_s().values()])):
            time = times.popleft()
            if frames := _take(queues, time, times[0] if times else time, delays_s()):
                yield frames

    for frames in instants:
        time = max(frame.time for frame in frames)
        if not (times or any(delays_s().values()) or any(queues.values())):
            yield frames
            continue
        last = max([*times, *(queue[-1].time for queue in queues.values() if queue)], default=time)
        if time < last - JUMP_BACK_S:
            yield from release(True)
            queues.clear()
        times.append(time)
        for frame in frames:
            queues[frame.camera.name].append(frame)
        yield from release(False)
    yield from release(True)


def _take(
    queues: Mapping[str, deque[Frame]], time: float, next_time: float, delays_s: Mapping[str, float]
) -> list[Frame]:
    frames = []
    for name, queue in queues.items():
        delay_s, frame = delays_s.get(name, 0.0), None
        until = (time + next_time) / 2 + delay_s + 1e-6 if delay_s else time
        while queue and queue[0].time <= until:
            frame = queue.popleft()
        if frame is not None:
            frames.append(at_time(frame, min(frame.time - delay_s, time)))
    return frames
