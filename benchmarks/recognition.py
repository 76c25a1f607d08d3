"""Recognition: sweeps with strangers, still photos, rooms, and the cost of a large gallery."""

import dataclasses
import logging
import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import groupby
from pathlib import Path

import numpy as np

from benchmarks.common import CpuTimer, argument_parser, print_table
from benchmarks.face_sets import PEOPLE, Pointing
from facetrack_ros.common.arrays import Array
from facetrack_ros.common.errors import InputError
from facetrack_ros.common.threads import cap_threads
from facetrack_ros.evaluation.scores import evaluate
from facetrack_ros.evaluation.truth import load_truth
from facetrack_ros.faces.sface import EMBEDDING_SIZE, SFace
from facetrack_ros.geometry.room_file import load_room
from facetrack_ros.observations import STRANGER, Face, Target
from facetrack_ros.pipeline import Pipeline
from facetrack_ros.recognition.appearance.methods import train
from facetrack_ros.recognition.appearance.model import AppearanceModel
from facetrack_ros.recognition.enrolment import Enroller
from facetrack_ros.recognition.gallery import Gallery
from facetrack_ros.recognition.identification import identify
from facetrack_ros.recognition.person import Person
from facetrack_ros.recognition.pictures import FaceReader
from facetrack_ros.recognition.settings import RecognitionSettings
from facetrack_ros.recognition.stage import RecognitionStage
from facetrack_ros.recordings.images import image_files
from facetrack_ros.recordings.results import Results
from facetrack_ros.recordings.room_frames import room_frames

Row = Sequence[object]
Sweeps = list[tuple[str, list[Face]]]

PARTS = ("sweeps", "stills", "lfw", "rooms", "scaling")
CONFIDENCE = RecognitionSettings.confidence
ROOMS = {"dev_crowd": ("person01", "person03", "person04"), "dev_robot": ("person01", "person04")}
STILL_METHODS = {
    "embedding": {"method": "embedding"},
    "eigenfaces": {"method": "eigenfaces"},
    "fisherfaces": {"method": "fisherfaces"},
    "fss": {"method": "fss"},
    "intrapersonal, ML": {"method": "intrapersonal", "intrapersonal_rule": "ml"},
    "intrapersonal, MAP": {"method": "intrapersonal"},
    "manifold": {"method": "manifold"},
}
MANIFOLD = {"method": "manifold"}
PAPER = {**MANIFOLD, "even_lighting": False, "occlusion_mask": False}


class RememberingSFace(SFace):
    """The same probes meet many galleries."""

    def __init__(self) -> None:
        super().__init__()
        self._known: dict[int, Array] = {}

    def embed(self, chip: Array) -> Array:
        key = hash(chip.tobytes())
        if key not in self._known:
            self._known[key] = super().embed(chip)
        return self._known[key]


class Bench:
    def __init__(self, data: Path) -> None:
        self.data, self.pointing = data, Pointing(data)
        self.reader, self.network = FaceReader(lambda _: None), RememberingSFace()
        self._people: dict[str, Person] = {}

    def people(self, names: Sequence[str]) -> list[Person]:
        for person in self.pointing.enrolled(name for name in names if name not in self._people):
            self._people[person.name] = person
        return [self._people[name] for name in names]

    def model(self, people: Sequence[Person], changes: dict) -> AppearanceModel:
        settings = RecognitionSettings().updated(changes)
        return train(people, settings, self.network if settings.method == "embedding" else None)

    def sweeps(self, pitches: Sequence[int]) -> Sweeps:
        """Each row of photos, in both directions."""
        sweeps = []
        for name in PEOPLE:
            for pitch in pitches:
                found = map(self.reader.only_face, self.pointing.sweep(name, pitch, 24))
                faces = [face for face in found if isinstance(face, Face)]
                sweeps += [(name, faces), (name, faces[::-1])]
        return sweeps


def sweep_scores(bench: Bench, people: list[Person], sweeps: Sweeps, changes: dict, rule: str) -> Row:
    named, refused, best_right, sure_but_wrong, frames = [], [], [], [], []
    for first in range(len(people)):
        model = bench.model((people * 2)[first : first + 5], changes)
        for name, faces in sweeps:
            result = identify(model, faces, CONFIDENCE, rule)
            if name in model.names:
                named.append(result.identity == name)
                best_right.append(max(model.names, key=result.posterior.__getitem__) == name)
            else:
                refused.append(result.identity == STRANGER)
            sure_but_wrong.append(result.decided and result.identity not in (name, STRANGER))
            frames.append(result.frames_used)
    shares = [np.mean(values) for values in (named, refused, best_right, sure_but_wrong)]
    return [*shares, np.mean(named + refused), f"{np.mean(frames):.1f}"]


def sweep_rows(bench: Bench) -> Iterator[Row]:
    people, level, steep = bench.people(PEOPLE), bench.sweeps((-30, -15, 0, 15, 30)), bench.sweeps((-60, 60))
    one_photo = [person.selected([int(np.abs(person.angles).sum(axis=1).argmin())]) for person in people]
    hidden = [(name, [_with_hand(face) for face in faces]) for name, faces in level]
    embedding = {"method": "embedding"}
    for label, gallery, sweeps, changes, rule in [
        ("embedding", people, level, embedding, "posterior"),
        ("embedding, one photo each", one_photo, level, embedding, "posterior"),
        ("embedding, pitch ±60°", people, steep, embedding, "posterior"),
        ("manifold", people, level, MANIFOLD, "posterior"),
        ("manifold, majority vote", people, level, MANIFOLD, "vote"),
        ("manifold, Lee's rule", people, level, MANIFOLD, "frame"),
        (
            "manifold, learned transitions",
            people,
            level,
            {**MANIFOLD, "pose_transitions": "learned"},
            "posterior",
        ),
        ("manifold, paper's preset", people, level, PAPER, "posterior"),
        ("manifold, pitch ±60°", people, steep, MANIFOLD, "posterior"),
        ("manifold, occluded", people, hidden, MANIFOLD, "posterior"),
        ("manifold, occluded, no mask", people, hidden, {**MANIFOLD, "occlusion_mask": False}, "posterior"),
    ]:
        yield label, *sweep_scores(bench, gallery, sweeps, changes, rule)


def _with_hand(face: Face) -> Face:
    chip = np.array(face.chip)
    chip[70:, 20:60] = 235
    return dataclasses.replace(face, chip=chip)


def split_stills(bench: Bench, name: str) -> tuple[list[Person], list[tuple[str, Face | None]]]:
    """The first half of each person's photos is enrolled. A probe with no face found counts as an error."""
    enroller, people, probes = Enroller(), [], []
    for folder in sorted((bench.data / "faces" / name).glob("person*")):
        files = image_files(folder)
        people.append(enroller.from_files(folder.name, files[: len(files) // 2]))
        for file in files[len(files) // 2 :]:
            probes.append((folder.name, next((face for _, face in bench.reader.faces([file])), None)))
    return people, probes


def print_stills(bench: Bench) -> None:
    sets = [split_stills(bench, name) for name in ("orl", "georgia_tech")]
    rows = []
    for label, changes in STILL_METHODS.items():
        row: list[object] = [label]
        for people, probes in sets:
            model = bench.model(people, changes)
            results = [(name, identify(model, [face], CONFIDENCE)) for name, face in probes if face]
            best = sum(max(model.names, key=result.posterior.__getitem__) == name for name, result in results)
            row += [
                best / len(probes),
                sum(result.identity == name for name, result in results) / len(probes),
            ]
        rows.append(row)
    header = ["method", "orl, best name", "orl, named", "georgia_tech, best name", "georgia_tech, named"]
    print_table("Single photos", header, rows)

    people, probes = sets[1]
    rows = []
    for first in range(0, len(people), 10):
        model = bench.model(people[:first] + people[first + 10 :], {"method": "embedding"})
        for name, face in probes:
            result = identify(model, [face] if face else [], CONFIDENCE)
            best = max(model.names, key=result.posterior.__getitem__)
            rows.append(
                [name in model.names, best == name, result.posterior[best], result.identity != STRANGER]
            )
    known, right, probability, accepted = np.array(rows).T
    known, right = known > 0, right > 0
    above = probability > np.quantile(probability[~known], 0.99, method="higher")
    rules = {
        "1 % of strangers": above,
        "likelier than a stranger": accepted > 0,
        "0.999": probability >= CONFIDENCE,
    }
    print_table(
        "embedding on georgia_tech, one photo, each 10 people left out in turn",
        ["threshold", "named", "strangers accepted"],
        [(label, (taken & right)[known].mean(), taken[~known].mean()) for label, taken in rules.items()],
    )


def lfw_rows(bench: Bench) -> Iterator[Row]:
    """Each person is enrolled from their first photos, and asked for with the last. So is each stranger."""
    photos = sorted((bench.data / "faces" / "lfw").glob("*/*.jpg"))
    by_person = [list(each) for _, each in groupby(photos, lambda file: (file.parent, file.stem[:3]))]
    known = [files for files in by_person if files[0].parent.name == "known"]
    probes = [next((face for _, face in bench.reader.faces(files[-1:])), None) for files in by_person]
    enroller = Enroller()
    for count in (1, 3):
        people = []
        for files in known:
            with suppress(InputError):  # a photo that shows several faces is refused
                people.append(enroller.from_files(files[0].stem[:3], files[:count]))
        model, tally = bench.model(people, {"method": "embedding"}), Counter[str]()
        for files, face in zip(by_person, probes, strict=True):
            name = files[0].stem[:3] if files in known else STRANGER
            if face and (name == STRANGER or name in model.names):
                result, who = identify(model, [face], CONFIDENCE), "stranger" if name == STRANGER else "known"
                is_wrong = result.identity not in (name, STRANGER)
                tally.update({who: 1, f"{who} right": result.identity == name, f"{who} wrong": is_wrong})
                tally.update({f"{who} sure": result.decided and result.identity == name})
                tally.update({"surely wrong": result.decided and is_wrong})
        columns = ("known", "known right", "known sure", "known wrong", "stranger", "stranger wrong")
        yield count, len(people), *(tally[each] for each in (*columns, "surely wrong"))


def room_rows(bench: Bench) -> Iterator[Row]:
    for recording, names in ROOMS.items():
        folder = bench.data / "rooms" / recording
        room, results, examined = load_room(folder / "room.yaml"), Results(), {}
        with tempfile.TemporaryDirectory() as gallery:
            for person in bench.people(names):
                Gallery(gallery).add(person)
            pipeline = Pipeline(room, gallery=gallery)
            for index, frames in enumerate(room_frames(room)):
                step = pipeline.update(frames)
                results.add(index, step.targets, step.events)
                examined.update({belief.target_id: belief.frames_used for belief in step.identities})
        scores = evaluate(load_truth(folder), results, names)
        yield recording, len(names), scores.named, f"{scores.misnamed:.4f}", sum(examined.values()), index + 1


def scaling_rows(bench: Bench) -> Iterator[Row]:
    rng = np.random.default_rng(0)
    face = bench.reader.only_face(bench.pointing.sweep(PEOPLE[0], 0, 48)[6])
    assert isinstance(face, Face)
    with tempfile.TemporaryDirectory() as folder:
        for low, high in ((0, 10), (10, 1000)):
            for index in range(low, high):
                vector = rng.normal(size=(1, EMBEDDING_SIZE)).astype(np.float32)
                arrays = np.array([face.chip]), vector / np.linalg.norm(vector), np.zeros((1, 2), np.float32)
                Gallery(folder).add(Person(f"made up {index}", *arrays))
            stage = RecognitionStage(folder, RecognitionSettings(views_per_s=100))
            examining, idle, count = CpuTimer(), CpuTimer(), 100
            for index in range(1, count + 1):  # a new target each time, so that its chip is examined
                target = Target(index, np.zeros(3), 0, np.zeros(3), np.eye(3), 0, 1, True, np.zeros(2), 0.3)
                with examining:
                    stage.name_tracks(index / 15, [target], [dataclasses.replace(face, target_id=index)])
            for index in range(count, 11 * count):
                with idle:
                    stage.name_tracks(index / 15, [target], [])
            yield high, 1000 * examining.seconds / count, 100 * idle.seconds / count


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("--only", choices=PARTS, nargs="+", default=PARTS)
    arguments = parser.parse_args()
    cap_threads()
    logging.disable(logging.WARNING)  # of skipped photos
    bench = Bench(arguments.data)
    if "sweeps" in arguments.only:
        header = [
            "method",
            "named",
            "strangers refused",
            "best name right",
            "decided on a wrong name",
            "right overall",
            "frames",
        ]
        print_table("pointing04 sweeps at 24 px, five of eight people enrolled", header, sweep_rows(bench))
    if "stills" in arguments.only:
        print_stills(bench)
    if "lfw" in arguments.only:
        header = ["photos each", "enrolled", "asked for", "named", "at 0.999", "misnamed", "strangers"]
        print_table("LFW, one photo", [*header, "given a name", "wrong at 0.999"], lfw_rows(bench))
    if "rooms" in arguments.only:
        header = ["recording", "enrolled", "named", "misnamed", "faces examined", "frame sets"]
        print_table("Rendered rooms", header, room_rows(bench))
    if "scaling" in arguments.only:
        header = ["people enrolled", "examining a face, ms", "examining none, ms"]
        print_table("CPU for one update", header, scaling_rows(bench))


if __name__ == "__main__":
    main()
